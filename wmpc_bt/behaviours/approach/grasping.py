"""The operation that brings the open gripper round an object."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.operations import Operation, Query
from wmpc_bt.behaviours.approach.rehearsal import Rehearsal, Task, is_still
from wmpc_bt.behaviours.gripper import attach_grasped, closing
from wmpc_bt.behaviours.sight import body_name, support_graph, target_at, track_of
from wmpc_bt.cell.constant_velocity import drift_of
from wmpc_bt.grasping.approach_paths import paths_to_grasp
from wmpc_bt.grasping.cargo import cargo_of
from wmpc_bt.grasping.errors import Infeasible, Refusal
from wmpc_bt.grasping.making_way import lying_on, make_way
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.reach import Groups, search_path
from wmpc_bt.grasping.solids import axes, unit
from wmpc_bt.grasping.staging import NeedsErrand
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.grasping.work import Search
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import World

_TRAVELS = 0.03  # m/s from which an object's direction of travel decides the grasp
_OVERRUN = 0.005  # m that the gripper goes on closing once it is told to open, and a little more
_IN_ITS_PATH = 2.0  # s of travel; the cost of a grasp that closes along a moving object's velocity
_LOOK = 0.06  # the cost of asking whether one object lies on another


@dataclass(eq=False)
class Grasping(Operation):
    """Bringing the open gripper round an object.

    Attributes:
        task: Gives where the object goes next, if that is known. The grasp is chosen to allow it.
        makes_way: Gives whether what lies on the object or blocks it is to be set aside first.
    """

    TARGET_PORT, PURPOSE = "object", "grasp {object}"

    task: Callable[[], Task | None] = lambda: None
    makes_way: Callable[[], bool] = lambda: False

    def search(self, query: Query) -> Search[ApproachPath]:
        pose, world, objection, _, rests, error = query
        name, graph = self.target_name(), support_graph(self.cell)
        if name in self.cell.fixed:
            raise Refusal("the scene lists it as an obstacle")
        yield _LOOK * len(graph.shapes)
        task = self.task() if rests or error else None

        def take(graph: SupportGraph, world: World) -> Search[ApproachPath]:
            load = self._load(graph, pose)

            def groups() -> Groups:
                return query.limited(self._paths(load, task.poor_grips if task else ()))

            if task:
                return Rehearsal(self.cell, task, world, load).choose(groups, objection, rests)
            return search_path(self.cell, world, self.cell.motion.position(), groups(), objection)

        makes_way = rests and self.makes_way()
        if not (makes_way and lying_on(graph, name)):
            try:
                return (yield from take(graph, world))
            except Infeasible as why:
                movable = self._movable(task)
                if not (rests and any(names <= movable for names in why.blockers)):
                    raise
                if not makes_way:
                    hint = f'{why}; make_way="true" on Pick or Place sets aside what blocks a grasp'
                    raise type(why)(hint, why.blockers, why.purpose) from None

        def without(rest: World) -> Search[ApproachPath]:
            names = {shape.name for shape in rest.obstacles}
            shapes = (shape for shape in graph.shapes.values() if shape.name in names)
            return take(SupportGraph(shapes, set(graph.shapes) - self._movable(None)), rest)

        track = track_of(self.cell, task.target) if task else None
        goal = [target_at(self.cell, task.target, track.pose)] if task and track else []
        cell, movable = self.cell, self._movable(task)
        errand = yield from make_way(
            cell, world, cell.motion.position(), graph, name, without, movable, goal
        )
        raise NeedsErrand(errand)

    def check_load_unchanged(self, path: ApproachPath) -> None:
        graph, name = support_graph(self.cell), self.target_name()
        if new := [piece for piece in graph.cargo(name) if piece not in path.load]:
            raise self.failure(f"{new[0]} rests on it or in it since its grasp was chosen")

    def gripper_action(self) -> Iterator[str]:
        yield from closing(self.cell, allow_empty=lambda: False)
        attach_grasped(self.cell, self.target_name())

    def follows_target(self) -> bool:
        """Not once the fingers are about to touch it, or the arm would follow its own push."""
        workspace, name = self.cell.workspace, self.target_name()
        track, tool = workspace.track(name), workspace.tool_pose()
        if workspace.held or track is None or tool is None:
            return False
        width = 2 * workspace.shape(name).at(track.pose).extent(axes(tool)[:, 1])
        return self.cell.gripper.state().width > width + _OVERRUN

    def check_on_track(self, objection: str) -> None:
        if objection:
            raise self.failure(f"{self.target_name()} has left its course")

    def _load(self, graph: SupportGraph, pose: Pose) -> list[Shape]:
        """The object at a pose, and then its cargo as it would lie there."""
        name = self.target_name()
        shape, (pieces, _) = self.cell.workspace.shape(name).at(pose), cargo_of(graph, name)
        motion = pose @ graph.shapes[name].pose.inverse() if pieces else pose
        return [shape, *(piece.at(motion @ piece.pose) for piece in pieces)]

    def _paths(
        self, load: Sequence[Shape], poor: Sequence[Pose] = ()
    ) -> Iterator[list[ApproachPath]]:
        """A grasp across a moving object's velocity is best: if it stops, the gripper misses it."""
        side, distance = self.node.get_input("side"), self.node.get_input("distance")
        shape, cargo = load[0], [piece.name for piece in load[1:]]
        drift = drift_of(track) if (track := self.cell.workspace.track(shape.name)) else ()
        velocity = drift if math.hypot(*drift) > _TRAVELS else None
        along = unit(velocity) if velocity and self.steady else np.zeros(3)
        tried = (*self.tried, *(shape.pose @ grip for grip in poor))
        for group in paths_to_grasp(self.cell, shape, side, distance, velocity, tried, cargo):
            shares = [abs(float(axes(path.poses[-1])[:, 1] @ along)) for path in group]
            yield [replace(p, penalty=_IN_ITS_PATH * s) for p, s in zip(group, shares, strict=True)]

    def _movable(self, task: Task | None) -> set[str]:
        """The objects that may be set aside."""
        cell = self.cell
        names = {
            name for name in cell.workspace.object_names() if is_still(cell, name)
        } - cell.fixed
        return names - {body_name(cell, task.target)} if task else names
