"""The checks that stand between a caller and any planner: times, stamps, names and units."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.errors import InputError, listed
from wmpc_bt.planning.input_warnings import checked_world, idle_touches, wrong_unit
from wmpc_bt.planning.update import PlanUpdate
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.loads import why_no_torque
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.world import World

_log = logging.getLogger(__name__)
_ROUNDING = 1e-6  # s; a float holds today's date to 0.2 us
_ODD_STAMP = 5.0  # s outside the time for which the planner has run
_FOREIGN_STAMP = 60.0  # s, likewise
_NEW_CLOCK = 3600.0  # s between two calls, after which earlier times prove nothing
_MOST_REMEMBERED = 1000  # warnings


class Guard:
    """What one planner has been told. Each method checks a call, and hands it on to `call`.

    A call that is refused never reaches the planner, so its plan stays whole.

    Args:
        robot: The planner's.
        keeps_torque: The planner keeps the torque limits, where they are known.

    Raises:
        InputError: Torque sets the robot's pace, and the planner does not keep it.
    """

    def __init__(self, robot: Robot, keeps_torque: bool = False) -> None:
        if robot.dynamics and robot.dynamics.sets_pace and not keeps_torque:
            raise InputError(
                f"torque sets the pace of {robot.name}, and this planner would not keep it; "
                "expected wmpc or a sampling planner, with torque_share above 0"
            )
        self._robot, self._keeps_torque = robot, keeps_torque
        self._world = World()
        self._has_goal = False
        self._moving_stamps: list[tuple[str, float]] = []
        self._began = math.inf  # the first `update` on this clock
        self._now = self._rests_from = -math.inf
        self._checked = False
        self.start_is_guessed = False
        self._said: set[str] = set()
        self._good_pairs: set[tuple[str, str]] = set()
        self._unproven: set[tuple[str, str]] = set()  # the waypoints' other pairs of `touch`
        self._touch_case: object = None
        self._start_doubt = self._target_doubt = self._touch_doubt = ""

    def reset(self, call: Callable[..., None], position: ArrayLike, now: float = 0.0) -> None:
        """As `Planner.reset`."""
        _check_finite(now)
        if isinstance(position, Iterator):
            position = list(position)
        call(position, now)
        self.start_is_guessed = False
        if now <= self._began or not self._now <= now < self._now + _NEW_CLOCK:
            self._began = math.inf
        self._now = self._rests_from = now
        self._note(())
        start = np.ravel(position).tolist()
        self._start_doubt = self._say(wrong_unit(self._robot, "the start", [start]))

    def set_waypoints(self, call: Callable[..., None], waypoints: Iterable[Waypoint]) -> None:
        """As `Planner.set_waypoints`."""
        given = listed("the waypoints", waypoints)
        for waypoint in given:
            if not isinstance(waypoint, Waypoint):
                raise InputError(f"a waypoint is {waypoint!r:.80}; expected Waypoint(target)")
        call(list(given))
        if given and self.start_is_guessed:
            self._say("reset was not called, so the planner takes the arm to be at its home")
        self._note(given)

    def _note(self, waypoints: tuple[Waypoint, ...]) -> None:
        """Keep what a cycle has to check, so that its cost does not grow with the list."""
        self._has_goal, self._checked = bool(waypoints), False
        moving = (w for w in waypoints if w.prediction or any(w.velocity or ()))
        self._moving_stamps = [("a waypoint", w.stamp) for w in moving]
        self._unproven = {pair for w in waypoints for pair in w.touch} - self._good_pairs
        targets = (waypoint.target for waypoint in waypoints)
        self._target_doubt = self._say(wrong_unit(self._robot, "a waypoint", targets))

    def set_world(self, call: Callable[..., None], world: World) -> None:
        """As `Planner.set_world`."""
        call(checked_world(world))
        self._world, self._checked = world, False
        widest = self._robot.max_opening
        if widest and (world.opening or 0) > widest + 0.01:
            self._say(f"the opening is taken as {widest:g} m, since the gripper opens no wider")
        if self._keeps_torque:
            self._check_masses(world)

    def _check_masses(self, world: World) -> None:
        """Say which part of the load the torque limits are not kept for."""
        robot, held, masses = self._robot, [shape.name for shape in world.held], dict(world.masses)
        if why := why_no_torque(robot):
            if masses or (robot.dynamics and robot.dynamics.payload):
                self._say(f"the torque limits of {robot.name} are not kept, since {why}")
            return
        for name in held:
            if name not in masses:
                self._say(f"the mass of {name!r} is not known, so its torques are left out")
        for name in masses:
            if name not in held:
                self._say(f"the mass of {name!r} is ignored, since nothing of that name is held")

    def stop(self, call: Callable[..., None]) -> None:
        """As `Planner.stop`."""
        call()
        self._note(())

    def update(self, call: Callable[..., PlanUpdate], now: float) -> PlanUpdate:
        """As `Planner.update`."""
        self._check_time(now)
        began = now if now > self._now + _NEW_CLOCK else min(self._began, now)
        # A bad stamp must not keep the caller from braking.
        if not self._checked and (self._has_goal or now >= self._rests_from):
            self._check_stamps(began, now)
            self._check_touch()
            self._checked = True
        update = call(now)
        self._began, self._now, self._rests_from = began, now, update.trajectory.end
        doubt = self._start_doubt or self._target_doubt or self._touch_doubt
        if doubt and update.reason:
            return replace(update, reason=f"{update.reason}; {doubt}")
        return update

    def _check_time(self, now: float) -> None:
        _check_finite(now)
        if now >= self._now - _ROUNDING:
            return
        if now < self._rests_from:
            raise InputError(
                f"the time is {now}; expected {self._now} s or later, since time must not go "
                "back. Use a steady clock, or call reset to start on another"
            )
        self._say("the time has gone back while the arm was at rest; use a steady clock")

    def _check_stamps(self, began: float, now: float) -> None:
        """A stamp from well before the planner's first cycle, or well ahead, is another clock's."""
        stamps = [(repr(m.name), m.stamp) for m in self._world.movements if any(m.velocity)]
        for what, stamp in stamps + self._moving_stamps:
            off = max(began - stamp, stamp - now)
            if off > _FOREIGN_STAMP:
                raise InputError(
                    f"the stamp of {what} is {stamp:.3f} s, but the time is {now:.3f} s; expected "
                    f"a stamp on the planner's clock, within {_FOREIGN_STAMP:g} s of its cycles"
                )
            if off > _ODD_STAMP:
                self._say(
                    f"the stamp of {what} is over {_ODD_STAMP:g} s from the planner's cycles; "
                    "check that both are on one clock"
                )

    def _check_touch(self) -> None:
        """An unknown name is only warned of, since its obstacle may come with a later world."""
        shapes = (*self._world.obstacles, *self._world.held) if self._unproven else ()
        case = (frozenset(self._unproven), [shape.name for shape in shapes])
        if case == self._touch_case:
            return  # finding the nearest name takes too long for every cycle
        self._touch_case, self._touch_doubt = case, ""
        for pair, why in idle_touches(self._robot, self._world, self._unproven).items():
            if why:
                self._touch_doubt = self._say(why, once_for=f"touch {pair}")
            else:
                self._unproven.remove(pair)
                if len(self._good_pairs) < _MOST_REMEMBERED:
                    self._good_pairs.add(pair)

    def _say(self, warning: str, once_for: str = "") -> str:
        """Log a warning unless it was logged before, and return it."""
        if warning and (once_for or warning) not in self._said:
            if len(self._said) >= _MOST_REMEMBERED:
                self._said.clear()
            self._said.add(once_for or warning)
            _log.warning(warning)
        return warning


def _check_finite(now: float) -> None:
    if not math.isfinite(now):
        raise InputError(f"the time is {now}; expected a finite number of seconds")


def guard_methods(planner_class: type) -> None:
    """Route the interface methods that a class defines through its instance's `Guard`."""
    for name in ("reset", "set_waypoints", "set_world", "stop", "update"):
        if name in vars(planner_class):
            setattr(planner_class, name, _guarded(vars(planner_class)[name], getattr(Guard, name)))


def _guarded(method: Callable[..., Any], check: Callable[..., Any]) -> Callable[..., Any]:
    count = check.__code__.co_argcount - 2  # without the guard and the call
    names = set(check.__code__.co_varnames[2 : 2 + count])

    @wraps(method)
    def guarded(planner: Any, *arguments: Any, **keywords: Any) -> Any:
        # The guard is taken away during a call, so that calls of super() are not checked twice.
        guard = getattr(planner, "_input_guard", None)
        if guard is None or len(arguments) > count or not names.issuperset(keywords):
            return method(planner, *arguments, **keywords)
        planner._input_guard = None
        try:
            return check(guard, method.__get__(planner), *arguments, **keywords)
        finally:
            planner._input_guard = guard

    return guarded
