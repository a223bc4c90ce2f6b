"""The phases of an approach, and the transitions between them."""

import math
from collections.abc import Iterator
from enum import Enum

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.chooser import Chooser
from wmpc_bt.behaviours.approach.entry import Entry, Withdrawal
from wmpc_bt.behaviours.approach.operations import Operation
from wmpc_bt.behaviours.approach.predictor import CollisionPredictor
from wmpc_bt.behaviours.approach.pursuit import Pursuit
from wmpc_bt.behaviours.approach.target import Target
from wmpc_bt.behaviours.move import Move, pending_retreat, retreat_from
from wmpc_bt.grasping.reach import warm_up
from wmpc_bt.grasping.solids import unit
from wmpc_bt.planning.waypoint import Waypoint

_ALIGNED = 0.05  # rad from the path's attitude, within which the tool may begin to go in
_MET = 0.006  # m from the measured tool to the end of a moving path
_LOOK_AGAIN = 0.1  # s between two checks of the reach on the way in
_OVERDUE = 2.0  # s after it should have ended, from when going in counts as waiting
_BEYOND = 0.02  # m past the end of the retreat from a moving target, to where the arm rests


class Phase(Enum):
    """What an approach is doing. The values are what the viewer shows."""

    REHEARSE = "rehearse"  # the arm stands while a path is chosen, with the placement that follows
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

    One rule decides for every target: the arm goes in while the error that it expects fits the room
    (`Target.objection`). While the target is predicted to stand still, the path is sent as plain
    waypoints, and the tree's next nodes work the gripper and retreat. Otherwise it is a `Pursuit`,
    which this node has to keep up to date throughout, so those steps are phases here.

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
        self._chooser = Chooser(self._target)
        self.operation.begin()
        self._predictor = CollisionPredictor(self._cell)
        self._entry = Entry(self._target, 0)  # the present one, or else the next
        self._pursuit: Pursuit | None = None  # takes the entry's place while the target moves
        self._gripper_action: Iterator[str] | None = None
        self._has_worked = False  # the gripper's action is over
        self._outside = start  # where the tool waits, or ends, when there is no pursuit
        self._waiting = ""  # why it does not go in
        self._paused = False  # in any phase, while it is unclear what the gripper holds
        self._waited, self._due = 0.0, math.inf
        self._last_tick = self._next_look = -math.inf

    def update_phase(self, has_turn: bool) -> None:
        """Look at the cell, and make this tick's transitions. See `WaypointSource`."""
        target = self._target
        if self.phase in (Phase.GRIP, Phase.LEAVE):
            self.phase = self._phase_at_target()
        else:
            self._paused = self._waits_for(self.operation.check_load())
            if self._paused:
                return
            target.observe()
            self._predict(target.is_near_anchor())
            if self.phase is Phase.GO_IN:
                self.phase = self._phase_going_in()
            if self.phase not in (Phase.GO_IN, Phase.GRIP):
                self.phase = self._phase_outside(has_turn)

    def obstructed(self, reason: str) -> None:
        """The planner has found no motion, for a reason: draw back, try again, or fail."""
        pursuit, self._pursuit = self._pursuit, None
        if self.phase in (Phase.GRIP, Phase.LEAVE):
            raise self.operation.failure(reason)
        if pursuit and pursuit.is_inside:  # to stay would let the target hit the gripper
            self.phase = self._withdraw(pursuit.carried_path()[:1])
            return
        if self._target.path and not (self._predictor.threat or pursuit):
            self.operation.note_tried(self._target.path)
        if self._withdrawal.is_urgent():
            return
        if self.phase is Phase.GO_IN or self._withdrawal.is_under_way():
            raise self.operation.failure(reason)
        if self._predictor.threat:
            self._predictor.reject_wait_pose()
        else:
            self._chooser.search_later(reason)  # a moving target may yet come free

    def legs(self) -> list[Waypoint]:
        """Where the arm goes in the present phase."""
        back = self._withdrawal.legs
        match self.phase:
            case _ if self._paused:
                return []
            case _ if self._pursuit:
                return [*back, self._pursuit.waypoint()]
            case Phase.FOLLOW | Phase.DRAW_BACK if self._target.path and self._target.track:
                return [*back, self._entry.outside(self._outside)]
            case Phase.WAIT_ASIDE if self._predictor.wait_pose is not None:
                joints, speed = self._predictor.wait_pose.tolist(), self._node.get_input("speed")
                return [*back, Waypoint(joints, id=("aside", tuple(joints)), speed=speed)]
            case Phase.GO_IN:
                return [*back, *self._entry.legs()]
            case Phase.LEAVE:
                return [Waypoint(self._outside, id="rest", speed=self._node.get_input("speed"))]
        return back

    def act(self) -> None:
        """Do what goes with the motion in the present phase."""
        if self._gripper_action is None:
            self._act_on_the_way()
        if self.phase is Phase.GRIP:
            self._work_gripper()
        elif self.phase is Phase.LEAVE and self._pursuit is None:
            self._cell.workspace.close_in = False

    def is_complete(self) -> bool:
        """Whether the last of `legs` is where the approach ends."""
        return self._pursuit is None and self.phase in (Phase.GO_IN, Phase.LEAVE)

    def time_spent(self) -> float:
        """Seconds of waiting. Going in is left out, so that a slow move does not time out."""
        return self._waited

    def arrived(self) -> None:
        """The arm is at the still target, or has left the moving one."""
        self._cell.workspace.close_in = self.phase is Phase.GO_IN
        if self.phase is Phase.GO_IN:
            self._cell.workspace.opening_here = self._entry.path.opening
            self.operation.check_arrival(self._entry.path)

    def _predict(self, path_holds: bool) -> None:
        target = self._target
        self._predictor.update(target.body, target.path if path_holds else None, target.riders)

    def _waits_for(self, reason: str) -> bool:
        self._waiting = reason or self._waiting
        return bool(reason)

    def _phase_outside(self, has_turn: bool) -> Phase:
        if self._pursuit and self._pursuit.is_inside:
            if not self._pursuit.is_out():
                return Phase.DRAW_BACK
            self._pursuit = None
        if self._try_entry(has_turn):
            return Phase.GO_IN
        if threat := self._predictor.threat:
            self._waiting, self._pursuit = f"waiting for {threat} to pass", None
            return Phase.WAIT_ASIDE
        if self._withdrawal.is_under_way():
            return Phase.DRAW_BACK
        return Phase.REHEARSE if self._chooser.stands else Phase.FOLLOW

    def _try_entry(self, has_turn: bool) -> bool:
        """Keep a path to the target and follow it. True if the arm may take that path now."""
        target, known, pursuit = self._target, self._target.path, self._pursuit
        self._pursuit, pursued = None, pursuit is not None
        # Once it pursues, it goes on up to a larger error, so that it does not change to and fro.
        self._waiting = target.objection(pursued, inside=pursued)
        if target.track is None:
            return False
        still = target.is_settled() and not self.operation.WORKS_GRIPPER
        if not (self._waiting or still):
            return self._try_pursuit(pursuit, has_turn)
        if not self._chooser.choose(still, has_turn):
            return False
        if target.path is not known:
            self._predict(still)
        moved = np.subtract(target.track.pose.position, target.anchor.position)
        self._outside = self._entry.path.poses[0].shifted(moved)
        self._waiting = self._waiting or self.operation.hindrance(self._entry.path)
        if self._waiting or self._predictor.threat:
            return False
        # A first waypoint that was passed where the target was before has to be passed again.
        self._entry = Entry(target, self._entry.number + self._entry.has_begun())
        return True

    def _try_pursuit(self, pursuit: Pursuit | None, has_turn: bool) -> bool:
        """Servo on the start of the path, or wait where it will be. True if the arm may go in."""
        target, known = self._target, self._target.path
        if not self._chooser.choose_ahead():
            return False
        if not target.stays_in_reach():
            self._waiting = f"{target.name} would not stay within reach for long enough"
            if self._chooser.choose_ahead(afresh=True):
                self._outside = self._entry.path.poses[0]
            return False
        self._pursuit = pursuit = pursuit if pursuit and target.path is known else self._pursue()
        offset = pursuit.offset()
        across = offset.across if offset.angle < _ALIGNED and pursuit.is_out() else math.inf
        self._waiting = target.objection(True, False, across)
        self._waiting = self._waiting or self.operation.hindrance(self._entry.path)
        if self._waiting or self._predictor.threat or self._withdrawal.is_under_way():
            return False
        if has_turn:
            pursuit.start_at(offset.along)
            pursuit.go_in()
            self._due = pursuit.ends_at + _OVERDUE
        return has_turn

    def _pursue(self) -> Pursuit:
        target, path, number = self._target, self._entry.path, self._entry.number + 1
        self._entry = Entry(target, number)
        return Pursuit(target, target.anchor, path.poses, target.contacts(), ("pursuit", number))

    def _phase_going_in(self) -> Phase:
        target, entry, threat = self._target, self._entry, self._predictor.threat
        if self._pursuit is None:
            if entry.creeps():
                self.operation.check_contact(entry.path)
            if not (entry.has_begun() and entry.is_outdated()):
                changed = entry.is_outdated() or target.load_shift() or target.has_neighbour_moved()
                holds = not (threat or target.stale or changed)
                return Phase.GO_IN if holds else self._withdraw(entry.passed_poses())
            self._pursuit = self._pursue()
            self._pursuit.start_at(self._pursuit.offset().along)
            self._pursuit.go_in()
            self._due = self._pursuit.ends_at + _OVERDUE
        pursuit, offset = self._pursuit, self._pursuit.offset()
        objects = self._waits_for(target.objection(True, True, offset.across))
        if objects or threat or self._leaves_reach(pursuit):
            pursuit.draw_back()
            return Phase.DRAW_BACK
        pursuit.wait_for_tool(offset)
        left = pursuit.length - offset.along
        has_met = (
            pursuit.length - pursuit.fed() < _MET / 3 and math.hypot(left, offset.across) < _MET
        )
        return Phase.GRIP if has_met else Phase.GO_IN

    def _leaves_reach(self, pursuit: Pursuit) -> bool:
        """Look again now and then, since the prediction gets better on the way in."""
        if (now := self._cell.clock.now()) < self._next_look or now > pursuit.ends_at:
            return False
        self._next_look = now + _LOOK_AGAIN
        began = pursuit.ends_at - pursuit.length / self._target.speed_in()
        return self._target.leaves_reach(min(began, now - _LOOK_AGAIN))

    def _withdraw(self, poses: list[Pose]) -> Phase:
        self._withdrawal.begin(self._entry, poses)
        self._entry = Entry(self._target, self._entry.number + 1)
        return Phase.DRAW_BACK

    def _phase_at_target(self) -> Phase:
        target, pursuit, follows = self._target, self._pursuit, self.operation.follows_target()
        if pursuit is None:
            return Phase.LEAVE
        if follows:
            target.observe()
        elif self.operation.WORKS_GRIPPER:
            target.freeze()
        if not self._has_worked:
            if follows and not target.stale:
                self.operation.check_on_track(target.objection(True, True, pursuit.offset().across))
            return Phase.GRIP
        if self.phase is Phase.GRIP:
            self._pursuit = self._way_out(pursuit)
        elif pursuit.is_out():
            first, second, *_ = pursuit.carried_path()
            beyond = _BEYOND * unit(np.subtract(first.position, second.position))
            end = pursuit.reference([math.inf])[0]
            self._outside, self._pursuit = end.shifted(beyond), None
        return Phase.LEAVE

    def _way_out(self, way_in: Pursuit) -> Pursuit:
        """The retreat from the end of the path, straight as seen from the target."""
        target, (*_, start) = self._target, way_in.carried_path()
        legs = retreat_from(self._cell, start, way_in.length)
        poses = [leg.target for leg in reversed(legs) if isinstance(leg.target, Pose)]
        [anchor] = target.prediction.poses_at([self._cell.clock.now()])
        touch = tuple(dict.fromkeys((*way_in.touch, *legs[0].touch)))
        way_out = Pursuit(target, anchor, [*poses, start], touch, way_in.id)
        way_out.start_at(way_out.length)
        way_out.draw_back()
        return way_out

    def _act_on_the_way(self) -> None:
        now, going_in = self._cell.clock.now(), self.phase in (Phase.GO_IN, Phase.GRIP)
        if not going_in or (self._pursuit and now > self._due):
            self._waited += now - max(self._last_tick, self._node.started_at)
            reasons = filter(None, (self._waiting, self._chooser.trouble))
            self._node.feedback_message = "; ".join(reasons)
        self._last_tick, inside = now, self._pursuit is not None and self._pursuit.is_inside
        if inside or (going_in and self._entry.has_begun()):
            self._cell.workspace.close_in = True
            if self._target.path:
                self._cell.workspace.opening_here = self._target.path.opening
        elif not self._withdrawal.is_under_way():
            self._cell.workspace.close_in = False
        if self._target.path and not self._withdrawal.is_under_way():
            self.operation.prepare_gripper(self._target.path)

    def _work_gripper(self) -> None:
        if self._gripper_action is None:
            self.operation.check_load_unchanged(self._entry.path)
            self._gripper_action = self.operation.gripper_action()
        fault = next(self._gripper_action, None)
        self._node.feedback_message, self._has_worked = fault or "", fault is None
