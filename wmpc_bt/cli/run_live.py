"""``wmpc-bt run --natnet``: simulated objects follow real rigid bodies, in real time."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from wmpc_base.errors import InputError
from wmpc_bt.sim import Simulation
from wmpc_bt.sim.binding import LiveLead
from wmpc_perception.natnet_source import NatNetSettings, NatNetSource
from wmpc_perception.tracker import Tracker

_MAX_BACKLOG = 0.1  # s; the time lost in a longer stall is not made up for


@contextmanager
def follow_natnet(
    simulation: Simulation, address: str, up: str, bindings: Mapping[str, str]
) -> Iterator[Callable[[], None]]:
    """A context in which simulated objects follow the bodies that Motive streams.

    Args:
        simulation: The simulated cell.
        address: Motive's ``ADDRESS`` or ``ADDRESS:PORT``.
        up: Motive's up axis, ``y`` or ``z``.
        bindings: The rigid body's name for each object.

    Yields:
        A function to call between ticks. It waits for real time, and moves the objects.

    Raises:
        InputError: No frames arrive, or Motive lacks one of the bodies.
    """
    server, colon, port = address.partition(":")
    if colon and not (port.isascii() and port.isdigit() and len(port) <= 5):
        raise InputError(f"--natnet is {address!r}; expected an IPv4 address, or ADDRESS:PORT")
    settings = NatNetSettings(server=server, command_port=int(port or 1510), up=up)
    tracker = Tracker()
    lead = LiveLead(simulation, tracker, bindings)
    with NatNetSource(settings, tracker.feed) as source:
        source.wait(bodies=bindings.values())
        zero, told = time.monotonic(), False

        def between_ticks() -> None:
            nonlocal zero, told
            zero = max(zero, time.monotonic() - simulation.time - _MAX_BACKLOG)
            time.sleep(max(zero + simulation.time - time.monotonic(), 0.0))
            lead.update()
            if (problem := source.problem()) and not told:
                print(f"wmpc-bt: {problem}", file=sys.stderr)
            told = bool(problem)

        yield between_ticks
