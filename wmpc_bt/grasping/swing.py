"""Swinging a hinged door: the arc of the tool, and a grip and a posture that can follow it all."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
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
from wmpc_bt.grasping.work import Search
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
_PANEL, _GRIP, _IK, _ON_LINE, _EACH_STEP = 4.0, 1.5, 6.0, 1.0, 0.15  # costs; see `work`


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
    """Where and why the arm cannot go on.

    Attributes:
        step: Its number.
        reason: The words for it.
        may_clear: What is in the way is tracked, so someone may yet move it.
    """

    step: int
    reason: str
    may_clear: bool = False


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
        self._models: dict[float, CollisionModel] = {}
        self._shapes_at = cache(lambda step: door.shapes_at(self.poses[step]))
        self._movable = {*layout.objects, *layout.doors} - {door.name}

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
            found.append(joints)
        for step, joints in enumerate(found):
            model = self.model(step if at is None else at, opening)
            for gap in model.gaps(joints, self.touch):
                if gap.distance < share * model.full_clearance(gap):
                    body, other = model.names(gap.body, gap.partner)
                    how = f"come within {1000 * gap.distance:.0f} mm of"
                    words = f"{body} would {how if gap.distance > 0 else 'hit'} {other}"
                    return Stall(step, words, other.partition(".")[0] in self._movable)
        return found

    def model(self, step: int, opening: float) -> CollisionModel:
        """The arm in the world with the door at a step, and the gripper `opening` metres open.

        It is good until the next call.
        """
        world = World((*self._others, *self._shapes_at(step)), (), opening)
        if opening not in self._models:
            self._models[opening] = CollisionModel(self._layout.robot, self._layout.settings, world)
        self._models[opening].set_world(world)
        return self._models[opening]

    def obstruction(self, step: int) -> str:
        """The name of what the door itself would be pushed into at a step; else empty."""
        door, layout = self.door, self._layout
        fixed = {*layout.fixed, *layout.names("obstacle")}
        shut, radius = door.shapes_at(door.shut)[0], min(door.size) / 2
        sides = (
            np.linspace(-1, 1, 2 + int(side / _GRID)) * (side / 2 - radius) for side in door.size
        )
        grid = np.unique(np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 3), axis=0)
        panel, *handle = self._shapes_at(step)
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
        yield _PANEL
    best, found = Stall(-2, "the gripper does not fit round it without touching the panel"), False
    line = [Pose((0, 0, -back)) for back in np.linspace(0, distance, _LINE_STEPS + 1)]
    postures: dict[Pose, list[Array] | str] = {}
    for grip in grips_to_swing(layout, door, arc.turn, distance):
        yield _GRIP
        if grip is None:
            continue
        yield _GRIP
        opening, tries = gripper_of(layout.robot).opening_to_release(grip.width), []
        selector, ends = IkSelector(arc.model(0, opening), limit_table(layout.robot.limits)), []
        for each in (grip, replace(grip, tool=flipped(grip.tool))):
            tools = arc.tools(each)
            ends.append(tools[-1] @ line[-1])
            if (outside := tools[0] @ line[-1]) not in postures:
                postures[outside] = _postures(selector, start, outside)
                yield _IK
            if isinstance(known := postures[outside], str):
                best = max(best, Stall(-1, f"the way in {known}"), key=_step)
            else:
                tries += [(joints, tools) for joints in known]
        tries.sort(key=lambda attempt: float(np.linalg.norm(attempt[0] - start)))
        if tries and not any(selector.reaches(start, Waypoint(end, id=0)) for end in ends):
            tries = tries[:1]  # only to learn how far it gets
        for joints, tools in tries:
            way_in = [tools[0] @ back for back in reversed(line)]
            ways = way_in, tools, [tools[-1] @ back for back in line]
            if stall := (yield from _stall(arc, joints, ways, grip, opening)):
                best = max(best, stall, key=_step)
                continue
            path = ApproachPath((way_in[0], tools[0]), opening, arc.touch)
            yield Swing(path, tuple(joints.tolist()), grip.swivel)
            found = True
            break
    if not found:
        raise (Infeasible if best.may_clear else Refusal)(best.reason)


def _step(stall: Stall) -> int:
    return stall.step


def _stall(
    arc: Arc, joints: Array, ways: tuple[list[Pose], ...], grip: Grip, opening: float
) -> Search[Stall | None]:
    """Where the arm fails, from some joints: on the way in, the swing or the way out."""
    (way_in, tools, way_out), last = ways, len(arc.shares) - 1
    yield _ON_LINE
    if isinstance(found := arc.follow(joints, way_in, opening, True, at=0), Stall):
        return found._replace(step=0, reason=f"on the way in {found.reason}")
    yield _EACH_STEP * last
    if isinstance(found := arc.follow(found[-1], tools, grip.width, True), Stall):
        return found._replace(reason=f"{arc.at(found.step)} {found.reason}")
    yield _ON_LINE
    if isinstance(found := arc.follow(found[-1], way_out, opening, True, at=last), Stall):
        words = f"{arc.at(last)} the gripper could not draw back: {found.reason}"
        return found._replace(step=last + 1, reason=words)
    return None


def _postures(selector: IkSelector, start: Array, tool: Pose) -> list[Array] | str:
    """Unlike joints for a tool pose, the nearest first; or why there are none."""
    kept: list[Array] = []
    for joints in selector.alternatives(start, [Waypoint(tool, id=0)], 0.0):
        if len(kept) < _POSTURES and all(np.abs(joints - q).max() > _UNLIKE for q in kept):
            kept.append(joints)
    return kept or "is out of reach, or blocked"
