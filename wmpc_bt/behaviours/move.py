"""What every node that moves the arm has in common: one goal, which it keeps up to date."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.cargo import with_care
from wmpc_bt.behaviours.detour import Detour
from wmpc_bt.behaviours.flow import next_move
from wmpc_bt.behaviours.hold import Hold
from wmpc_bt.behaviours.node import CannotProceed, Node, Refused
from wmpc_bt.behaviours.port import port
from wmpc_bt.behaviours.waypoint_source import WaypointSource
from wmpc_bt.cell.bumps import PATIENCE
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.ports import Goal, GoalStatus
from wmpc_bt.cell.workspace import differs
from wmpc_bt.grasping.retreat import retreat_path
from wmpc_bt.planning.waypoint import Waypoint

SPEED = port(float, "The share of the joints' speed limits to use.", 1.0, within=(0.01, 1))
TIMEOUT = port(float, "Seconds after which it brakes and fails.", 120.0, within=(0, 86400))
STOP = port(bool, "Come to rest at the end, even if another move follows.", False)

_ARM_TIMEOUT = 2.0  # s to wait for the first joint positions
_runs = count(1)


class Move(Node):
    """A node that takes the arm through the waypoints that a `WaypointSource` gives on each tick.

    A plain move is its own source, and writes `legs`. Others replace `waypoint_source`.

    It succeeds when the measured arm has arrived. If the tree goes straight on to another move,
    the planner is shown that one's waypoints too; this node then succeeds as its last is passed,
    and the other takes the goal over within the tick.

    While it waits in the open, it has the arm make way for obstacles that move; see `Hold`.

    Attributes:
        PASSES_OVER: A plain move's legs may get a `Detour`, as those of any other source do.
        passed: The ids of its waypoints that the arm has passed.
        started_at: When its turn began, in seconds on the cell's clock.
        refused: It has failed for a reason that another attempt cannot change.
    """

    MOVES_ARM = True
    PASSES_OVER: ClassVar[bool] = False

    passed: set[Hashable]
    refused = False
    _goal: Goal | None = None
    _next: Move | None = None  # the next move, while its waypoints follow ours in the goal
    _prepared: Move | None = None  # the next move, once it has begun to look ahead
    _taken_over = False  # the move before has handed its goal over, and this has yet to be ticked

    @cached_property
    def waypoint_source(self) -> WaypointSource:
        """Where its waypoints come from. The next methods make a plain move its own source."""
        return self

    def warm_up(self) -> None:
        """A plain move has nothing to load."""

    def begin(self, start: Pose, chained: bool) -> None:
        """A plain move may work its waypoints out here."""

    def update_phase(self, has_turn: bool) -> None:
        """A plain move has no phases."""

    def legs(self) -> list[Waypoint]:
        """A plain move's waypoints. See `WaypointSource`."""
        raise NotImplementedError

    def act(self) -> None:
        """A plain move only moves."""

    def is_complete(self) -> bool:
        """A plain move always knows its end."""
        return True

    def time_spent(self) -> float:
        """The seconds since its turn began, less those that a speed override has cost."""
        return self.cell.clock.now() - self.started_at - self._slowed

    def obstructed(self, reason: str) -> None:
        """Fail with the planner's reason."""
        raise CannotProceed(reason)

    def arrived(self) -> None:
        """Note that the gripper is in the open."""
        self.cell.workspace.close_in = False

    def foresee(self) -> Node:
        return self

    def setup(self, **kwargs: Any) -> None:
        super().setup(**kwargs)
        self.cell.workspace.latch.note_new_run()
        self.cell.workspace.bumps.tolerated = 0
        self.waypoint_source.warm_up()

    def initialise(self) -> None:
        self.started_at, self.refused = self.cell.clock.now(), False
        self._slowed, self._ticked_at = 0.0, self.started_at
        self._may_flow, self._next, self._prepared = True, None, None
        self._losses = [*self.cell.workspace.cargo.lost]
        self._begun, self._taken_over = self._taken_over, False
        if not self._begun:
            self._goal = None

    def update(self) -> Status:
        workspace, waited = self.cell.workspace, self.cell.clock.now() - self.started_at
        workspace.refresh()
        self._count_override()
        if not self._begun:
            if workspace.fault() and _root_of(self).status is not Status.RUNNING:
                workspace.latch.note_new_run()
            if fault := workspace.latch.refusal():
                return self.fail(fault)
            if (start := workspace.tool_pose()) is None:
                self.feedback_message = "the arm reports no joint positions; check its driver"
                return Status.RUNNING if waited < _ARM_TIMEOUT else Status.FAILURE
            self._prepare(start, chained=False)
            self._begun = True
        self.feedback_message, source = "", self.waypoint_source
        self._read_progress()
        if self._waits_after_bump():
            return Status.RUNNING
        try:
            if lost := [words for words in workspace.cargo.lost if words not in self._losses]:
                raise Refused(lost[0])
            source.update_phase(has_turn=True)
            legs = self._legs(workspace.tool_pose() if self.cell.people else None)
        except Refused:
            self.refused = True
            raise
        source.act()
        if self._steer(legs):
            source.arrived()
            return Status.SUCCESS
        if source.time_spent() > (timeout := self.get_input("timeout")):
            return self.fail(f"gave up after {timeout:g} s: {self.feedback_message or 'too slow'}")
        return Status.RUNNING

    def terminate(self, new_status: Status) -> None:
        if new_status == Status.SUCCESS:
            return
        if self._next and self._next._taken_over:  # the tree never ticked the next move
            self._next.terminate(Status.INVALID)
        self._next, self._taken_over = None, False
        self._brake()

    def shutdown(self) -> None:
        self.terminate(Status.INVALID)

    def tick(self) -> Iterator[Behaviour]:
        try:
            yield from super().tick()
        except Exception:
            self.terminate(Status.INVALID)
            raise

    def _prepare(self, start: Pose, chained: bool) -> None:
        self._run, self._start, self.passed = next(_runs), start, set()
        self._sent: list[Waypoint] = []
        self._plain: list[Waypoint] = []
        self._copies: list[Waypoint] = []
        self._detour, self._hold = Detour(self.cell), Hold(self.cell)
        self.waypoint_source.begin(start, chained)

    def _legs(self, tool: Pose | None = None) -> list[Waypoint]:
        """The source's waypoints with any detour, from the tool's pose or else from the start."""
        legs = self.waypoint_source.legs()
        if self.waypoint_source is not self or self.PASSES_OVER:
            legs = self._detour.add_to(legs, tool or self._start, self.passed)
        return with_care(self.cell, legs, self._start)

    def _count_override(self) -> None:
        now, override = self.cell.clock.now(), getattr(self.cell.motion, "override", lambda: 1.0)()
        self._slowed += (now - self._ticked_at) * (1 - min(override, 1.0))
        self._ticked_at = now

    def _waits_after_bump(self) -> bool:
        workspace = self.cell.workspace
        since, hindrance = workspace.bumps.since, workspace.bumps.hindrance()
        if since is not None and hindrance and self.cell.clock.now() - since > PATIENCE:
            workspace.bumps.since = None
            workspace.note_fault(f"gave up after {PATIENCE:g} s: {hindrance}")
            raise CannotProceed(workspace.fault())
        self.feedback_message = hindrance or self.feedback_message
        return bool(hindrance)

    def _take_over(self, goal: Goal | None, sent: list[Waypoint]) -> None:
        self._goal, self._sent, self._taken_over = goal, sent, True

    def _brake(self) -> None:
        if self._goal:
            self._goal.cancel()
        self._goal = None

    def _read_progress(self) -> None:
        if self._goal is None:
            return
        progress = self._goal.progress()
        self.feedback_message = progress.reason
        self.passed |= {
            id[1] for id in progress.passed if isinstance(id, tuple) and id[0] == self._run
        }
        if progress.status is GoalStatus.CANCELLED:
            raise CannotProceed(f"its motion was cancelled: {progress.reason}")
        if progress.status is GoalStatus.FAILED:
            self._goal = None
            if progress.fault:
                workspace = self.cell.workspace
                fault = workspace.fault()
                if not fault and (dropped := workspace.dropped_in(progress.reason)):
                    raise CannotProceed(workspace.not_held(dropped) or progress.reason)
                if not fault and workspace.bumps.since is not None:
                    return
                workspace.note_fault(progress.reason)
                raise CannotProceed(fault if fault.startswith(progress.reason) else progress.reason)
            if self._hold.waypoint or self._detour.give_up():
                return
            if self._next:  # the fault may be in the next move's waypoints: go on without them
                self._next, self._may_flow = None, False
            else:
                self.waypoint_source.obstructed(progress.reason)

    def _steer(self, legs: list[Waypoint]) -> bool:
        """Keep the goal up to date. True once this node's part of it is done."""
        if not legs:
            self._sent = []
            if not self._is_held():
                self._brake()
            return False
        last, flowed_into = legs[-1], self._next
        following = self._following(last)
        ahead = [leg for leg in legs if leg.id not in self.passed]
        if not ahead and flowed_into and flowed_into is self._next:
            flowed_into._take_over(self._goal, self._sent)
            self._goal = None
            return True
        if not ahead:
            self._next, following = None, []
            if flowed_into:  # the arm passed our end at speed, for a move that no longer follows
                self._brake()
            elif self._sent and self._sent[-1].id != (self._run, last.id):
                self._brake()  # all that was still ahead has been taken off the list
                return self.waypoint_source.is_complete()
            ahead = [last]
        return self._send(self._tagged(ahead) + following) and self.waypoint_source.is_complete()

    def _send(self, waypoints: list[Waypoint]) -> bool:
        """Send the waypoints if they have changed. True if the arm rests at the last."""
        waits = len(waypoints) == 1 and any(_same_place(waypoints[0], w) for w in self._sent[-1:])
        waits = waits and not self.waypoint_source.is_complete()
        at_rest = self._goal is not None and self._goal.progress().status is GoalStatus.ARRIVED
        if waits and (at_rest or self._hold.waypoint) and self._is_held():
            return False
        if self._hold.waypoint:
            self._goal = None  # the next one takes over
        if not waits or self._hold.waypoint:
            self._hold.end()
        if self._goal and waypoints != self._sent:
            self._goal.set_waypoints(waypoints)
        if self._goal and self._goal.progress().status is GoalStatus.ARRIVED:
            if len(waypoints) == 1 and _same_place(waypoints[0], self._sent[-1]):
                return True
            if waypoints == self._sent:
                return False  # it arrived during this tick; the next one reads that
            self._goal = None
        self._goal = self._goal or self.cell.workspace.start_motion(waypoints)
        self._sent = waypoints
        return False

    def _is_held(self) -> bool:
        """While the arm waits: start the goal of the `Hold` if it needs one."""
        begins = self._hold.waypoint is None
        if self._hold.is_needed() and self._hold.waypoint and (begins or self._goal is None):
            hold = self._hold.waypoint
            assert isinstance(hold.target, Pose)
            self._goal = self.cell.workspace.start_motion(with_care(self.cell, [hold], hold.target))
        return self._hold.waypoint is not None

    def _following(self, last: Waypoint) -> list[Waypoint]:
        """The waypoints of the next move, if the arm can run on into it."""
        known, self._next, self._prepared = self._prepared, None, None
        flows = self._may_flow and self.waypoint_source.is_complete() and not last.stop
        move = next_move(self) if flows else None
        if not isinstance(move, Move):
            return []
        end = last.target
        end = end if isinstance(end, Pose) else self.cell.robot.tool_pose(end)
        try:
            if move is not known or differs(move._start, end):
                move._prepare(end, chained=True)
            move.waypoint_source.update_phase(has_turn=False)
            following = move._tagged(move._legs())
        except (CannotProceed, InputError):  # the next move reports this in its own turn
            self._may_flow, following = False, []
        self._next, self._prepared = move if following else None, move
        return following

    def _tagged(self, legs: list[Waypoint]) -> list[Waypoint]:
        """Copies of the legs, with ids that no other node's waypoints have."""
        if legs != self._plain:  # a long list is costly to copy on every tick
            self._plain = legs
            self._copies = [replace(leg, id=(self._run, leg.id)) for leg in legs]
        return self._copies


def retreat_from(cell: Cell, start: Pose, distance: float = 0.1) -> list[Waypoint]:
    """The `retreat_path` of `distance` metres from a tool pose, in a cell as it is now.

    Args:
        cell: The cell.
        start: The tool's pose at the start, in the world frame.
        distance: Metres to lift a held object, or to back an empty gripper off.
    """
    return retreat_path(cell, cell.workspace.refresh(), start, cell.gripper.state().width, distance)


def pending_retreat(cell: Cell, start: Pose, chained: bool) -> list[Waypoint]:
    """The retreat that a move has to begin with, if the gripper was left at an object or a place.

    The arguments after the cell are those of `WaypointSource.begin`.
    """
    return retreat_from(cell, start) if cell.workspace.close_in and not chained else []


def _root_of(node: Behaviour) -> Behaviour:
    return _root_of(node.parent) if node.parent else node


def _same_place(new: Waypoint, old: Waypoint) -> bool:
    if new.id != old.id:
        return False
    if isinstance(new.target, Pose) and isinstance(old.target, Pose):
        return not differs(new.target, old.target)
    return new.target == old.target
