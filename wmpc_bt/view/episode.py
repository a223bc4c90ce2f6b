"""One run of the task in the demo, a cycle at a time."""

from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.trees import BehaviourTree

from wmpc_base.errors import InputError
from wmpc_bt.authoring import Sequence, load_tree
from wmpc_bt.authoring.ticking import attempt, halt, tick
from wmpc_bt.behaviours import KeepClear, TolerateBumps
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.sim import Simulation
from wmpc_bt.sim.simulation import TICK
from wmpc_bt.view.feed import SimulationFeed
from wmpc_bt.view.interaction import Interaction, SceneEdits
from wmpc_bt.view.run_state import RunState

SHOWN = {True: 1.2, False: 4.0}  # s for which a success and a failure stay on show
_BUMPS = 1000  # a mouse can always catch the arm


class Episode:
    """One run of a tree in a simulation, in which the user can move things.

    Once the tree has ended, the arm keeps clear of whatever comes at it.

    Args:
        simulation: A new simulation of an `interactive_scene`.
        root: The tree's root; None for a cell in which nothing runs.
        run: The run's description, from `describe_run`.
        edits: The user's changes so far, which this episode adds to.

    Attributes:
        outcome: None until the tree has ended.
        trouble: Why the arm has since ceased to keep clear; else "".

    Raises:
        InputError: The tree does not fit the cell.
    """

    def __init__(
        self, simulation: Simulation, root: Behaviour | None, run: dict[str, Any], edits: SceneEdits
    ) -> None:
        self.simulation, self.run_state = simulation, RunState()
        self.interaction = Interaction(simulation, edits)
        self.outcome: dict[str, Any] | None = None
        self._tree = tree = BehaviourTree(root) if root else None
        self._idle: BehaviourTree | None = None
        self._cycles, self._ended_at, self.trouble = 0, 0.0, ""
        if tree and (raised := attempt(lambda: tree.setup(cell=simulation.cell))):
            self.close()
            raise InputError(raised)
        self._feed = SimulationFeed(simulation, root, run, self.run_state)
        self.cycle()

    @property
    def over(self) -> bool:
        """Whether its outcome has been on show for long enough, with no hand dragged about."""
        if self.outcome is None:
            return False
        return self.simulation.time > self._ended_at + SHOWN[self.outcome["success"]]

    def cycle(self) -> None:
        """Let one `CYCLE` pass, after a tick if one is due."""
        due = self._cycles % round(TICK / CYCLE) == 0
        self.interaction.advance(steer=due)
        if self.interaction.reaching_in:
            self._ended_at = self.simulation.time
        if due and self._tree and not self.trouble:
            self._tick(self._idle or self._tree)
        self._cycles += 1
        self.simulation.step(CYCLE)

    def close(self) -> None:
        """Stop the tree, and free its keys."""
        for tree in filter(None, (self._idle, self._tree)):
            halt(tree.root)
            attempt(tree.shutdown)

    def _tick(self, tree: BehaviourTree) -> None:
        if (reason := tick(tree)) is None:
            return
        if reason:
            halt(tree.root)
        self.simulation.loop.stop(reason or "the task has ended")
        if self.outcome is None:
            self.outcome, self._ended_at = self._feed.end(reason), self.simulation.time
            idle = Sequence(TolerateBumps(count=_BUMPS), KeepClear())
            self._idle = BehaviourTree(load_tree(idle))
            self._idle.setup(cell=self.simulation.cell)
        else:
            self.trouble = f"The arm no longer makes way: {reason}"
