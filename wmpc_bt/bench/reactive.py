"""Running the trials of the reactive benchmark."""

from collections.abc import Sequence
from typing import Any

import py_trees

from wmpc_bt.authoring import load_tree
from wmpc_bt.bench.kind import Kind, run_quietly
from wmpc_bt.bench.reactive_scenes import KINDS
from wmpc_bt.bench.verdict import Trial, Verdict, judge
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.planner import PlanUpdate
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.sim.simulation import Simulation

TIME_LIMIT = 40.0  # simulated s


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


class _GripTimer:
    """Notes when the gripper took each object, and when it last held any."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._taken: dict[str, float] = {}
        self._last_held: float | None = None
        simulation.watchers.append(self._on_cycle)

    def _on_cycle(self, now: float, _: PlanUpdate | None) -> None:
        for name in self._simulation.physics.held():
            self._taken.setdefault(name, now)
            self._last_held = now

    def worked_while_moving(self, target: str) -> bool:
        """Whether the target was taken, or else the last object let go, before its last key."""
        worked = self._taken.get(target, self._last_held)
        body = next(body for body in self._simulation.scene.bodies if body.name == target)
        return worked is not None and worked < body.motion[-1].time


def run_trial(trial: Trial, kind: Kind | None = None) -> Verdict:
    """Run a trial. ``wmpc-bt run`` with its tree and scene does the same, bit for bit.

    A baseline's run does not repeat, since its planning time counts. Nor can a scene file hold
    a kind's `bind` or `actor`.

    Args:
        trial: The planner, and the kind and seed of the scene.
        kind: By default the one of `KINDS` that the trial names.
    """
    kind = kind or KINDS[trial.kind]
    scene = load_scene(kind.scene(trial.seed))
    scene = kind.bind(scene, trial.seed) if kind.bind else scene
    tree = py_trees.trees.BehaviourTree(load_tree(kind.tree, layout=scene.layout()))
    simulation = Simulation(scene, planner=trial.planner)
    timer, grip, wrong = _ReactionTimer(simulation), _GripTimer(simulation), kind.judge(simulation)
    actor = kind.actor(simulation) if kind.actor else None
    result = run_quietly(tree, simulation, kind.time_limit or TIME_LIMIT)
    cued = len(simulation.physics.events.begun) == len(scene.events)
    return judge(
        trial,
        result,
        wrong(result),
        reaction=timer.reaction,
        disturbed=cued and (actor is None or actor.begun),
        while_moving=grip.worked_while_moving(kind.moving) if kind.moving else None,
    )


def run_pair(pair: tuple[Trial, Kind]) -> Verdict:
    """`run_trial` with one argument, for a pool of processes."""
    return run_trial(*pair)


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
