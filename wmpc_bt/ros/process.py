"""A process that runs one node, and lets it shut down in order on Ctrl-C."""

import gc
import math
import signal
import time
from collections.abc import Callable, Sequence

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from wmpc_base.errors import InputError
from wmpc_base.interrupts import STOP_SIGNALS, detach_lost_terminal
from wmpc_bt.ros.declare import refuse_misspelt

INTERRUPTED = 130  # the exit status, as shells give it


class Process:
    """Starts rclpy and a node. Use it in a ``with`` block.

    Args:
        name: The node's name.
        arguments: ROS arguments, in place of the command line's.

    Attributes:
        node: The node.
        interrupted: The process was told to end since `begin`.
    """

    def __init__(self, name: str, arguments: Sequence[str] | None = None) -> None:
        try:
            # rclpy's own handlers would shut DDS down before a braking trajectory could be sent.
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"the ROS arguments cannot be read: {error}") from error
        self.node = rclpy.create_node(name)
        self.interrupted = False
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.try_shutdown()

    def begin(self) -> None:
        """End the set-up. From here on a signal only sets `interrupted`."""
        refuse_misspelt(self.node)
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._interrupt)
        gc.collect()
        gc.freeze()  # a full collection of all that was imported would cost several cycles

    def spin(self, until: Callable[[], object] | None = None) -> None:
        """Run the node until it is interrupted.

        Args:
            until: Polled between callbacks. Spinning also stops when it returns true.
        """
        self.spin_until(lambda: self.interrupted or (until and until()))

    def spin_until(self, until: Callable[[], object], timeout: float = math.inf) -> None:
        """Run the node, even after an interrupt.

        Args:
            until: Polled between callbacks. Spinning stops when it returns true.
            timeout: The longest time to spin, in wall seconds.
        """
        deadline = time.monotonic() + timeout
        while not until() and time.monotonic() < deadline:
            self.spin_once(0.05)

    def spin_once(self, timeout: float) -> None:
        """Run at most one callback.

        Args:
            timeout: The longest wait for one, in wall seconds.
        """
        self._executor.spin_once(timeout_sec=timeout)

    def _interrupt(self, *_: object) -> None:
        detach_lost_terminal()
        self.interrupted = True
