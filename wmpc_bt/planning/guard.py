"""The checks that stand between a caller and any planner: times, stamps, names and units."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.distance import part_names
from wmpc_bt.world.shapes import MAX_SIZE
from wmpc_bt.world.world import World
from wmpc_perception.errors import InputError, one_of
from wmpc_perception.files.units import unit_hint
from wmpc_perception.pose import Pose

if TYPE_CHECKING:
    from wmpc_bt.planning.planner import PlanUpdate

_log = logging.getLogger(__name__)
_ROUNDING = 1e-6  # s; a float holds today's date to 0.2 us
_ODD_STAMP = 5.0  # s outside the time for which the planner has run
_FOREIGN_STAMP = 60.0  # s, likewise
_NEW_CLOCK = 3600.0  # s between two calls, after which earlier times prove nothing
_MOST_REMEMBERED = 1000  # warnings


class Guard:
    """What one planner has been told. Each method checks a call, and hands it on to `call`.

    A call that is refused never reaches the planner, so its plan stays whole.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._world = World()
        self._waypoints: tuple[Waypoint, ...] = ()
        self._began = math.inf  # the first `update` on this clock
        self._now = self._rests_from = -math.inf
        self._checked = False
        self._said: set[str] = set()
        self._good_pairs: set[tuple[str, str]] = set()
        self._start_doubt = self._target_doubt = self._touch_doubt = ""

    def reset(self, call: Callable[..., None], position: ArrayLike, now: float = 0.0) -> None:
        """As `Planner.reset`."""
        _check_finite(now)
        if isinstance(position, Iterator):
            position = list(position)
        call(position, now)
        if not self._now < now < self._now + _NEW_CLOCK:
            self._began = math.inf
        self._now = self._rests_from = now
        self._waypoints, self._checked, self._target_doubt = (), False, ""
        self._start_doubt = self._say(self._wrong_unit("the start", np.ravel(position).tolist()))

    def set_waypoints(self, call: Callable[..., None], waypoints: Iterable[Waypoint]) -> None:
        """As `Planner.set_waypoints`."""
        given = tuple(waypoints)
        for waypoint in given:
            if not isinstance(waypoint, Waypoint):
                raise InputError(f"a waypoint is {waypoint!r:.80}; expected Waypoint(target)")
        call(list(given))
        self._waypoints, self._checked = given, False
        doubts = (self._wrong_unit("a waypoint", waypoint.target) for waypoint in given)
        self._target_doubt = self._say(next(filter(None, doubts), ""))

    def set_world(self, call: Callable[..., None], world: World) -> None:
        """As `Planner.set_world`."""
        if not isinstance(world, World):
            raise InputError(f"the world is {world!r:.80}; expected World(obstacles)")
        call(world)
        self._world, self._checked = world, False
        widest = self._robot.max_opening
        if widest and (world.opening or 0) > widest + 0.01:
            self._say(f"the opening is taken as {widest:g} m, since the gripper opens no wider")

    def stop(self, call: Callable[..., None]) -> None:
        """As `Planner.stop`."""
        call()
        self._waypoints = ()

    def update(self, call: Callable[..., PlanUpdate], now: float) -> PlanUpdate:
        """As `Planner.update`."""
        self._check_time(now)
        began = now if now > self._now + _NEW_CLOCK else min(self._began, now)
        # A bad stamp must not keep the caller from braking.
        if not self._checked and (self._waypoints or now >= self._rests_from):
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
        stamps += [("a waypoint", w.stamp) for w in self._waypoints if any(w.velocity or ())]
        for what, stamp in stamps:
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
        self._touch_doubt = ""
        pairs = {pair for waypoint in self._waypoints for pair in waypoint.touch} - self._good_pairs
        if not pairs:
            return
        shapes = (*self._world.obstacles, *self._world.held)
        bodies = [body.name for body in self._robot.bodies]
        known = dict.fromkeys([*(name for shape in shapes for name in part_names(shape)), *bodies])
        for pair in sorted(pairs):
            if unknown := [name for name in pair if name not in known]:
                self._touch_doubt = self._say(
                    f"touch names {unknown[0]!r}, which is no part of the robot and not in the "
                    f"world so far; expected {one_of(unknown[0], known)}",
                    once_for=f"touch {unknown[0]}",
                )
            elif all(name in bodies for name in pair):
                self._say(f"touch of {pair} has no effect: both are parts of the robot")
            elif len(self._good_pairs) < _MOST_REMEMBERED:
                self._good_pairs.add(pair)

    def _wrong_unit(self, what: str, target: Pose | Iterable[float]) -> str:
        if isinstance(target, Pose):
            hint = unit_hint(max(target.position, key=abs), -MAX_SIZE, MAX_SIZE, "metres")
            return hint and f"the position of {what} must be in metres{hint}"
        limits = self._robot.limits
        for j, value in enumerate(target):
            if abs(value) > 1 and j < self._robot.dof:
                chain = self._robot.chain
                unit = "metres" if chain.slides[chain.drivers == j].all() else "radians"
                if hint := unit_hint(value, limits.lower[j], limits.upper[j], unit):
                    return f"{self._robot.joint_names[j]} of {what} must be in {unit}{hint}"
        return ""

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
    names = check.__code__.co_varnames[2 : 2 + count]

    @wraps(method)
    def guarded(planner: Any, *arguments: Any, **keywords: Any) -> Any:
        # The guard is taken away during a call, so that calls of super() are not checked twice.
        guard = getattr(planner, "_input_guard", None)
        if guard is None or len(arguments) > count or not keywords.keys() <= set(names):
            return method(planner, *arguments, **keywords)
        planner._input_guard = None
        try:
            return check(guard, method.__get__(planner), *arguments, **keywords)
        finally:
            planner._input_guard = guard

    return guarded
