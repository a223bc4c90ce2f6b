"""A short look at a Motive server."""

import time
from dataclasses import dataclass, field

from wmpc_base.errors import InputError
from wmpc_perception.natnet_source import NatNetSettings, NatNetSource
from wmpc_perception.stream_summary import StreamSummary


@dataclass(frozen=True)
class Probe:
    """What a server was found to do.

    Attributes:
        server: Its name and versions, or nothing if it did not answer.
        version: Its NatNet version, major and minor.
        rate: Frames a second, by Motive's own stamps; 0 if none with a rigid body were read.
        bodies: For each rigid body, the share of frames in which it was tracked.
        problem: Why no frames are read, and what to check; empty if they are.
        notes: What is unusual, although it may not keep frames from being read.
    """

    server: str = ""
    version: tuple[int, int] | None = None
    rate: float = 0.0
    bodies: dict[str, float] = field(default_factory=dict)
    problem: str = ""
    notes: tuple[str, ...] = ()


def probe(settings: NatNetSettings, seconds: float = 1.0, timeout: float = 5.0) -> Probe:
    """Connect as `NatNetSource` does, listen, and leave.

    Args:
        settings: Where Motive is.
        seconds: How long to listen, from the first frame that is read.
        timeout: The longest wait for that frame, in seconds.
    """
    summary, problem = StreamSummary(), ""
    source = NatNetSource(settings, summary.feed)
    try:
        with source:
            source.wait(timeout)
            time.sleep(seconds)
            problem = source.problem()
    except InputError as error:
        problem = str(error)
    heard = summary.bodies(time.monotonic())
    bodies = dict.fromkeys(source.names(), 0.0)
    bodies |= {name: 1 - body["missing"] / body["frames"] for name, body in heard.items()}
    rate = max((body["rate"] for body in heard.values()), default=0.0)
    return Probe(source.server(), source.version(), rate, bodies, problem, tuple(source.notes()))
