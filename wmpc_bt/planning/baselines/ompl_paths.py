"""Paths from OMPL, set up as MoveIt sets it up. Only a worker's process may make one of these.

OMPL 2.0 has no T-RRT in Python, and 1.7 corrupts the heap when the interpreter exits.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from ompl import base, geometric, util

from wmpc_base.pose import Array
from wmpc_bt.planning.baselines.job import Query
from wmpc_bt.planning.baselines.shortcuts import first_bounds, path_without_sampling
from wmpc_bt.planning.core.errors import BlockedError

# The range is left to OMPL, which takes a fifth of the space's extent.
_PARAMETERS = {
    "RRTConnect": {},
    "RRTstar": {"goal_bias": "0.05", "delay_collision_checking": "1"},
    "TRRT": {
        "goal_bias": "0.05",
        "temp_change_factor": "2.0",
        "init_temperature": "0.00001",
        "frontier_node_ratio": "0.1",
    },
}
_MOST_ITERATIONS = 48_000
_FIRST_ATTEMPT, _LONGER = 300, 1.15  # iterations without a path, after which it starts anew
_REFINING = 500  # further iterations that RRT* gets to shorten a path, if no time is given
_SIMPLIFYING_STEPS = 60
_LOOK_EVERY = 20  # iterations; a look at the clock takes as long as one of them


class _Motions(base.MotionValidator):
    def __init__(self, information: Any, query: Query) -> None:
        super().__init__(information)
        self._allows, self._joints = query.edges.allows, range(len(query.start))

    def checkMotion(self, a: Any, b: Any) -> bool:
        return self._allows([a[j] for j in self._joints], [b[j] for j in self._joints])


class _Budget:
    """What a search may spend. Time is this thread's own, so a busy computer is no handicap."""

    def __init__(self, query: Query) -> None:
        self.seconds, self.iterations = query.job.seconds, 0
        self._is_wanted, self._began = query.is_wanted, time.thread_time()

    def spent(self) -> float:
        """The share that is gone."""
        if not self._is_wanted():
            return 1.0
        if self.seconds is None:
            return self.iterations / _MOST_ITERATIONS
        return (time.thread_time() - self._began) / self.seconds

    def __str__(self) -> str:
        return f"{_MOST_ITERATIONS} iterations" if self.seconds is None else f"{self.seconds:g} s"


class OmplPaths:
    """One of OMPL's planners, by the name of its class."""

    def __init__(self, algorithm: str) -> None:
        self._algorithm = algorithm
        util.noOutputHandler()

    def find(self, query: Query) -> Array:
        """See `PathPlanner`."""
        if (path := path_without_sampling(query)) is not None:
            return path
        budget = _Budget(query)
        if (around := first_bounds(self._algorithm, query)) is not None:
            with suppress(BlockedError):
                return self._within(around, query, budget, 0.5)
        return self._within(query.bounds, query, budget, 1.0)

    def _within(self, bounds: Array, query: Query, budget: _Budget, share: float) -> Array:
        """It gives up if it has no path once that share of the budget is spent."""
        util.RNG.setSeed(query.seed)
        space = _space(bounds)
        information = base.SpaceInformation(space)
        motions = _Motions(information, query)
        information.setStateValidityChecker(
            base.StateValidityCheckerFn(lambda state: motions.checkMotion(state, state))
        )
        information.setMotionValidator(motions)
        information.setup()
        ends = [_state(space, q) for q in (query.start, query.leg.joints)]
        path, backwards = self._search(information, ends, budget, share)
        steps = count()
        geometric.PathSimplifier(information).simplify(
            path, _condition(lambda: next(steps) >= _SIMPLIFYING_STEPS)
        )
        corners = [[state[j] for j in range(len(query.start))] for state in path.getStates()]
        return np.array(corners[::-1] if backwards else corners)

    def _search(
        self, information: Any, ends: list[Any], budget: _Budget, share: float
    ) -> tuple[Any, bool]:
        """A path, and whether it runs from the goal to the start.

        One tree seldom finds its way into a tight spot, but often out of one. So each attempt
        that fails is followed by a longer one from the other end.
        """
        for attempt in count():
            problem, backwards = base.ProblemDefinition(information), attempt % 2 == 1
            problem.setStartAndGoalStates(*(ends[::-1] if backwards else ends))
            planner = self._planner(information, problem)
            iterations, of_range = self._attempt(attempt)
            planner.setRange(planner.getRange() * of_range)
            last = budget.iterations + iterations
            planner.solve(_condition(partial(self._ends, budget, share, planner, last)))
            if problem.hasExactSolution():
                return geometric.PathGeometric(problem.getSolutionPath()), backwards
            if budget.spent() >= share or budget.iterations < last:
                break
        raise BlockedError(f"is cut off: {self._algorithm} found no path in {budget}")

    def _attempt(self, number: int) -> tuple[float, float]:
        """Its iterations, and its share of OMPL's range, which is too long for a tight spot."""
        if self._algorithm == "RRTConnect" and number:
            return math.inf, 0.25  # two trees gain nothing by starting anew
        short = self._algorithm == "RRTstar" and number % 4 in (1, 2)
        return _FIRST_ATTEMPT * _LONGER**number, 0.25 if short else 1.0

    def _planner(self, information: Any, problem: Any) -> Any:
        planner = getattr(geometric, self._algorithm)(information)
        for key, value in _PARAMETERS[self._algorithm].items():
            if not planner.params().setParam(key, value):
                raise ValueError(f"OMPL's {self._algorithm} has no parameter {key}")
        planner.setProblemDefinition(problem)
        planner.setup()
        return planner

    def _ends(self, budget: _Budget, share: float, planner: Any, last: float) -> bool:
        budget.iterations += 1
        if self._algorithm == "RRTstar" and math.isfinite(planner.bestCost().value()):
            last, share = math.inf if budget.seconds is not None else last + _REFINING, 1.0
        return budget.iterations >= last or (
            budget.iterations % _LOOK_EVERY == 0 and budget.spent() >= share
        )


def _condition(ends: Callable[[], bool]) -> Any:
    return base.PlannerTerminationCondition(base.PlannerTerminationConditionFn(ends))


def _space(bounds: Array) -> Any:
    space, box = base.RealVectorStateSpace(bounds.shape[1]), base.RealVectorBounds(bounds.shape[1])
    for j, (lower, upper) in enumerate(bounds.T.tolist()):
        box.setLow(j, lower)
        box.setHigh(j, upper)
    space.setBounds(box)
    return space


def _state(space: Any, q: Array) -> Any:
    state = base.State(space)
    for j, value in enumerate(q.tolist()):
        state[j] = value
    return state
