"""The phases of an approach, and the transitions between them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.entry import Entry, MovingEntry, Withdrawal
from wmpc_bt.behaviours.approach.operations import Operation
from wmpc_bt.behaviours.approach.predictor import CollisionPredictor
from wmpc_bt.behaviours.approach.target import Target
from wmpc_bt.behaviours.move import Move, pending_retreat
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.grasping.reach import warm_up
from wmpc_bt.planning.waypoint import Waypoint


class Phase(Enum):
    """What an approach is doing. The values are what the viewer shows."""

    REHEARSE = "rehearse"  # the arm stands while the placement that follows is checked
    FOLLOW = "follow"  # to the pre-grasp or pre-place pose, which moves with the target
    WAIT_ASIDE = "wait aside"  # at a wait pose, until another body has passed
    GO_IN = "go in"  # through the start of the approach path without a stop, and along it
    DRAW_BACK = "draw back"  # back out along the path, and on to follow
    GRIP = "work gripper"  # the arm stays with a moving target while the gripper closes or opens
    LEAVE = "leave"  # straight out from a moving target, and to rest


class Approach:
    """The state machine of an approach. It is the `WaypointSource` of its node.

    ::

        REHEARSE <-> FOLLOW -----------> GO_IN ---> done, at a still target
                      ^  ^                | |
                      |  +-- DRAW_BACK <--+ +-----> GRIP --> LEAVE --> done, at a moving one
                      v                   |
                  WAIT_ASIDE <------------+

    Only `update_phase` and `obstructed` change the phase. `legs` says where the arm goes in each
    phase, and `act` what else is done in it.

    At a still target the tree's next nodes work the gripper and retreat. At a moving one the goal
    needs a node that keeps it up to date throughout, so those steps are phases here.

    Args:
        node: The node that runs it.
        operation: What the approach is for.
    """

    def __init__(self, node: Move, operation: Operation) -> None:
        self._node, self.operation, self.phase = node, operation, Phase.FOLLOW

    def warm_up(self) -> None:
        """Compile the search for a path."""
        warm_up(self._node.cell)

    def begin(self, start: Pose, chained: bool) -> None:
        """Start a run, as in `WaypointSource`. Only the operation remembers earlier runs."""
        self.phase, self._cell = Phase.FOLLOW, self._node.cell
        self._withdrawal = Withdrawal(self._node, pending_retreat(self._cell, start, chained))
        self._target = Target(self._node, self.operation)
        self._predictor = CollisionPredictor(self._cell)
        self._entry = Entry(self._target, 0)  # the present one, or else the next
        self._gripper_action: Iterator[str] | None = None
        self._exit: list[Waypoint] = []
        self._waiting = ""  # why it does not go in
        self._paused = False  # in any phase, while it is unclear what the gripper holds
        self._waited, self._last_tick = 0.0, -math.inf

    def update_phase(self, has_turn: bool) -> None:
        """Look at the cell, and make this tick's transitions. See `WaypointSource`."""
        target = self._target
        if self.phase in (Phase.GRIP, Phase.LEAVE):
            self.phase = Phase.LEAVE if self._exit else Phase.GRIP
        elif self._waits_for(target.rehearse()):
            self.phase = Phase.REHEARSE
        else:
            self._paused = self._waits_for(self.operation.check_load())
            if self._paused:
                return
            target.observe()
            self._predictor.update(target.name, target.path if target.is_near_anchor() else None)
            if self.phase is Phase.GO_IN and (self._predictor.threat or not self._entry.holds()):
                self.phase = self._abandon_entry(blocked=False)
            if self.phase is not Phase.GO_IN:
                self.phase = Phase.GO_IN if self._try_entry(has_turn) else self._outside_phase()
            if self._needs_rehearsal():
                self.phase = Phase.REHEARSE
            elif isinstance(self._entry, MovingEntry) and self._entry.has_met():
                self.phase = Phase.GRIP
        if self.phase is Phase.REHEARSE and not has_turn:
            raise CannotProceed(self._waiting)  # or each look-ahead would start the rehearsal anew

    def obstructed(self, reason: str) -> None:
        """The planner has found no motion, for a reason: draw back, try again, or fail."""
        if self.phase in (Phase.GRIP, Phase.LEAVE):
            raise self.operation.failure(reason)
        if isinstance(self._entry, MovingEntry) and self._entry.has_begun():
            self.phase = self._abandon_entry(blocked=True)  # or the target would hit the gripper
            return
        if self._target.path and not self._predictor.threat:
            self.operation.note_tried(self._target.path)
        if self._withdrawal.is_urgent():
            return
        if self.phase is Phase.GO_IN or self._withdrawal.is_under_way():
            raise self.operation.failure(reason)
        if self._predictor.threat:
            self._predictor.reject_wait_pose()
        else:
            self._target.search_later(reason)  # a moving target may yet come free

    def legs(self) -> list[Waypoint]:
        """Where the arm goes in the present phase."""
        back, target = self._withdrawal.legs, self._target
        match self.phase:
            case _ if self._paused:
                return []
            case Phase.FOLLOW | Phase.DRAW_BACK if target.path and target.track:
                moved = np.subtract(target.track.pose.position, target.anchor.position)
                outside = target.path.poses[0].shifted(moved)
                return [*back, replace(self._entry.legs()[0], target=outside)]
            case Phase.WAIT_ASIDE if self._predictor.wait_pose is not None:
                joints, speed = self._predictor.wait_pose.tolist(), self._node.get_input("speed")
                return [*back, Waypoint(joints, id=("aside", tuple(joints)), speed=speed)]
            case Phase.GO_IN:
                return [*back, *self._entry.legs()]
            case Phase.GRIP:
                return self._entry.legs()[-1:]
            case Phase.LEAVE:
                return self._exit
        return back

    def act(self) -> None:
        """Do what goes with the motion in the present phase."""
        if self._gripper_action is None:
            self._act_on_the_way()
        if self.phase is Phase.GRIP:
            self._work_gripper()
        elif self.phase is Phase.LEAVE and self._exit[-2].id in self._node.passed:
            self._cell.workspace.close_in = False

    def is_complete(self) -> bool:
        """Whether the last of `legs` is where the approach ends."""
        return self.phase is (Phase.LEAVE if isinstance(self._entry, MovingEntry) else Phase.GO_IN)

    def time_spent(self) -> float:
        """Seconds of waiting. Going in is left out, so that a slow move does not time out."""
        return self._waited

    def arrived(self) -> None:
        """The arm is at the still target, or has left the moving one."""
        self._cell.workspace.close_in = self.phase is Phase.GO_IN
        if self.phase is Phase.GO_IN:
            self.operation.check_arrival(self._entry.path)

    def _waits_for(self, reason: str) -> bool:
        self._waiting = reason or self._waiting
        return bool(reason)

    def _try_entry(self, has_turn: bool) -> bool:
        """Keep a path to the target, and set the entry up if the arm may take it now."""
        target, entry = self._target, self._entry
        self._withdrawal.lean(target.track)
        self._waiting = target.unsettled()
        if target.track is None:
            return False
        still, known = not self._waiting, target.path
        if steady := None if still else target.steady_motion():
            if not target.choose_path_ahead(steady):
                return False
            self._waiting = ""
        elif not target.choose_path(target.track.pose, still, has_turn):
            return False
        elif target.path is not known:
            self._predictor.update(target.name, target.path if still else None)
        self._waiting = self._waiting or self.operation.hindrance(entry.path)
        if self._waiting or self._predictor.threat:
            return False
        # A first waypoint that was passed where the target was before has to be passed again.
        number = entry.number + entry.has_begun()
        self._entry = MovingEntry(target, number, steady) if steady else Entry(target, number)
        return True

    def _outside_phase(self) -> Phase:
        if threat := self._predictor.threat:
            self._waiting = f"waiting for {threat} to pass"
            return Phase.WAIT_ASIDE
        return Phase.DRAW_BACK if self._withdrawal.is_under_way() else Phase.FOLLOW

    def _abandon_entry(self, blocked: bool) -> Phase:
        velocity = self._entry.abandon(blocked)
        self._withdrawal.begin(self._entry, target_moves=any(velocity[:2]))
        self._entry = Entry(self._target, self._entry.number + 1)
        return Phase.DRAW_BACK

    def _needs_rehearsal(self) -> bool:
        """Rehearse a new grasp, and drop it unless that approves of it within this tick."""
        rehearsal = self._target.start_rehearsal(going_in=self.phase is Phase.GO_IN)
        if not rehearsal or (not self._waits_for(rehearsal.advance()) and rehearsal.grip is None):
            return False
        self._target.path, self._entry = None, Entry(self._target, self._entry.number)
        return True

    def _act_on_the_way(self) -> None:
        now, going_in = self._cell.clock.now(), self.phase in (Phase.GO_IN, Phase.GRIP)
        if not going_in:
            self._waited += now - max(self._last_tick, self._node.started_at)
            reasons = filter(None, (self._waiting, self._target.trouble))
            self._node.feedback_message = "; ".join(reasons)
        self._last_tick = now
        if going_in and self._entry.has_begun():
            self._cell.workspace.close_in = True
        elif self._withdrawal.legs and self._withdrawal.legs[-1].id in self._node.passed:
            self._cell.workspace.close_in = False
        if self._target.path and not self._withdrawal.is_under_way():
            self.operation.prepare_gripper(self._target.path)

    def _work_gripper(self) -> None:
        assert isinstance(self._entry, MovingEntry)
        if self._gripper_action is None:
            self.operation.check_no_cargo()
            self._gripper_action = self.operation.gripper_action()
        self._entry.check_on_track()
        fault = next(self._gripper_action, None)
        self._node.feedback_message = fault or ""
        if fault is None:
            self._exit = self._entry.exit_legs()
