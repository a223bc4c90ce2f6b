"""Keeping a path to the target of an approach. A search that is long goes on over several ticks."""

import math
from collections.abc import Hashable
from functools import partial
from itertools import product

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.meeting import is_leaving, meetings, world_at
from wmpc_bt.behaviours.approach.operations import Query
from wmpc_bt.behaviours.approach.target import Target
from wmpc_bt.behaviours.sight import support_graph
from wmpc_bt.cell.obstacle_motion import without_passers
from wmpc_bt.cell.workspace import differs
from wmpc_bt.grasping import work
from wmpc_bt.grasping.errors import Infeasible, Pending, Refusal
from wmpc_bt.grasping.reach import unless
from wmpc_bt.grasping.staging import NeedsErrand
from wmpc_bt.grasping.work import Search, Sliced
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.world import World

_IN_THE_WAY = 0.3  # m from a target, within which a person may be what blocks the path
_PAUSE = 0.5  # s between two searches that find no path
_HURRY = 1.5  # slices in a tick, for a target that moves on meanwhile
_LOOK = 0.08  # the cost of a look at one body of the cell


class Chooser:
    """Sets the `path` of a target, for one run of an approach.

    Args:
        target: With the operation that gives the candidates.

    Attributes:
        trouble: Why there is no path; empty if the last search found one.
    """

    def __init__(self, target: Target) -> None:
        self.trouble = ""
        self._target, self._operation, self._cell = target, target.operation, target.node.cell
        self._job: Sliced[None] | None = None
        self._job_for: tuple[Hashable, Pose] = None, Pose()  # all that it depends on
        self._pending: tuple[Pending, World] | None = None  # and the world that it arose in
        self._next_search, self._waits_since = -math.inf, math.inf
        self._chosen_for = -math.inf  # when a moving target is due at the anchor
        self._is_rehearsed, self._world = False, World()

    @property
    def stands(self) -> bool:
        """Whether the arm has no path for now, as it is being searched for or was refused."""
        return self._target.path is None and bool(self._job or self._pending)

    def choose(self, still: bool, has_turn: bool) -> bool:
        """Have a path to the target where it is. False if there is none for now.

        Args:
            still: It has settled, so the path has to be exact and the lack of one is a failure.
            has_turn: The node is running, so it can hand an errand to the tree.
        """
        target, now, workspace = self._target, self._cell.clock.now(), self._cell.workspace
        assert target.track
        pose, rests = target.track.pose, target.track.still_for > 0 and not target.stale
        outdated = (
            target.has_moved() or target.held != workspace.held or target.has_neighbour_moved()
        )
        if target.path and not (still and outdated) and (self._is_rehearsed or not rests):
            self._job = None
            return True
        basis, (known, known_pose) = (rests, workspace.held), self._job_for
        if self._job is None or basis != known or (rests and differs(pose, known_pose)):
            if now < self._next_search and (not still or self._waits_since < now):
                return False
            world = without_passers(workspace.world, self._cell.fixed, pose)
            if self._pending and self._pending[1].obstacles == world.obstacles and basis == known:
                return self._has_failed(self._pending[0], world, still, has_turn)
            self._job, self._job_for = Sliced(self._search_here(pose, world, rests)), (basis, pose)
            self._world = world
        try:
            return self._advance()
        except Infeasible as error:
            return self._has_failed(error, self._world, still, has_turn)

    def choose_ahead(self, afresh: bool = False) -> bool:
        """Have a path to where the target is predicted to be. False until that is in reach.

        Args:
            afresh: Choose another, if the meeting that the present one is for is over or off.
        """
        target, now, held = self._target, self._cell.clock.now(), self._cell.workspace.held
        if self._job is None or self._job_for[0] != ("ahead", held):
            self._job = None
            known = target.path and self._chosen_for > -math.inf and target.held == held
            if known and not (afresh and (now > self._chosen_for or self._gets_away())):
                return True
            if now < self._next_search:
                return False
            self._job, self._job_for = Sliced(self._search_ahead()), (("ahead", held), Pose())
        try:
            return self._advance(_HURRY)
        except Refusal as error:
            raise self._operation.failure(error) from None
        except Infeasible as error:
            if is_leaving(self._cell, target.body):
                raise self._operation.failure(error, when=" before it has moved away") from None
            self.search_later(str(error))
            return False

    def search_later(self, trouble: str) -> None:
        """Drop the path because of some `trouble`, and pause before the next search."""
        self._target.path, self._job = None, None
        self.trouble, self._next_search = trouble, self._cell.clock.now() + _PAUSE

    def _advance(self, share: float = 1.0) -> bool:
        job, self._job = self._job, None
        assert job
        if not job.advance(share * work.TICK):
            self._job, self.trouble = job, self.trouble or "choosing how to get there"
            return False
        self.trouble, self._pending, self._waits_since = "", None, math.inf
        return True

    def _has_failed(self, error: Infeasible, world: World, still: bool, has_turn: bool) -> bool:
        """Fail the node, or else wait and search again."""
        operation, now, trouble = self._operation, self._cell.clock.now(), str(error)
        self._pending = (error, world) if isinstance(error, Pending) else None
        if isinstance(error, NeedsErrand):
            if has_turn and operation.on_errand:
                operation.on_errand(error.errand)
            raise operation.failure(error, when=" yet") from None
        if not isinstance(error, Refusal) and (person := self._person_at(self._job_for[1])):
            self._waits_since = min(self._waits_since, now)
            trouble += f"; waiting for {person} to move away"
        elif isinstance(error, Pending):
            self._waits_since = min(self._waits_since, now)
            if still and now - self._waits_since >= operation.patience():
                raise operation.failure(error) from None
        elif still or error.purpose:
            raise operation.failure(error) from None
        self.search_later(trouble)
        return False

    def _search_here(self, pose: Pose, world: World, rests: bool) -> Search[None]:
        held = self._cell.workspace.held
        path = yield from self._operation.search(Query(pose, world, rests=rests))
        self._target.adopt(path, pose, world, held, (yield from self._riders()))
        self._chosen_for, self._is_rehearsed = -math.inf, rests

    def _search_ahead(self) -> Search[None]:
        target, cell, troubles = self._target, self._cell, {}
        world, held, ahead = (
            cell.workspace.world,
            cell.workspace.held,
            meetings(cell, target.prediction),
        )
        leaving, riders = is_leaving(cell, target.body), (yield from self._riders())
        error = max(target.prediction.expected_error(cell.settings.lag), 1e-4)
        # The best kind of path, and one that stays in reach, is worth a later meeting.
        for only_best, (time, pose) in product((True, False), ahead):
            poses = {target.body: pose} | {name: pose @ own for name, own in riders.items()}
            later, visit = world_at(world, time, poses), partial(target.can_visit, pose, time)
            objection = unless(visit) if only_best or leaving else None
            try:
                path = yield from self._operation.search(
                    Query(pose, later, objection, only_best, error=error)
                )
            except Refusal:
                raise
            except Infeasible as why:
                troubles[time] = str(why)
                continue
            target.adopt(path, pose, later, held, riders)
            self._chosen_for, self._is_rehearsed = time, True
            return
        raise Infeasible(troubles[ahead[0][0]])

    def _riders(self) -> Search[dict[str, Pose]]:
        """By name, what lies on the target or in it, at its pose in the target's frame."""
        name = self._target.body
        if name not in self._cell.objects:
            return {}
        yield _LOOK * len(self._cell.objects)
        if name not in (graph := support_graph(self._cell)).shapes:
            return {}
        own = graph.shapes[name].pose.inverse()
        return {rider: own @ graph.shapes[rider].pose for rider in graph.cargo(name)}

    def _gets_away(self) -> bool:
        """Whether it is leaving, and too fast for the meeting that was chosen."""
        return is_leaving(self._cell, self._target.body) and self._target.leaves_reach(
            self._chosen_for
        )

    def _person_at(self, pose: Pose) -> str:
        """The name of a tracked person who is near a pose and is not the target; else empty."""
        people = (self._cell.people & self._cell.objects.keys()) - {self._target.name}
        for shape in self._cell.workspace.world.obstacles:
            if shape.name in people and signed_distance(shape, pose.position)[0][0] < _IN_THE_WAY:
                return shape.name
        return ""
