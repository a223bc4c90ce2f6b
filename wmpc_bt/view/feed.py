"""The events of a run in the simulated cell."""

from dataclasses import asdict
from typing import Any

from py_trees.behaviour import Behaviour

from wmpc_bt.planning.planner import PlanUpdate
from wmpc_bt.sim import Simulation
from wmpc_bt.sim.simulation import TICK
from wmpc_bt.telemetry.event import Event, Sink
from wmpc_bt.telemetry.motion import MotionProbe
from wmpc_bt.telemetry.tree import TreeProbe


class SimulationFeed:
    """Passes on the events of every cycle of a simulation, from its construction on.

    Args:
        simulation: The simulated cell, to whose watchers it adds itself.
        root: The tree's root, which must be set up by the first cycle. None if no tree runs.
        run: The run's description, from `describe_run`.
        sink: Takes each event.
    """

    def __init__(
        self, simulation: Simulation, root: Behaviour | None, run: dict[str, Any], sink: Sink
    ) -> None:
        self._simulation, self._root, self._run, self._sink = simulation, root, run, sink
        self._motion = MotionProbe(simulation.physics.scene.robot)
        self._tree: TreeProbe | None = None
        self._next_tick = 0.0
        simulation.watchers.append(self._cycle)

    def end(self, reason: str) -> dict[str, Any]:
        """Send the outcome, and return it.

        Args:
            reason: Why the tree failed; "" for success.
        """
        collisions = [asdict(collision) for collision in self._simulation.physics.collisions]
        outcome = {"success": not reason, "reason": reason, "collisions": collisions}
        self._sink(Event(time=self._simulation.time, outcome=outcome))
        return outcome

    def _cycle(self, now: float, update: PlanUpdate | None) -> None:
        simulation = self._simulation
        if self._tree is None:
            self._tree = TreeProbe(self._root, simulation.cell, simulation.physics.poses)
            self._sink(Event(time=now, run=self._run | {"nodes": self._tree.outline()}))
        event = self._motion.sample(simulation.loop, now, update)
        event.update(self._motion.measure(simulation.loop, now))
        if now >= self._next_tick:
            self._next_tick = now + 0.75 * TICK
            event.update(self._tree.sample(now))
        self._sink(event)
