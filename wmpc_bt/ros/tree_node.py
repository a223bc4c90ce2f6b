"""The tree node: runs one tree to its end on the ROS ports."""

import time
from pathlib import Path
from typing import Any

import py_trees
from py_trees.behaviour import Behaviour
from rclpy.node import Node

from wmpc_base.errors import InputError
from wmpc_bt.authoring import load_tree
from wmpc_bt.authoring.ticking import attempt, halt, tick, where
from wmpc_bt.ros.clock import wall_clock
from wmpc_bt.ros.declare import declare
from wmpc_bt.ros.parameters import TreeParameters, pairs
from wmpc_bt.ros.ports.connection import CellConnection
from wmpc_bt.ros.process import INTERRUPTED, Process
from wmpc_bt.ros.telemetry import TreeTelemetry
from wmpc_bt.telemetry.description import describe_run
from wmpc_bt.telemetry.tree import TreeProbe

_SETUP_TIMEOUT = 60.0  # wall s


class TreeNode:
    """Puts a tree and its cell on a node, and hands both to the behaviours.

    Args:
        node: The ROS node to create the topics and timers on.

    Attributes:
        outcome: None while the tree runs; then "" for success, or why it failed.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._log = node, node.get_logger()
        self.parameters = parameters = declare(node, TreeParameters)
        self.connection = CellConnection(node)
        inputs = pairs("inputs", parameters.inputs, "KEY=VALUE")
        root = load_tree(
            parameters.tree,
            inputs=inputs,
            nodes=[*map(Path, parameters.nodes)],
            layout=self.connection.cell,
            tree_id=parameters.tree_id or None,
        )
        self._tree = self._manager(root)
        self._clock = self.connection.clock
        about = describe_run(parameters.tree, self.connection.scene, "", inputs, simulated=False)
        self.telemetry = TreeTelemetry(node, self._clock, about)
        self._started = 0.0
        self._shown = ""
        tree, arguments = self._tree, {"node": node, "cell": self.connection.cell}
        failure = attempt(lambda: tree.setup(timeout=_SETUP_TIMEOUT, **arguments), InputError)
        self.outcome = failure or None
        self._probe = TreeProbe(tree.root, self.connection.cell)

    def start(self) -> None:
        """Tick from now on, whenever the node is spun."""
        self._started, self._last_tick = self._clock.now(), time.monotonic()
        # py_trees_ros's tick_tock would tick a finished tree again, and so repeat the task.
        self._node.create_timer(1 / self.parameters.rate, self._tick)
        self._node.create_timer(0.5, self._watch_clock, clock=wall_clock())

    def finish(self) -> None:
        """Stop what still runs, see its goals cancelled, and shut the tree down."""
        if self.outcome is None:
            self.outcome = f"interrupted{where(self._tree.root)}"
        if self.outcome:
            halt(self._tree.root)
        self.connection.close()
        self.telemetry.end(self._probe, self.outcome)
        if self.outcome:
            self._log.error("; ".join([f"failure: {self.outcome}", *self.connection.problems()]))
        else:
            self._log.info(f"success after {self._clock.now() - self._started:.1f} s")
        attempt(self._tree.shutdown)

    def _manager(self, root: Behaviour) -> Any:
        try:
            from py_trees_ros.trees import BehaviourTree
        except ImportError as error:
            self._log.warning(
                f"py_trees_ros cannot be imported ({error}), so the tree ticks by a plain timer, "
                "and its viewer and watchers will not find it"
            )
            return py_trees.trees.BehaviourTree(root)
        return BehaviourTree(root)

    def _tick(self) -> None:
        if self.outcome is not None:
            return
        tree, limit = self._tree, self.parameters.time_limit
        if (outcome := tick(tree)) is not None:
            self.outcome = outcome
        elif limit and self._clock.now() - self._started >= limit:
            self.outcome = f"the time limit of {limit:g} s has passed{where(tree.root)}"
        elif (tip := tree.tip()) and tip.name != self._shown:
            self._shown = tip.name
            self._log.info(f"{self._clock.now() - self._started:5.1f} s  {tip.name}")
        self.telemetry.tick(self._probe)
        self._last_tick = time.monotonic()

    def _watch_clock(self) -> None:
        """End the run if /clock stops. All other timeouts are on that clock, so none would fire."""
        timeout = self.parameters.clock_timeout
        if self.outcome is None and time.monotonic() - self._last_tick > timeout:
            self.outcome = f"the clock has stood still for {timeout:g} s; check the simulator"


def run(process: Process) -> int:
    """Wait for the other nodes, and run the tree. Returns the exit status.

    Args:
        process: Holds the node, and handles signals.
    """
    tree = TreeNode(process.node)
    process.begin()
    try:
        if tree.outcome is None:
            timeout = tree.parameters.startup_timeout
            if (recorder := tree.parameters.recorder) or tree.parameters.watched:
                tree.telemetry.await_watcher(timeout, lambda: process.interrupted, recorder)
            tree.connection.wait(timeout, lambda: process.interrupted)
            tree.start()
            process.spin(until=lambda: tree.outcome is not None)
    except TimeoutError as error:
        tree.outcome = str(error)
    finally:
        interrupted = tree.outcome is None
        tree.finish()
    return INTERRUPTED if interrupted else int(bool(tree.outcome))
