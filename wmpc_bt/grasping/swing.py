"""Swinging a hinged door: the arc of the tool, and a grip and a posture that can follow it all."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.door import Door
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.errors import Infeasible, Refusal
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.handles import Grip, flipped, grips_to_swing, swivelled
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.solids import gaps, nearby
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.constraints import limit_table
from wmpc_bt.planning.core.ik_selection import IkSelector
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.numeric_ik import solve_near
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.world import World

_SAGITTA = 0.0004  # m between the handle's arc and the chords that stand for it
_MOST_STEP = 0.1  # rad of the door on one chord
_MOST_TURN = 0.35  # rad of a joint on one chord; more is a singularity
_SPARE = 0.06  # rad from every joint limit, when the posture is chosen
_LINE_STEPS = 3  # on the way in and on the way out
_POSTURES, _UNLIKE = 8, 0.4  # how many are tried for a grasp, and the least rad between two
_FRAME = 0.02  # m from the shut panel, within which a fixed obstacle is the door's own frame
_GRID = 0.015  # m between the points at which the panel is checked
_SQUEEZE = 0.003  # m of overlap with the panel that errors in poses explain


@dataclass(frozen=True)
class Swing:
    """How to take hold of a hinged door, so that it can be swung.

    Attributes:
        path: The approach path.
        posture: The joints (n,) in rad at the path's first pose.
        swivel: As in `Grip`.
    """

    path: ApproachPath
    posture: tuple[float, ...]
    swivel: float


class Stall(NamedTuple):
    """Where and why the arm cannot go on: the number of the step, and the words for it."""

    step: int
    reason: str


class Arc:
    """The swing of a hinged door from one share open to another, in steps.

    Args:
        layout: The cell.
        world: What to keep clear of. The door in it is ignored.
        door: The door.
        start, end: From 0 (shut) to 1 (fully open).

    Attributes:
        shares: How far open the door is at each step, `start` and `end` included.
        poses: The door's frame in the world at each step.
        turn: The whole angle (rad), about the hinge's axis.
        touch: The gripper's parts with the door's, whose gaps a `Grip` answers for.
    """

    def __init__(self, layout: Layout, world: World, door: Door, start: float, end: float) -> None:
        assert door.hinge
        self._layout, self.door, self.turn = layout, door, (end - start) * door.hinge.angle
        step = min(math.sqrt(8 * _SAGITTA / door.lever), _MOST_STEP)
        self.shares = np.linspace(start, end, max(math.ceil(abs(self.turn) / step), 1) + 1).tolist()
        self.poses = [door.pose_at(share) for share in self.shares]
        own = [shape.name for shape in door.shapes_at(door.shut)]
        self._others = tuple(shape for shape in world.obstacles if shape.name not in own)
        self.touch = tuple((part, name) for part in Hand(layout.robot, 0.0).parts for name in own)
        self._models: dict[tuple[int, float], CollisionModel] = {}

    def tools(self, grip: Grip) -> list[Pose]:
        """The tool's pose at each step, in the world frame."""
        swivels = np.linspace(0, grip.swivel, len(self.poses)).tolist()
        held = (swivelled(self.door, grip.tool, swivel) for swivel in swivels)
        return [pose @ tool for pose, tool in zip(self.poses, held, strict=True)]

    def follow(
        self, joints: Array, tools: list[Pose], opening: float, strict: bool, at: int | None = None
    ) -> list[Array] | Stall:
        """The joints at some tool poses, each from the last, clear of the door as it then stands.

        Args:
            joints: (n,) in rad, at or near the first pose.
            tools: In the world frame, one for each step.
            opening: The gripper's, in metres.
            strict: Keep the whole margins. Otherwise half will do, for a swing that was chosen.
            at: The step at which the door stands still meanwhile; None if it goes along.
        """
        robot, share, found = self._layout.robot, 1.0 if strict else 0.5, []
        lower, upper = robot.limits.lower + share * _SPARE, robot.limits.upper - share * _SPARE
        for step, tool in enumerate(tools):
            before, joints = joints, np.array(joints, float)
            target = tool.matrix()[:3].copy()
            if not solve_near(robot.chain, lower, upper, target, False, before, joints):
                return Stall(step, "the handle is out of reach, or beyond the joint limits")
            if np.abs(joints - before).max() > _MOST_TURN / share:
                return Stall(step, "the arm would pass through a singularity")
            model = self.model(step if at is None else at, opening)
            for gap in model.gaps(joints, self.touch):
                if gap.distance < share * model.full_clearance(gap):
                    body, other = model.names(gap.body, gap.partner)
                    how = f"come within {1000 * gap.distance:.0f} mm of"
                    return Stall(step, f"{body} would {how if gap.distance > 0 else 'hit'} {other}")
            found.append(joints)
        return found

    def model(self, step: int, opening: float) -> CollisionModel:
        """The arm in the world with the door at a step, and the gripper `opening` metres open."""
        if (step, opening) not in self._models:
            world = World((*self._others, *self.door.shapes_at(self.poses[step])), (), opening)
            layout = self._layout
            self._models[step, opening] = CollisionModel(layout.robot, layout.settings, world)
        return self._models[step, opening]

    def obstruction(self, step: int) -> str:
        """The name of what the door itself would be pushed into at a step; else empty."""
        door, layout = self.door, self._layout
        fixed = {*layout.fixed, *layout.names("obstacle")}
        shut, radius = door.shapes_at(door.shut)[0], min(door.size) / 2
        sides = (
            np.linspace(-1, 1, 2 + int(side / _GRID)) * (side / 2 - radius) for side in door.size
        )
        grid = np.unique(np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 3), axis=0)
        panel, *handle = door.shapes_at(self.poses[step])
        first, now = (grid @ p.matrix()[:3, :3].T + p.position for p in (self.poses[0], panel.pose))
        for shape in nearby(panel, self._others, 0.1):
            depth, before = (radius - signed_distance(shape, at)[0].min() for at in (now, first))
            depth = max(depth, *(-gaps(part, [shape])[shape.name] for part in handle))
            if depth > max(before, 0.0) + _SQUEEZE:
                points = grid @ shut.pose.matrix()[:3, :3].T + shut.pose.position
                is_frame = signed_distance(shape, points)[0].min() < radius + _FRAME
                if not (shape.name in fixed and is_frame):
                    return shape.name
        return ""

    def at(self, step: int) -> str:
        """Words for a step, to begin a reason with."""
        return f"at {self.door.in_words(self.shares[step])} open"


def swings(layout: Layout, arc: Arc, start: Array, distance: float) -> Iterator[Swing | float]:
    """The ways to swing a door along a whole arc and to draw back, the plainest first.

    Between them it yields the cost of its work, as a `Search` does.

    Args:
        layout: The cell.
        arc: The swing that is wanted.
        start: The arm's joint positions (n,) in rad.
        distance: Metres of straight line on the way in and on the way out.

    Raises:
        Infeasible: There is none. The reason is that of the try that got furthest. It is a
            `Refusal` unless something that can be moved is in the way.
    """
    door, last = arc.door, len(arc.shares) - 1
    for step in range(1, last + 1):
        if name := arc.obstruction(step):
            raise Infeasible(f"{arc.at(step)} it would hit {name}")
        yield 2.0
    best, found = Stall(-2, "the gripper does not fit round it without touching the panel"), False
    line = [Pose((0, 0, -back)) for back in np.linspace(0, distance, _LINE_STEPS + 1)]
    postures: dict[Pose, list[Array] | str] = {}
    for grip in grips_to_swing(layout, door, arc.turn, distance):
        yield 0.5
        if grip is None:
            continue
        opening, tries = gripper_of(layout.robot).opening_to_release(grip.width), []
        for each in (grip, replace(grip, tool=flipped(grip.tool))):
            tools = arc.tools(each)
            if (outside := tools[0] @ line[-1]) not in postures:
                postures[outside] = _postures(layout, arc, start, outside, opening)
                yield 3.0
            if isinstance(known := postures[outside], str):
                best = max(best, Stall(-1, f"the way in {known}"), key=_step)
            else:
                tries += [(joints, tools) for joints in known]
        for joints, tools in sorted(tries, key=lambda t: float(np.linalg.norm(t[0] - start))):
            way_in = [tools[0] @ back for back in reversed(line)]
            stall = _stall(
                arc, joints, (way_in, tools, [tools[-1] @ b for b in line]), grip, opening
            )
            yield 0.5 + 0.15 * (stall.step if stall else last)
            if stall:
                best = max(best, stall, key=_step)
                continue
            path = ApproachPath((way_in[0], tools[0]), opening, arc.touch)
            yield Swing(path, tuple(joints.tolist()), grip.swivel)
            found = True
            break
    if not found:
        may_clear = best.reason.rpartition(" ")[2].partition(".")[0] in (
            *layout.objects,
            *layout.doors.keys() - {door.name},
        )
        raise (Infeasible if may_clear else Refusal)(best.reason)


def _step(stall: Stall) -> int:
    return stall.step


def _stall(
    arc: Arc, joints: Array, ways: tuple[list[Pose], ...], grip: Grip, opening: float
) -> Stall | None:
    """Where the arm fails, from some joints: on the way in, the swing or the way out."""
    (way_in, tools, way_out), last = ways, len(arc.shares) - 1
    if isinstance(found := arc.follow(joints, way_in, opening, True, at=0), Stall):
        return Stall(0, f"on the way in {found.reason}")
    if isinstance(found := arc.follow(found[-1], tools, grip.width, True), Stall):
        return Stall(found.step, f"{arc.at(found.step)} {found.reason}")
    if isinstance(found := arc.follow(found[-1], way_out, opening, True, at=last), Stall):
        return Stall(last + 1, f"{arc.at(last)} the gripper could not draw back: {found.reason}")
    return None


def _postures(
    layout: Layout, arc: Arc, start: Array, tool: Pose, opening: float
) -> list[Array] | str:
    """Unlike joints for a tool pose, the nearest first; or why there are none."""
    selector = IkSelector(arc.model(0, opening), limit_table(layout.robot.limits))
    kept: list[Array] = []
    for joints in selector.alternatives(start, [Waypoint(tool, id=0)], 0.0):
        if len(kept) < _POSTURES and all(np.abs(joints - q).max() > _UNLIKE for q in kept):
            kept.append(joints)
    return kept or "is out of reach, or blocked"
