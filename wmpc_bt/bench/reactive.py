"""Running ``pick_and_place`` on disturbed scenes, and judging it by the simulator alone."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import py_trees

from wmpc_base.pose import Array
from wmpc_bt.authoring import load_tree
from wmpc_bt.bench.reactive_scenes import disturbed_scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.planner import PlanUpdate
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.sim.result import PERIOD, Result
from wmpc_bt.sim.runner import run_tree
from wmpc_bt.sim.simulation import Simulation

TIME_LIMIT = 40.0  # simulated s
_ROUNDING = 1e-4  # finite differences may exceed a limit by this share


class Trial(NamedTuple):
    """One planner on one scene."""

    planner: str
    kind: str
    seed: int


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How a trial went.

    Attributes:
        done: The tree succeeded, and the simulator shows the cylinder in the cup.
        false_success: The tree succeeded, and the simulator does not.
        collisions: Contacts that the task does not call for, while the arm moved.
        run_into: Such contacts while the arm was at rest.
        over_limit: The commanded motion passes a limit of a joint.
        disturbed: Every event of the scene took place.
        duration: Simulated seconds.
        reaction: Seconds from when a target began to be moved until the arm had a plan for that;
            None in a scene where none is moved in plain sight.
        problem: All that went wrong, in words; empty for a clean run.
    """

    trial: Trial
    done: bool
    false_success: bool
    collisions: int
    run_into: int
    over_limit: bool
    disturbed: bool
    duration: float
    reaction: float | None
    problem: str


class _ReactionTimer:
    """Times the first new plan after the tree has changed its goal in answer to a moved target."""

    def __init__(self, simulation: Simulation) -> None:
        self.reaction: float | None = None
        self._simulation = simulation
        self._before: tuple[int, Any] | None = None
        self._plan: Trajectory | None = None
        events = simulation.scene.events
        if len(events) == 1 and events[0].move_to:
            simulation.watchers.append(self._on_cycle)

    def _on_cycle(self, now: float, _: PlanUpdate | None) -> None:
        if self.reaction is not None:
            return
        state, begun = self._simulation.loop.snapshot(), self._simulation.physics.events.begun
        goal = (state.running, state.waypoints[-1].id if state.waypoints else None)
        if not begun:
            self._before = goal
        elif goal != self._before and state.trajectory is not self._plan:
            self.reaction = now - begun[0]
        self._plan = state.trajectory


def run_trial(trial: Trial) -> Verdict:
    """Run a trial. ``wmpc-bt run pick_and_place`` on its scene does the same, bit for bit.

    A baseline's run does not repeat, since its planning time counts.

    Args:
        trial: The planner, and the kind and seed of the scene.
    """
    scene = load_scene(disturbed_scene(trial.kind, trial.seed))
    tree = py_trees.trees.BehaviourTree(load_tree("pick_and_place", layout=scene.layout()))
    simulation = Simulation(scene, planner=trial.planner)
    timer = _ReactionTimer(simulation)
    log = logging.getLogger("wmpc_bt.cell")
    level = log.level
    log.setLevel(logging.ERROR)  # the scenes are made to cause slips and faults
    try:
        result = run_tree(tree, simulation, TIME_LIMIT)
    finally:
        log.setLevel(level)
    disturbed = len(simulation.physics.events.begun) == len(scene.events)
    return judge(trial, result, timer.reaction, disturbed)


def judge(trial: Trial, result: Result, reaction: float | None, disturbed: bool) -> Verdict:
    """The verdict on a run's result.

    Args:
        trial: What ran.
        result: From the simulator.
        reaction: In seconds, as in `Verdict`.
        disturbed: Whether every event of the scene took place.
    """
    placed, passed = result.is_in("cylinder", "cup"), _exceeded_limit(result)
    hits = [hit for hit in result.collisions if hit.arm_moving]
    problems = [result.reason, passed]
    problems += ["it succeeded, but the cylinder is not in the cup"] * (result.success > placed)
    problems += [f"{' hit '.join(hit.between)} at {hit.time:.2f} s" for hit in hits[:3]]
    return Verdict(
        trial=trial,
        done=result.success and placed,
        false_success=result.success and not placed,
        collisions=len(hits),
        run_into=len(result.collisions) - len(hits),
        over_limit=bool(passed),
        disturbed=disturbed,
        duration=result.duration,
        reaction=reaction,
        problem="; ".join(filter(None, problems)),
    )


def _exceeded_limit(result: Result) -> str:
    limits, q = result.scene.robot.limits, result.positions
    if (q < limits.lower - 1e-9).any() or (q > limits.upper + 1e-9).any():
        return "a joint passes its position limit"
    rates: Array = np.pad(q, ((3, 3), (0, 0)), mode="edge")
    for name in ("velocity", "acceleration", "jerk"):
        rates = np.diff(rates, axis=0) / PERIOD
        if (share := (np.abs(rates) / getattr(limits, name)).max()) > 1 + _ROUNDING:
            return f"a joint is at {share:.1%} of its {name} limit"
    return ""


def trials(planners: Sequence[str], kinds: Sequence[str], count: int, seed: int) -> list[Trial]:
    """A trial of each planner on each scene.

    Args:
        planners: Their names.
        kinds: Of disturbance. The scenes cycle through them.
        count: The number of scenes.
        seed: Of the first scene; the others count up.
    """
    seeds = range(seed, seed + count)
    return [Trial(planner, kinds[n % len(kinds)], n) for n in seeds for planner in planners]


def summary(verdicts: Sequence[Verdict]) -> dict[str, Any]:
    """Counts of scenes, and medians in seconds: of the task where it was done, and of reactions."""
    durations = [verdict.duration for verdict in verdicts if verdict.done]
    reactions = [verdict.reaction for verdict in verdicts if verdict.reaction is not None]
    return {
        "scenes": len(verdicts),
        "done": len(durations),
        "false_successes": sum(verdict.false_success for verdict in verdicts),
        "collisions": sum(verdict.collisions > 0 for verdict in verdicts),
        "run_into": sum(verdict.run_into > 0 for verdict in verdicts),
        "over_limit": sum(verdict.over_limit for verdict in verdicts),
        "task_time": median(durations) if durations else None,
        "reaction_time": median(reactions) if reactions else None,
    }
