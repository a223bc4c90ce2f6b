"""Running a planner on a problem, cycle by cycle, as the cell would."""

import math
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.bench.problem import Event, Problem
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import CYCLE, NO_SAFE_STOP, Planner, PlanStatus, PlanUpdate
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.planning.waypoint import Waypoint

MAX_DURATION = 3600.0  # s of simulated time
_LEG_TIME = 30.0  # s that a leg may take beyond what the slowest joint needs
_EPSILON = 1e-9  # s

Watch = Callable[[float, PlanUpdate], None]


@dataclass
class Outcome:
    """What a planner made of a problem.

    Attributes:
        plans: Each trajectory, with the time (s) from which the arm followed it.
        reached: Whether it came to rest at the last goal.
        reason: Why not.
        solve_times: Wall seconds of each cycle that did more than read the plan.
        end: When the last event had happened and the arm was at rest for good, in seconds.
    """

    plans: list[tuple[float, Trajectory]]
    reached: bool = False
    reason: str = ""
    solve_times: list[float] = field(default_factory=list)
    end: float = 0.0

    def positions(self, period: float) -> Array:
        """The commanded joints (samples, n) in rad, every `period` seconds from 0 to `end`."""
        if not 0 < period < math.inf:
            raise InputError(f"the period is {period}; expected seconds above 0")
        times = np.arange(math.ceil(self.end / period - _EPSILON) + 1) * period
        parts = np.split(times, np.searchsorted(times, [since for since, _ in self.plans[1:]]))
        plans = zip(self.plans, parts, strict=True)
        return np.vstack([trajectory.sample(part).position for (_, trajectory), part in plans])


class _EventPlayer:
    """Tells the planner what a problem's events say, when their time has come."""

    def __init__(self, planner: Planner, problem: Problem) -> None:
        self._planner, self._problem = planner, problem
        self.events = deque([Event(0.0, problem.waypoints, problem.goal), *problem.events])
        self._waypoints: tuple[Waypoint, ...] = ()
        self._goal = problem.goal
        self.passed: set[Hashable] = set()

    def play(self, now: float, failed: bool) -> bool:
        """Hand over the events that are due, and say whether there were any."""
        due = []
        while self.events and self.events[0].time <= now + _EPSILON:
            due.append(self.events.popleft())
        for event in due:
            if event.obstacles is not None:
                self._planner.set_world(self._problem.world(event.obstacles))
            self._waypoints = self._waypoints if event.waypoints is None else event.waypoints
            self._goal = event.goal or self._goal
        if any(failed or event.goal or event.waypoints is not None for event in due):
            if self._goal.id in self.passed:
                self._goal = replace(self._goal, id=(self._goal.id, "again"))
            self._waypoints = tuple(w for w in self._waypoints if w.id not in self.passed)
            self._planner.set_waypoints([*self._waypoints, self._goal])
        return bool(due)


def run_problem(planner: Planner, problem: Problem, watch: Watch | None = None) -> Outcome:
    """Run a planner until the last event has happened and the arm is at rest.

    It always ends: a planner that passes no waypoint for too long, or raises, has failed.

    Args:
        planner: Is reset to the problem's start.
        problem: For the planner's robot.
        watch: Is called after each cycle, with the simulated time (s) and the planner's update.
    """
    outcome = Outcome([(0.0, Trajectory.hold(problem.start, 0.0))])
    try:
        _run(planner, problem, outcome, watch)
    except Exception as error:
        # The arm runs out its last plan, as in the cell, and the other problems get their turn.
        reason = str(error) if isinstance(error, InputError) else f"the planner raised {error!r}"
        outcome.reached, outcome.reason = False, reason
    since, last = outcome.plans[-1]
    outcome.end = max(since, last.end, *(event.time for event in problem.events[-1:]))
    return outcome


def final_overlap(planner: Planner, problem: Problem, outcome: Outcome) -> str:
    """Words for an obstacle that an event has put inside the arm where that ends; else empty."""
    last = [event.obstacles for event in problem.events if event.obstacles is not None][-1:]
    if not (last and outcome.reached):
        return ""
    model = CollisionModel(planner.robot, planner.settings, problem.world(*last))
    goal = [problem.goal, *(event.goal for event in problem.events if event.goal)][-1]
    gaps = model.gaps(outcome.plans[-1][1].at(outcome.end).position, goal.touch)
    inside = [model.names(*gap[:2]) for gap in gaps if gap.partner >= 0 and gap.distance < 0]
    return "the arm ends with {} inside {}".format(*inside[0]) if inside else ""


def _run(planner: Planner, problem: Problem, outcome: Outcome, watch: Watch | None) -> None:
    planner.set_world(problem.world())
    planner.reset(problem.start)
    player, allowed = _EventPlayer(planner, problem), _leg_time(planner, problem)
    failed, last_progress, contact = False, 0.0, ""
    for now in (cycle * CYCLE for cycle in count()):
        changed = player.play(now, failed)
        update = _cycle(planner, now, outcome)
        if watch:
            watch(now, update)
        player.passed.update(update.passed)
        failed = update.status is PlanStatus.FAILED
        if failed and update.reason.startswith(NO_SAFE_STOP):
            contact = update.reason  # a later event may clear the way, but does not undo this
        last_progress = now if changed or update.passed or player.events else last_progress
        if not player.events and update.status is not PlanStatus.MOVING:
            outcome.reached = update.status is PlanStatus.REACHED and not contact
            reason = contact or update.reason or "the planner gave up"
            outcome.reason = "" if outcome.reached else reason
            if now + _EPSILON >= update.trajectory.end:
                return
        if now > min(last_progress + allowed, MAX_DURATION):
            planner.stop()
            _cycle(planner, now + CYCLE, outcome)
            outcome.reached = False
            outcome.reason = f"stopped after {now:.0f} s, still on its way"
            outcome.reason += f": {update.reason}" if update.reason else ""
            return


def _cycle(planner: Planner, now: float, outcome: Outcome) -> PlanUpdate:
    update = planner.update(now)
    if update.trajectory is not outcome.plans[-1][1]:
        outcome.plans.append((now, update.trajectory))
    if update.solve_time is not None:
        outcome.solve_times.append(update.solve_time)
    return update


def _leg_time(planner: Planner, problem: Problem) -> float:
    """Seconds that are ample for any one leg of the problem."""
    targets = [problem.goal, *problem.waypoints]
    for event in problem.events:
        targets += [*(event.waypoints or ()), event.goal or problem.goal]
    limits = planner.robot.limits
    span, speed = limits.upper - limits.lower, limits.velocity * min(w.speed for w in targets)
    crossing = (
        span / speed + 2 * np.sqrt(span / limits.acceleration) + np.cbrt(32 * span / limits.jerk)
    )
    return _LEG_TIME + planner.settings.patience + 2 * float(crossing.max())
