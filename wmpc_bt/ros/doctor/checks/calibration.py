"""Whether the poses can be brought into the robot's base frame, and are plausible there."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.ros.doctor.checks import arm, bodies
from wmpc_bt.ros.doctor.facts import Facts
from wmpc_bt.ros.doctor.findings import Finding, error, listing, ok, unchecked, warning
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.world.shapes import Shape
from wmpc_perception.calibration import Calibration, read_calibration

_CALIBRATE = "calibrate (docs/calibration.md)"
_ROOM = 20.0  # m; a body that seems further from Motive's origin is in another unit
_ON_TABLE = 0.01  # m; about the planner's clearance
_AGREES = (0.005, 0.02)  # m between markers and arm, for a warning and for an error
_LEVEL = math.radians(10)
_STILL = 0.002  # rad
_UP = np.array([0.0, 0.0, 1.0])
_TO_Z_UP = Pose((0, 0, 0), (math.sqrt(0.5), 0, 0, math.sqrt(0.5)))
# The turn that would mend the poses, what they then are, and the cure.
_MISTURNED = (
    (_TO_Z_UP, "have Y up", "set Motive's Up Axis to Z; with wmpc_natnet, set `up: y` instead"),
    (_TO_Z_UP.inverse(), "were turned to Z up twice", "set wmpc_natnet's `up: z`, as in Motive"),
)


def read(settings: Settings) -> Calibration | None:
    """The calibration that the tree node would use, if any.

    Raises:
        InputError: Its file is bad.
    """
    if settings.calibration_file:
        return read_calibration(settings.calibration_file)
    return Calibration(Pose(), None, None) if settings.poses.calibration else None


def check_file(settings: Settings) -> Iterator[Finding]:
    """Judge the calibration's file, which takes no running cell."""
    try:
        found = read(settings) if settings.calibration_file else None
    except InputError as problem:
        yield error("calibration.file", str(problem), f"mend poses.calibration, or {_CALIBRATE}")
        return
    if found is None:
        return
    text, quality = str(settings.calibration_file), found.quality
    tilt = math.acos(np.clip(found.frame.matrix()[2, 2], -1, 1))
    if tilt > _LEVEL and settings.scene.table is not None:
        text += f" tilts the poses by {math.degrees(tilt):.0f} degrees, so upright bodies may seem "
        cure = f"have the poses Z up, set Motive's ground plane, and {_CALIBRATE} again"
        yield warning("calibration.file", f"{text}to lie", cure, tilt)
    elif quality is None:
        yield unchecked("calibration.file", f"the quality of {text}, which does not state it")
    else:
        yield ok("calibration.file", f"{text}: {quality}", quality.residual)


def locate(settings: Settings, facts: Facts, turn: Pose | None = None) -> dict[str, Pose]:
    """The objects and doors that are seen in a known frame, at their poses in the base frame.

    Args:
        settings: Give the calibration, and where the markers are on each body.
        facts: Give the sightings.
        turn: What to apply to each raw pose first.
    """
    try:
        calibration = read(settings)
    except InputError:
        return {}
    offsets = {body.name: body.markers.inverse() for body in settings.scene.bodies if body.markers}
    poses = {}
    for name, (frame, pose) in _sightings(settings, facts).items():
        in_base = facts.frames[frame]
        if calibration and frame.lstrip("/") != settings.cell.base_frame:
            in_base = calibration.frame
        if isinstance(in_base, Pose) and name not in settings.scene.mocap.flange_bodies:
            poses[name] = in_base @ (turn or Pose()) @ pose @ offsets.get(name, Pose())
    return poses


def check(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Judge the poses' units, frame and axes, by the table and by the arm."""
    if not facts.bodies:
        return
    if not (sightings := _sightings(settings, facts)):
        yield unchecked("calibration.frame", "the poses' frame, units and axes: no body is seen")
        return
    far = max(sightings, key=lambda name: math.hypot(*sightings[name][1].position))
    if (distance := math.hypot(*sightings[far][1].position)) > _ROOM:
        text = f"{far} is {distance:.0f} from the origin, so the poses are not in metres"
        yield error("calibration.units", text, "have their driver publish metres", distance)
        return
    try:
        calibration = read(settings)
    except InputError:
        yield unchecked("calibration.frame", "where the bodies are, for want of a calibration")
        return
    frames = [facts.frames[frame] for frame, _ in sightings.values()]
    if not calibration and (why := next((f for f in frames if isinstance(f, str)), "")):
        cure = f"{_CALIBRATE}, and name the file in poses.calibration"
        yield error(
            "calibration.frame", f"there is no calibration, so no pose is used: {why}", cure
        )
        return
    yield from _heights(settings, facts)
    if settings.calibration_file and calibration:
        yield _against_arm(settings, facts, calibration, sightings)


def _sightings(settings: Settings, facts: Facts) -> dict[str, tuple[str, Pose]]:
    fresh = {name: bodies.seen(settings, heard) for name, heard in facts.bodies.items()}
    typical = {name: bodies.typical(heard) for name, heard in fresh.items() if heard.samples}
    return {name: (frame, pose) for name, (frame, pose) in typical.items() if pose}


def _heights(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Where the objects are is not known, but those that the scene has on the table should be."""
    scene, poses, check = settings.scene, locate(settings, facts), "calibration.heights"
    standing = {
        body.name: body.shape
        for body in scene.bodies
        if body.name in poses and abs(_lowest(body.shape) - scene.floor) <= _ON_TABLE
    }
    if not standing:
        yield unchecked(check, "whether Z is up, since no body that is seen stands on the table")
        return
    gaps = {name: _lowest(shape.at(poses[name])) - scene.floor for name, shape in standing.items()}
    off = [name for name, gap in gaps.items() if abs(gap) > _ON_TABLE]
    for turn, what, cure in _MISTURNED if off else ():
        turned = locate(settings, facts, turn)
        rises = [turned[name].position[2] - standing[name].pose.position[2] for name in standing]
        if sum(abs(rise) <= 2 * _ON_TABLE for rise in rises) > len(standing) - len(off):
            text = f"the poses {what}: {off[0]} seems to be {_height(gaps[off[0]])}"
            yield error("calibration.up", text, cure, gaps[off[0]])
            return
    off = [name for name in off if gaps[name] < 0 or not _supported(settings, facts, name, poses)]
    for name in off:
        cure = "put its pivot in Motive at its centre, or give `markers` in the scene; if all "
        cure += f"bodies are off, check the scene's table and the Up Axis, and {_CALIBRATE}"
        yield warning(check, f"{name} seems to be {_height(gaps[name])}", cure, gaps[name])
    if not off and (level := {n: abs(gap) for n, gap in gaps.items() if abs(gap) <= _ON_TABLE}):
        most = max(level.values())
        text = f"Z is up, in metres: the table is within {1000 * most:.1f} mm of {listing(level)}"
        yield ok(check, text, most)
    elif not off:
        yield unchecked(check, "whether Z is up, since every body is on or in something else")


def _lowest(shape: Shape) -> float:
    return shape.pose.position[2] - shape.extent(-_UP)


def _height(gap: float) -> str:
    return f"{1000 * abs(gap):.0f} mm {'above' if gap > 0 else 'below'} the table"


def _supported(settings: Settings, facts: Facts, name: str, poses: Mapping[str, Pose]) -> bool:
    """Whether a body may stand on another, or be in the gripper."""
    scene, here = settings.scene, np.array(poses[name].position)
    shapes = {b.name: b.shape.at(poses.get(b.name, b.shape.pose)) for b in scene.bodies}
    size = float(np.linalg.norm(shapes.pop(name).half_size()))
    at = arm.position(settings, facts)
    if at is not None and math.dist(scene.robot.tool_pose(at).position, here) < size + _ON_TABLE:
        return True
    return any(
        math.dist(shape.pose.position[:2], here[:2]) < np.linalg.norm(shape.half_size())
        and _lowest(shape) < here[2] - _ON_TABLE
        and shape.pose.position[2] + shape.extent(_UP) > here[2] - size - _ON_TABLE
        for shape in shapes.values()
    )


def _against_arm(
    settings: Settings, facts: Facts, found: Calibration, sightings: Mapping[str, tuple[str, Pose]]
) -> Finding:
    """The markers on the flange have to be where the arm's kinematics put them."""
    check, what = "calibration.arm", "whether the calibration still holds"
    name = next((name for name in settings.scene.mocap.flange_bodies if name in sightings), "")
    if not (name and found.markers):
        return unchecked(check, what, "leave the markers of the calibration on the flange, in view")
    states, at = facts.joint_states.positions(settings.joints), arm.position(settings, facts)
    if at is None or np.ptp(states.values, axis=0).max() > _STILL:
        return unchecked(check, f"{what}, which takes the joint states of an arm at rest")
    expected = settings.scene.robot.tool_pose(at) @ found.markers
    gap = (found.frame @ sightings[name][1]).distance_to(expected)
    text = f"the markers of {name} are {1000 * gap:.1f} mm from where the arm has them"
    if gap <= _AGREES[0]:
        return ok(check, text, gap)
    cure = (
        f"{_CALIBRATE} again: the cameras' frame, the robot, the tool or the markers have changed"
    )
    return (warning if gap <= _AGREES[1] else error)(check, text, cure, gap)
