"""A kind of scene of the reactive benchmark: its generator, its tree and its judge."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from py_trees.trees import BehaviourTree

from wmpc_bt.bench.scene_builder import Entry
from wmpc_bt.cell.scene import Scene
from wmpc_bt.sim.result import Result
from wmpc_bt.sim.runner import run_tree
from wmpc_bt.sim.simulation import Simulation

Judge = Callable[[Result], str]


class Actor(Protocol):
    """Moves things on the robot's cue. `begun` says whether the cue has come."""

    begun: bool


def cylinder_in_cup(_: Simulation) -> Judge:
    """The judge of ``pick_and_place``."""
    return lambda end: "" if end.is_in("cylinder", "cup") else "the cylinder is not in the cup"


@dataclass(frozen=True)
class Kind:
    """What a trial runs. It is sent to other processes, so its functions must pickle.

    Attributes:
        scene: Gives a mapping with a scene file's keys for a seed.
        tree: The name of a shipped tree.
        judge: Is called before the run, and may add to the simulation's `watchers`. The function
            that it returns says what the simulator shows to be wrong at the end, or "".
        moving: The object that must still be on its `motion` when the gripper takes it, or puts
            something into it; "" for none.
        time_limit: Simulated seconds after which a run is ended; None for the benchmark's own.
        bind: Changes the loaded scene, for a seed, in a way that a scene file does not hold.
        actor: Is called before the run, and adds itself to the simulation's `watchers`.
    """

    scene: Callable[[int], Entry]
    tree: str = "pick_and_place"
    judge: Callable[[Simulation], Judge] = cylinder_in_cup
    moving: str = ""
    time_limit: float | None = None
    bind: Callable[[Scene, int], Scene] | None = None
    actor: Callable[[Simulation], Actor] | None = None


def run_quietly(tree: BehaviourTree, simulation: Simulation, time_limit: float) -> Result:
    """`run_tree` without the cell's warnings, since scenes are made to cause slips and faults."""
    log = logging.getLogger("wmpc_bt.cell")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        return run_tree(tree, simulation, time_limit)
    finally:
        log.setLevel(level)
