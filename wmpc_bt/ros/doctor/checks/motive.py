"""Motive's own stream, without any ROS driver between."""

from collections.abc import Iterator

from wmpc_bt.ros.doctor.findings import Finding, error, error_of, listing, ok, warning
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_perception.motive.probe import Probe

_MOSTLY = 0.8  # of the frames


def check(settings: Settings, found: Probe) -> Iterator[Finding]:
    """Judge what a Motive server sent, and whether the scene's bodies are in it."""
    if found.problem:
        yield error_of("motive.stream", found.problem)
    else:
        text = f"{found.server} streams {len(found.bodies)} rigid bodies at {found.rate:.0f} Hz"
        yield ok("motive.stream", text, found.rate)
    for note in found.notes:
        cure = "compare `wmpc-bt natnet` with Motive's own view (docs/optitrack.md)"
        yield warning("motive.version", note, cure)
    for body, name in () if found.problem else settings.bodies.items():
        check, share = f"motive.{name}", found.bodies.get(body)
        if share is None:
            text = f"there is no rigid body {body!r}; Motive has {listing(found.bodies) or 'none'}"
            yield error(check, text, f'name one so, or set `poses.bind: ["BODY={name}"]`')
        elif share < _MOSTLY:
            text = f"Motive tracks {body} in {share:.0%} of the frames"
            yield (warning if share else error)(check, text, "uncover its markers", share)
