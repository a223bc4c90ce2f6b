"""Choosing a grasp together with the placement that follows it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.approach_paths import paths_to_place
from wmpc_bt.grasping.clearance import Clearance
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible, NoRoom, Refusal
from wmpc_bt.grasping.orienting import rotations
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.reach import Groups, search_path
from wmpc_bt.grasping.solids import axes
from wmpc_bt.grasping.work import Search
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import World

_RESERVE = (
    0.0007  # m more that the gripper needs in a rehearsal, since the grip will be a little off
)
_SPARE = 0.015  # rad from each joint limit, for the same reason
_ALIKE = np.array([0.002, 0.05, 0.003])  # for the width, the pitch and the offset of two grips


class Transfer:
    """Taking one load from where it is to a destination. It remembers its verdicts on grasps.

    Args:
        layout: The cell.
        world: All that stands still, with the load or without it.
        start: The arm's joint positions (n,) in rad; None for its home.
        load: The object and then its cargo, at their poses in the world frame.
        destination: Where it goes.
    """

    def __init__(
        self,
        layout: Layout,
        world: World,
        start: Array | None,
        load: Sequence[Shape],
        destination: Destination,
    ) -> None:
        self.layout, self.start, self.load, self.destination = layout, start, load, destination
        names = {piece.name for piece in load}
        self.rest = tuple(shape for shape in world.obstacles if shape.name not in names)
        self._clearance: Clearance | None = None
        self._verdicts: list[tuple[Array, str]] = []

    def grasp(self, groups: Groups) -> Search[ApproachPath]:
        """The best of some paths to a grasp from which the object could then be put down.

        Raises:
            Infeasible: As `search_path` does.
        """
        world = World((*self.rest, *self.load))
        return search_path(self.layout, world, self.start, self.sifted(groups), self.objection)

    def sifted(self, groups: Groups) -> Iterator[list[ApproachPath]]:
        """The groups, and first without the grasps that plainly would not allow the placement.

        Those follow until one has been judged, since only that shows that a regrasp might help.
        """
        dropped: list[list[ApproachPath]] = []
        for group in groups:
            kept: list[ApproachPath] = []
            for path in group:
                kept += [path] * self.may_serve(path)
                if self.destination.posed:
                    yield []
            dropped += [group] * (len(kept) < len(group))
            yield kept
        yield from takewhile(lambda _: not self._verdicts, dropped)

    def may_serve(self, path: ApproachPath) -> bool:
        """False if a grasp is known not to do, or the gripper would hit something at the place."""
        if (verdict := self._verdict(self._grip_of(path))) is not None:
            return not verdict
        shape, tool, spot = self.load[0], path.poses[-1], self.destination.posed
        if spot is None:
            return True
        try:
            turns = np.concatenate(rotations(shape, tool, self.destination))
        except Refusal:
            raise
        except Infeasible:
            return False
        frames = np.tile(np.eye(4), (len(turns), 1, 1))
        frames[:, :3, :3], frames[:, :3, 3] = turns, spot.position
        frames[:, :2, 3] -= (turns @ shape.origin.position)[:, :2]
        frames[:, 2, 3] += [shape.support(-turn[2]) + 0.002 for turn in turns]
        self._clearance = self._clearance or Clearance(self.layout, World(self.rest))
        grip = (shape.pose.inverse() @ tool).matrix()
        return self._clearance.any_clear(frames @ grip, path.least_opening or path.opening)

    def objection(self, path: ApproachPath) -> Search[str]:
        """Why the object could not be put down after a path to a grasp; empty if it could.

        Raises:
            NoRoom: It could not after any.
            Refusal: The same, for good.
        """
        if (verdict := self._verdict(grip := self._grip_of(path))) is None:
            verdict = yield from self.why_not_from(path.poses[-1], grip[0])
            self._verdicts.append((grip, verdict))
        return verdict

    def why_not_from(self, tool: Pose, width: float) -> Search[str]:
        """As `objection`, for a tool pose in the world frame and a grasp's width in metres."""
        held = tuple(piece.at(tool.inverse() @ piece.pose) for piece in self.load)
        world = World(self.rest, held, width)
        groups = paths_to_place(self.layout, world, tool, self.destination, width)
        wary = ([replace(p, least_gap=p.least_gap + _RESERVE) for p in group] for group in groups)
        try:
            yield from search_path(self.layout, world, self.start, wary, self._without_reserve)
        except (NoRoom, Refusal):
            raise
        except Infeasible as error:
            return str(error)
        return ""

    def _without_reserve(self, path: ApproachPath) -> Search[str]:
        """To correct for the grip at a place with an attitude, the joints need room to spare."""
        yield 0.1
        robot, postures = self.layout.robot, np.array(path.postures)
        room = np.minimum(postures - robot.limits.lower, robot.limits.upper - postures).min(axis=0)
        room[robot.chain.drivers[robot.chain.slides > 0]] = np.inf
        if self.destination.posed is None or room.min() >= _SPARE:
            return ""
        return (
            f"{robot.joint_names[room.argmin()]} would be within {room.min():.3f} rad of its limit"
        )

    def _grip_of(self, path: ApproachPath) -> Array:
        """What a placement depends on in a grasp: its width, its pitch and how far off centre.

        Where the heading is not free, the tool's whole pose in the object's frame matters too.
        """
        shape, tool = self.load[0], path.poses[-1]
        grip = [path.width, axes(tool)[2, 2], tool.distance_to(shape.pose)]
        if self.destination.posed or len(self.load) > 1:
            own = (shape.pose.inverse() @ tool).matrix()
            grip += [*own[:3, 1:3].ravel() / 25, *own[:3, 3]]
        return np.array(grip)

    def _verdict(self, grip: Array) -> str | None:
        alike = np.concatenate([_ALIKE, np.full(len(grip) - len(_ALIKE), _ALIKE[0])])
        return next(
            (why for old, why in self._verdicts if (np.abs(grip - old) < alike).all()), None
        )
