"""Running a tree to its end in the simulated cell."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.trees import BehaviourTree

from wmpc_base.errors import InputError
from wmpc_bt.authoring import load_tree
from wmpc_bt.authoring.load import check_built
from wmpc_bt.authoring.ticking import attempt, halt, tick, where
from wmpc_bt.cell.scene import Scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.planner import Planner
from wmpc_bt.shipped import shipped
from wmpc_bt.sim.result import Result
from wmpc_bt.sim.simulation import SceneLike, Simulation

TIMEOUT = 120.0  # s that a tree has by default, after the scene's last motion
_Hook = Callable[[Simulation], None] | None


class Interrupted(Exception):
    """Raised between two ticks to end a run as a failure, with this as its reason."""


def simulate(
    tree: Behaviour | str | Path,
    scene: SceneLike | None = None,
    *,
    planner: str | Planner = "wmpc",
    seed: int = 0,
    timeout: float | None = None,
    inputs: Mapping[str, Any] | None = None,
    nodes: Sequence[str | Path] = (),
    on_tick: Callable[[Simulation], None] | None = None,
) -> Result:
    """Run a tree in the simulated cell until it succeeds, fails, raises or is out of time.

    Args:
        tree: A py_trees root, a shipped tree's name or a tree file. It gets ``setup(cell=cell)``,
            is ticked at 50 Hz, and is shut down at the end.
        scene: As for `Simulation`. By default the shipped one of the tree's name, or else `cup`.
        planner: A planner's name, or a planner for the scene's robot.
        seed: For the noise, the planner and the positions that the scene varies.
        timeout: Simulated seconds; by default 120 after the scene's last motion.
        inputs: Values for the tree's inputs, as for `load_tree`.
        nodes: Python files whose behaviours an XML tree may use.
        on_tick: Called after each tick, to watch or to disturb.

    Raises:
        InputError: The tree or the scene has a mistake. Nothing has moved.
    """
    scene = load_scene(default_scene(tree) if scene is None else scene, seed)
    timeout = time_limit(scene, timeout)
    if inputs or nodes or not isinstance(tree, Behaviour):
        tree = load_tree(tree, inputs=inputs, nodes=nodes, layout=scene.layout())
    else:
        check_built(tree, scene.layout())
    simulation = Simulation(scene, planner=planner)
    return run_tree(BehaviourTree(tree), simulation, timeout, on_tick)


def default_scene(tree: Behaviour | str | Path) -> str:
    """The shipped scene that has a shipped tree's name, or else `cup`.

    Args:
        tree: As for `simulate`.
    """
    return tree if isinstance(tree, str) and tree in shipped("scene") else "cup"


def time_limit(scene: Scene, timeout: float | None) -> float:
    """The simulated seconds that a tree has.

    Args:
        scene: As it was loaded.
        timeout: As the user gave it; None for `TIMEOUT` after the scene's last motion.
    """
    if timeout is None:
        return TIMEOUT + max((b.motion[-1].time for b in scene.bodies if b.motion), default=0.0)
    if not 0 < timeout < math.inf:
        raise InputError(f"the timeout is {timeout}; expected seconds above 0")
    return timeout


def run_tree(
    tree: BehaviourTree, simulation: Simulation, timeout: float, on_tick: _Hook = None
) -> Result:
    """Set a tree up, tick it to its end, bring the cell to rest, and shut the tree down.

    Args:
        tree: Not yet set up.
        simulation: The cell that it runs in.
        timeout: The simulated time (s) at which it is stopped.
        on_tick: Called after each tick.
    """
    try:
        reason = attempt(lambda: tree.setup(cell=simulation.cell), passing=InputError)
        reason = reason or _run(tree, simulation, timeout, on_tick)
        if reason:
            halt(tree.root)
        return simulation.finish(not reason, reason)
    finally:
        attempt(tree.shutdown)


def _run(tree: BehaviourTree, simulation: Simulation, timeout: float, on_tick: _Hook) -> str:
    """Tick until the tree ends. Returns why it did not succeed; else empty."""
    while (reason := tick(tree)) is None:
        if simulation.time >= timeout:
            return f"the time limit of {timeout:g} s has passed{where(tree.root)}"
        try:
            if on_tick:
                on_tick(simulation)
        except Interrupted as interrupt:
            return f"{interrupt}{where(tree.root)}"
        simulation.step()
    return reason
