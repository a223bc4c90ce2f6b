"""The review of a tree's waypoints: whether they can be reached, and what they may touch."""

import math
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.findings import Finding, Severity, failure, warning
from wmpc_bt.behaviours.literals import NamedWaypoint, resolved
from wmpc_bt.behaviours.ranges import MOST_TURNS, check_angles, check_lengths, written
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.srs import srs_geometry
from wmpc_bt.world.distance import part_names, signed_distance
from wmpc_bt.world.shapes import Plane

_ROUNDING = 1e-5  # rad by which the planner lets a target lie beyond a limit
_MOST_SOLVED = 100  # poses of one list that go through inverse kinematics
_UNTURNED = 0.05  # rad; such a pose is more likely an object's than the tool's
_LOOSE = 0.5  # m of tolerance, above which a waypoint hardly steers the arm


def reach_of(robot: Robot) -> float:
    """An upper bound on the tool's distance from the base, in metres."""
    chain, limits = robot.chain, robot.limits
    travel = np.maximum(np.abs(limits.lower), np.abs(limits.upper))[chain.drivers]
    slid = np.abs(travel * chain.gears)[chain.slides > 0].sum()
    return float(np.linalg.norm(chain.origins[:, :, 3], axis=1).sum() + slid)


def check_target(target: Pose | Sequence[float], layout: Layout | None) -> None:
    """Raise an InputError for a wrong unit, or a wrong number of joints.

    Args:
        target: A tool pose in the world frame, or joint positions (n,) in rad.
        layout: None if the cell is not known.
    """
    if isinstance(target, Pose):
        check_lengths(target.position)
    elif layout is None:
        check_angles(tuple(target), MOST_TURNS)
    else:
        q, limits = layout.robot.joints(target), layout.robot.limits
        beyond = np.maximum(limits.lower - q, q - limits.upper)
        if (beyond > 0).any() and np.abs(q[beyond > 0]).max() >= 4 and beyond.max() > 1:
            slides = layout.robot.chain.drivers[layout.robot.chain.slides > 0]
            unit = "millimetres" if beyond.argmax() in slides else "degrees"
            hint = f" (these look like {unit})" * bool(unit != "degrees" or np.abs(q).max() <= 720)
            raise InputError(_beyond_limits(layout.robot, target) + hint)


def review_waypoints(
    port: str, points: Sequence[Waypoint | NamedWaypoint], layout: Layout | None
) -> Iterator[Finding]:
    """Options that have no effect, and with a layout the targets that cannot be reached.

    Args:
        port: The name of the port.
        points: The port's value.
        layout: None if the cell is not known.
    """
    for place, given in enumerate(points, 1):
        point = given if layout is None else resolved(layout, given)
        if not isinstance(point, Waypoint):
            continue
        found = [*_review_options(port, point)]
        if place <= _MOST_SOLVED or not isinstance(point.target, Pose):
            found += review_target(port, point, layout)
        if layout is not None and point.touch:
            found += review_contacts(port, point.touch, layout)
        where = f"waypoint {place}: " * (len(points) > 1)
        where += f"the pose {given.name!r}: " if isinstance(given, NamedWaypoint) else ""
        yield from (finding._replace(text=where + finding.text) for finding in found)


def review_target(port: str, point: Waypoint, layout: Layout | None) -> Iterator[Finding]:
    """Why the arm cannot, or should not, be where a waypoint has it.

    Args:
        port: The name of the port.
        point: The waypoint.
        layout: None if the cell is not known.
    """
    target = point.target
    if not isinstance(target, Pose):
        if layout and (text := _beyond_limits(layout.robot, target)):
            yield failure(port, text)
        elif layout and (text := _buried(layout.robot.tool_pose(target), point, layout)):
            severity = Severity.WARNING if point.tolerance else Severity.FAILURE
            yield Finding(severity, port, f"with joints:{written(tuple(target))}, the tool {text}")
        return
    if point.velocity is not None:  # a moving target is met elsewhere, so this pose proves nothing
        return
    if layout is not None and (text := _buried(target, point, layout)):
        yield failure(port, f"{_shown(target)} {text}")
    elif layout is not None and not _is_reached(layout.robot, target, point.free_rotation):
        yield _out_of_reach(port, point, target, layout.robot)
    elif _tool_z(target) > 0.1 and _tool_z(_as_wxyz(target)) < -0.9:
        yield warning(port, f"{_shown(target)} has the tool point upwards{_wxyz_hint(target)}")
    elif target.angle_to(Pose()) < _UNTURNED:
        down = "for down, write x;y;z alone, or 0;1;0;0 after it"
        yield warning(port, f"{_shown(target)} has the tool point straight up; {down}")


def solid_names(layout: Layout) -> list[str]:
    """All that can be touched: objects, obstacles, doors, and parts such as ``cup.floor``."""
    doors = (shape for door in layout.doors.values() for shape in door.shapes_at(door.shut))
    shapes = [*layout.objects.values(), *layout.obstacles, *doors]
    if isinstance(layout, Cell):  # with what scans and the application have added
        shapes += layout.workspace.world.obstacles
    parts = (name for shape in shapes for name in part_names(shape))
    return list(dict.fromkeys([*layout.names("object"), *parts]))


def review_contacts(
    port: str, pairs: Iterable[tuple[str, str]], layout: Layout
) -> Iterator[Finding]:
    """Pairs that would allow nothing. Each needs something that the arm moves, and a solid.

    Args:
        port: The name of the port.
        pairs: The `touch` of some waypoints.
        layout: The cell.
    """
    bodies = list(dict.fromkeys(body.name for body in layout.robot.bodies))
    movers, solids = [*bodies, *layout.names("object")], solid_names(layout)
    for pair in pairs:
        sides = [(a, b) for a, b in (pair, pair[::-1]) if a != b]
        if any(a in movers and b in solids for a, b in sides):
            continue
        text, names = f"touch={':'.join(pair)}", list(dict.fromkeys([*movers, *solids]))
        lacking = [name for name in pair if name not in names]
        if not lacking:
            expected = "expected a part of the robot or a held object, and something else to touch"
            yield warning(port, f"{text} allows nothing; {expected}")
            continue
        name, other = pair if pair[0] in lacking else pair[::-1]
        choices = solids if other in bodies else names if other in movers else movers
        text += f" names {name!r}, which is not in the cell; expected {one_of(name, choices)}"
        # A running cell's planner may know obstacles that the tree does not, as from a ROS topic.
        foreign = isinstance(layout, Cell) and not get_close_matches(name, names, 1, 0.75)
        severity = Severity.WARNING if foreign and other in movers else Severity.MISTAKE
        yield Finding(severity, port, text, name if other in movers else "")


def _review_options(port: str, point: Waypoint) -> Iterator[Finding]:
    is_pose = isinstance(point.target, Pose)
    if point.free_rotation and not is_pose:
        yield warning(port, "free_rotation has no effect on joint positions; it is for a pose")
    if point.tolerance and point.stop:
        yield warning(port, "tolerance has no effect with stop, since the arm stops exactly")
    elif is_pose and point.tolerance >= _LOOSE:
        yield warning(port, f"tolerance={point.tolerance:g} is in metres, so it may be missed far")


def _beyond_limits(robot: Robot, target: Sequence[float]) -> str:
    q, lower, upper = np.asarray(target), robot.limits.lower, robot.limits.upper
    j = int((beyond := np.maximum(lower - q, q - upper)).argmax())
    if beyond[j] <= _ROUNDING:
        return ""
    unit = "metres" if j in robot.chain.drivers[robot.chain.slides > 0] else "radians"
    return (
        f"joints:{written(tuple(q))} has {robot.joint_names[j]} at {q[j]:g}, beyond its limits; "
        f"expected {lower[j]:.4f} to {upper[j]:.4f} {unit}"
    )


def _buried(pose: Pose, point: Waypoint, layout: Layout) -> str:
    """A message that names the fixed obstacle that the tool's origin is in; else empty."""
    touched = {name.removesuffix(".floor") for pair in point.touch for name in pair}
    for shape in layout.obstacles:
        depth = -float(signed_distance(shape, np.array(pose.position))[0][0])
        # Something thin may lie between the open fingers.
        room = 0.0 if isinstance(shape, Plane) else layout.robot.max_opening / 2
        if depth > room + point.tolerance + 1e-9 and shape.name not in touched:
            return f"is {depth:.3f} m inside {shape.name}; expected a free pose"
    return ""


@lru_cache(maxsize=1024)
def _is_reached(robot: Robot, pose: Pose, free_rotation: bool) -> bool:
    if math.hypot(*pose.position) > reach_of(robot):
        return False
    return inverse_kinematics(robot, pose, free_rotation=free_rotation) is not None


def _out_of_reach(port: str, point: Waypoint, pose: Pose, robot: Robot) -> Finding:
    too_far = math.hypot(*pose.position) - point.tolerance > reach_of(robot)
    # Without a closed form, a search that finds nothing proves nothing.
    certain = too_far or (srs_geometry(robot) is not None and not point.tolerance)
    text = f"{_shown(pose)} {'is' if certain else 'seems'} out of reach for {robot.name}"
    other = _as_wxyz(pose)
    if too_far:
        text += f"; expected metres, less than {reach_of(robot):.2f} from its base"
    elif _tool_z(other) < min(-0.9, _tool_z(pose) - 0.5) and _is_reached(robot, other, False):
        text += _wxyz_hint(pose)
    else:
        text += "; no joint positions within its limits put the tool there in that orientation"
    return Finding(Severity.FAILURE if certain else Severity.WARNING, port, text)


def _tool_z(pose: Pose) -> float:
    """The upward part of the tool's axis: -1 for a tool that points straight down."""
    return float(pose.matrix()[2, 2])


def _as_wxyz(pose: Pose) -> Pose:
    w, x, y, z = pose.orientation_xyzw
    return Pose(pose.position, (x, y, z, w))


def _wxyz_hint(pose: Pose) -> str:
    meant = written(tuple(round(part, 4) for part in _as_wxyz(pose).orientation_xyzw))
    return f"; if the quaternion is in wxyz order, write it in xyzw order, as {meant}"


def _shown(pose: Pose) -> str:
    return written(tuple(round(part, 4) for part in (*pose.position, *pose.orientation_xyzw)))
