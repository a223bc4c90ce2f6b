"""What every node that moves the arm has in common: one goal, kept up to date and never left."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.flow import next_move
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import port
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
    """A node that takes the arm through the waypoints that `legs` gives on each tick.

    It succeeds when the measured arm has arrived. If the tree goes straight on to another move,
    the planner is shown that one's waypoints too; this node then succeeds as its last is passed,
    and the other takes the goal over within the tick.

    Attributes:
        passed: The ids of its waypoints that the arm has passed.
    """

    MOVES_ARM = True

    passed: set[Hashable]
    _goal: Goal | None = None
    _heir: Move | None = None  # the next move, while its waypoints follow ours in the goal
    _inherited = False

    def begin(self, start: Pose, chained: bool) -> None:
        """Get ready to move from a tool pose; `chained` if another move ends there at speed.

        This and `legs` are also called ahead of the node's turn, so they must not act.
        """

    def legs(self) -> list[Waypoint]:
        """The waypoints as they are now, passed ones included. With none, the arm waits."""
        raise NotImplementedError

    def is_complete(self) -> bool:
        """Whether the last of `legs` is where this node ends."""
        return True

    def time_spent(self) -> float:
        """The seconds that count towards the port `timeout`."""
        return self.cell.clock.now() - self._since

    def act(self) -> None:
        """Do what goes with the motion, once a tick."""

    def obstructed(self, reason: str) -> None:
        """The goal has failed. Return to go on with new `legs`."""
        raise CannotProceed(reason)

    def arrived(self) -> None:
        """The node is about to succeed."""
        self.cell.workspace.close_in = False

    def foresee(self) -> Node:
        return self

    def setup(self, **kwargs: Any) -> None:
        super().setup(**kwargs)
        self.cell.workspace.latch.note_new_run()

    def initialise(self) -> None:
        self._since, self._may_flow, self._heir = self.cell.clock.now(), True, None
        self._begun, self._inherited = self._inherited, False
        if not self._begun:
            self._goal = None

    def update(self) -> Status:
        workspace, waited = self.cell.workspace, self.cell.clock.now() - self._since
        workspace.refresh()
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
        self.feedback_message = ""
        self._read_progress()
        legs = self.legs()
        self.act()
        if self._steer(legs):
            self.arrived()
            return Status.SUCCESS
        if self.time_spent() > (timeout := self.get_input("timeout")):
            return self.fail(f"gave up after {timeout:g} s: {self.feedback_message or 'too slow'}")
        return Status.RUNNING

    def terminate(self, new_status: Status) -> None:
        if new_status == Status.SUCCESS:
            return
        if self._heir and self._heir._inherited:  # the tree never got to it
            self._heir.terminate(Status.INVALID)
        self._heir, self._inherited = None, False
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
        self.begin(start, chained)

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
                if not workspace.fault() and (dropped := workspace.dropped_in(progress.reason)):
                    raise CannotProceed(workspace.not_held(dropped) or progress.reason)
                workspace.note_fault(progress.reason)
                raise CannotProceed(progress.reason)
            if self._heir:  # the fault may be in the next move's waypoints: go on without them
                self._heir, self._may_flow = None, False
            else:
                self.obstructed(progress.reason)

    def _steer(self, legs: list[Waypoint]) -> bool:
        """Keep the goal up to date. True once this node's part of it is done."""
        if not legs:
            self._brake()
            return False
        last, led = legs[-1], self._heir
        following = self._following(last)
        ahead = [leg for leg in legs if leg.id not in self.passed]
        if not ahead and led and led is self._heir:
            led._goal, led._sent, led._inherited, self._goal = self._goal, self._sent, True, None
            return True
        if not ahead:
            self._heir, following = None, []
            if led:  # it passed its end for a move that no longer follows
                self._brake()
            elif self._sent and self._sent[-1].id != (self._run, last.id):
                self._brake()  # all that was still ahead has been taken off the list
                return self.is_complete()
            ahead = [last]
        return self._send(self._tagged(ahead) + following) and self.is_complete()

    def _send(self, waypoints: list[Waypoint]) -> bool:
        """Hand the waypoints over if they are news. True if the arm rests at the last."""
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

    def _following(self, last: Waypoint) -> list[Waypoint]:
        """The waypoints of the next move, if the arm can run on into it."""
        known, self._heir = self._heir, None
        heir = next_move(self) if self._may_flow and self.is_complete() and not last.stop else None
        if not isinstance(heir, Move):
            return []
        end = last.target
        end = end if isinstance(end, Pose) else self.cell.robot.tool_pose(end)
        try:
            if heir is not known or differs(heir._start, end):
                heir._prepare(end, chained=True)
            following = heir._tagged(heir.legs())
        except (CannotProceed, InputError):  # it will say so itself, in its turn
            self._may_flow, following = False, []
        self._heir = heir if following else None
        return following

    def _tagged(self, legs: list[Waypoint]) -> list[Waypoint]:
        """With ids that no other node's waypoints have."""
        if legs != self._plain:  # a long list is costly to copy on every tick
            self._plain = legs
            self._copies = [replace(leg, id=(self._run, leg.id)) for leg in legs]
        return self._copies


def retreat_from(cell: Cell, start: Pose, distance: float = 0.1) -> list[Waypoint]:
    """`retreat_path` in the cell as it is now."""
    return retreat_path(cell, cell.workspace.refresh(), start, cell.gripper.state().width, distance)


def _root_of(node: Behaviour) -> Behaviour:
    return _root_of(node.parent) if node.parent else node


def _same_place(new: Waypoint, old: Waypoint) -> bool:
    if new.id != old.id:
        return False
    if isinstance(new.target, Pose) and isinstance(old.target, Pose):
        return not differs(new.target, old.target)
    return new.target == old.target
