"""The loop that joins a planner to an arm, and so implements the `Motion` port."""

import logging
import math
import threading
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.cell.arm import Arm, MotionSettings
from wmpc_bt.cell.arm_monitor import MOVED, UNSETTLED, ArmMonitor
from wmpc_bt.cell.command import Command
from wmpc_bt.cell.motion_goal import MotionGoal, checked_waypoints
from wmpc_bt.cell.ports import Goal, GoalStatus
from wmpc_bt.planning.core.braking import brake_along
from wmpc_bt.planning.planner import NO_SAFE_STOP, Planner, PlanStatus, PlanUpdate
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World

_log = logging.getLogger(__name__)
_MOVED = f"{MOVED}; stop whatever else moves it"


class Snapshot(NamedTuple):
    """A loop's plan and world, and the number, waypoints and progress of its newest goal."""

    trajectory: Trajectory | None
    world: World
    goal: int = 0
    waypoints: tuple[Waypoint, ...] = ()
    passed: tuple[Hashable, ...] = ()
    running: bool = False


class MotionLoop:
    """Runs a planner against an arm. Call `cycle` every `CYCLE` seconds, from one thread.

    The other methods, and those of its goals, may be called from any thread. They only leave
    a request for the next cycle, so they never wait for the planner.
    """

    def __init__(self, planner: Planner, arm: Arm, settings: MotionSettings | None = None) -> None:
        self.settings = settings or MotionSettings()
        self._planner, self._arm = planner, arm
        self._monitor = ArmMonitor(planner.robot, self.settings)
        self._command = Command(arm, self._monitor, planner.robot.limits, self.settings)
        self._lock = threading.RLock()
        # What was asked for, under the lock:
        self._goal: MotionGoal | None = None
        self._world, self._inhibited = World(), ""
        self._must_halt = False  # a fault has come, perhaps while the arm was braking gently
        # What the planner and the arm were last told, for `cycle` alone:
        self._told_waypoints: tuple[Waypoint, ...] | None = None
        self._told_ids: set[Hashable] = set()
        self._told_goal: MotionGoal | None = None
        self._told_world: World | None = None
        self._in_step = False  # the planner's state is that of the arm's trajectory
        self._trusted = True  # the arm has done as it was told since the planner's last reset
        self._pushed = ""  # the tracking fault that it had while no goal ran
        self._interrupted: tuple[MotionGoal, tuple[Waypoint, ...]] | None = None  # by `stand_by`

    def start(self, waypoints: Sequence[Waypoint]) -> Goal:
        """Go through the waypoints, all of them new. Takes over from a running goal at speed.

        Raises:
            InputError: There are none, an id is used twice, or a target has the wrong number of
                joints. A running goal then goes on.
        """
        checked = checked_waypoints(self._planner.robot, waypoints)
        with self._lock:
            number = self._goal.number + 1 if self._goal else 1
            if self._goal:
                self._goal.end(GoalStatus.CANCELLED, "a newer goal took over")
            self._goal = MotionGoal(self._planner.robot, self._lock, number, checked)
            if self._inhibited:
                self._goal.fault(self._inhibited)
            return self._goal

    def inhibit(self, reason: str) -> None:
        """Fail every new goal at once with this reason, until it is called with none."""
        self._inhibited = reason

    def set_world(self, world: World) -> None:
        """Replace the obstacles and what is held."""
        self._world = world

    def position(self) -> Array | None:
        """The measured joint positions (n,) in rad, or None while there are none."""
        state = self._arm.measured()
        return np.array(state.position, float) if state and self._monitor.is_sound(state) else None

    def stop(self, reason: str) -> None:
        """Brake, whoever has the arm, and fail their goal with this reason."""
        with self._lock:
            self._must_halt = True
            self._command.strained |= self._command.is_known
            if self._goal:
                self._goal.fault(reason)

    def at_rest(self, now: float) -> bool:
        """Whether no goal runs, and the commanded motion has come to rest by `now` (s)."""
        goal = self._goal
        return not (goal and goal.running) and not self._command.moves(now)

    def snapshot(self) -> Snapshot:
        """How things stand, for those who record or show it."""
        with self._lock:
            plan, world, goal = self._command.trajectory, self._world, self._goal
            if goal is None:
                return Snapshot(plan, world)
            passed = goal.state.passed
            return Snapshot(plan, world, goal.number, goal.waypoints, passed, goal.running)

    def cycle(self, now: float) -> PlanUpdate | None:
        """Check the arm, run the planner, and send the arm a new plan if there is one.

        Returns:
            What the planner gave, for those who record or show it; None if it did not run.
        """
        with self._lock:
            goal = self._goal if self._goal and self._goal.running else None
        try:
            self._observe(now)
            if goal is None:
                self._watch_idle_arm(now)
            elif not self._may_move(goal, now):
                goal = None
            return self._plan(goal, now) if self._in_step else None
        except Exception as error:
            self._recover(goal, now, error)
            return None

    def stand_by(self, now: float, reason: str, end: Array | None = None) -> None:
        """In place of `cycle`, while the arm takes no plan. Afterwards the goal goes on from rest.

        Args:
            now: The cycle's time, in seconds.
            reason: What the running goal reports meanwhile.
            end: After a fault, where the command should come to rest (n,), in rad. Without it, the
                arm is checked against its `set_point`.
        """
        if self._told_goal:
            self._interrupted = self._told_goal, self._told_waypoints or ()
        self._told_goal, self._in_step = None, False
        command, goal = self._command, self._goal
        command.strained &= command.is_known  # else its last trajectory may never have arrived
        if end is not None:
            command.trajectory = Trajectory.hold(end, now)
        self._observe(now)
        if not (goal and goal.running):
            return
        goal.waiting_since = None
        goal.report(reason)
        watched = end is None and command.is_reported and not command.yielded
        if watched and (fault := self._monitor.unusable(now) or self._monitor.tracking_fault()):
            command.strained = True
            goal.fault(fault)

    def catch_up(self, time: float) -> None:
        """Count the waypoints as passed that the arm has come by during `stand_by`.

        Args:
            time: The arm has followed the planner's last plan up to this time, in seconds.
        """
        interrupted, self._interrupted = self._interrupted, None
        if not (interrupted and (goal := interrupted[0]).running):
            return
        try:
            passed = self._planner.update(time).passed
            goal.report_late([w for w in interrupted[1] if (goal.number, w.id) in passed])
        except Exception as error:
            self._recover(goal, math.inf, error)

    def _observe(self, now: float) -> None:
        if self._command.observe(now):
            self._told_goal, self._in_step = None, False

    def _may_move(self, goal: MotionGoal, now: float) -> bool:
        """Whether the arm is fit to work on this goal. If not, the goal waits or fails."""
        unusable = self._monitor.unusable(now)
        pushed, self._pushed = self._pushed, ""
        if not pushed and goal is not self._told_goal and self._must_restart(now, unusable):
            return self._restart(goal, now, unusable)
        if fault := pushed or unusable or self._monitor.tracking_fault():
            self._trusted = False
            self._command.strained |= self._command.is_known or fault != unusable
            goal.fault(fault)
        return not fault

    def _watch_idle_arm(self, now: float) -> None:
        """Note a push on an arm that nothing else commands, so that the next goal fails for it."""
        watched = self._in_step and self._trusted and getattr(self._arm, "holds_command", False)
        if (
            watched
            and not self._pushed
            and self._command.miss(now).max() > self.settings.max_tracking_error
        ):
            self._pushed = self._monitor.tracking_fault()
            with self._lock:
                self._must_halt |= bool(self._pushed)
        if self._command.strained:
            self._relax(now)

    def _relax(self, now: float) -> None:
        if self._command.relax(now):
            self._told_goal, self._in_step = None, False

    def _must_restart(self, now: float, unusable: str) -> bool:
        """Whether a new goal has to start from the measured arm, and not from the last plan."""
        if not (self._command.trajectory and self._in_step and self._trusted):
            return True
        if self._command.moves(now - self.settings.command_lag):
            return False
        return bool(unusable) or self._command.miss(now).max() > self.settings.arrival_tolerance

    def _restart(self, goal: MotionGoal, now: float, unusable: str) -> bool:
        """Start the planner afresh, as soon as the measured arm is at rest."""
        if self._command.moves(now):
            goal.waiting_since = None
            goal.report("waiting for the arm to finish braking")
            return False
        problem = unusable or ("" if self._monitor.at_rest() else _MOVED)
        if not problem and (problem := self._command.strain(now)):
            self._relax(now)
        if problem:
            goal.waiting_since = now if goal.waiting_since is None else goal.waiting_since
            goal.report(f"waiting: {problem}")
            if now - goal.waiting_since > self.settings.start_timeout:
                self._command.yielded = False
                goal.fault(problem)
            return False
        self._in_step = False
        self._planner.reset(self._command.restart(now), now)
        self._told_goal, self._in_step, self._trusted = None, True, True
        self._interrupted = goal.waiting_since = None
        return True

    def _plan(self, goal: MotionGoal | None, now: float) -> PlanUpdate:
        if (world := self._world) is not self._told_world:
            self._planner.set_world(world)
            self._told_world = world
        waypoints = goal.waypoints if goal else None
        with self._lock:
            halts, self._must_halt = self._must_halt, False
        if goal and (goal is not self._told_goal or waypoints is not self._told_waypoints):
            self._planner.set_waypoints(self._for_planner(goal, waypoints or ()))
        elif not goal and self._told_goal:
            (self._planner.halt if halts or self._told_goal.state.fault else self._planner.stop)()
        elif not goal and halts and not self.at_rest(now):
            self._planner.halt()
        self._told_goal, self._told_waypoints = goal, waypoints
        update = self._planner.update(now)
        self._command.send(update.trajectory, now)
        if goal:
            self._judge(goal, update, now)
        return update

    def _for_planner(self, goal: MotionGoal, waypoints: Sequence[Waypoint]) -> list[Waypoint]:
        """The waypoints with ids that no other goal has used.

        The planner forgets a passed waypoint that leaves the list, so one that returns is left out.
        """
        known = self._told_ids if goal is self._told_goal else set()
        *way, last = waypoints
        kept = [point for point in way if point.id in known or point.id not in goal.state.passed]
        self._told_ids = {point.id for point in (*kept, last)}
        return [replace(point, id=(goal.number, point.id)) for point in (*kept, last)]

    def _judge(self, goal: MotionGoal, update: PlanUpdate, now: float) -> None:
        passed = [id[1] for id in update.passed if isinstance(id, tuple) and id[0] == goal.number]
        with self._lock:
            goal.report(update.reason, passed)
            if update.status is PlanStatus.FAILED and update.reason.startswith(NO_SAFE_STOP):
                goal.fault(update.reason)
            elif goal.waypoints is not self._told_waypoints:
                return  # they changed during this cycle, so its verdict is on the old ones
            elif update.status is PlanStatus.FAILED:
                goal.end(GoalStatus.FAILED, update.reason or "the planner found no way")
            elif update.status is PlanStatus.IDLE:
                goal.end(GoalStatus.FAILED, update.reason or "the planner dropped the waypoints")
            elif update.status is PlanStatus.REACHED:
                self._settle(goal, now)
            else:
                goal.waiting_since = None

    def _settle(self, goal: MotionGoal, now: float) -> None:
        """The command is at rest at the goal; see whether the measured arm is too."""
        miss = self._command.miss(now)
        if miss.max() <= self.settings.arrival_tolerance and self._monitor.at_rest():
            goal.report("", [goal.waypoints[-1].id])
            goal.end(GoalStatus.ARRIVED)
            return
        goal.waiting_since = now if goal.waiting_since is None else goal.waiting_since
        if now - goal.waiting_since > self.settings.settle_timeout:
            goal.fault(
                f"{UNSETTLED} in {self.settings.settle_timeout:g} s: "
                f"{self._planner.robot.joint_names[int(miss.argmax())]} is {miss.max():.4f} rad "
                f"off, and arrival_tolerance is {self.settings.arrival_tolerance:g} rad; check "
                "whether it presses on something or shakes",
            )

    def _recover(self, goal: MotionGoal | None, now: float, error: Exception) -> None:
        """Brake without the planner, whose state is now unknown. The next goal resets it."""
        _log.debug("a motion cycle raised", exc_info=error)
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        outcome, self._told_goal, self._in_step = "the arm was sent nothing", None, False
        try:
            if (plan := self._command.trajectory) and now < plan.end:
                outcome = "the arm brakes"
                # On the path of the last plan, since only that is known to be clear.
                torque = self._planner.torque_limits(self._world)
                stop = brake_along(plan, self._planner.robot.limits, now, torque)
                self._command.send(stop or plan, now)
        except Exception:
            outcome = "the arm stops at the end of its last plan"
        if goal:
            goal.fault(f"planning or sending failed ({cause}); {outcome}")
