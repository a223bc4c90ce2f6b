"""What is asked of any topic: that it is there, keeps up, and is stamped by our clock."""

from collections.abc import Iterator

import numpy as np

from wmpc_bt.ros.doctor.facts import Facts, Heard, named
from wmpc_bt.ros.doctor.findings import Finding, error, error_of, listing, ok, unchecked, warning
from wmpc_bt.ros.doctor.settings import Settings

SYNCHRONISE = "synchronise the computers' clocks with chrony; `chronyc tracking` shows the offset"


def silence(check: str, heard: Heard, facts: Facts, parameter: str, start: str) -> Finding:
    """The error for a topic on which nothing came.

    Args:
        check: The finding's name.
        heard: The topic.
        facts: Say who publishes what.
        parameter: The one that names the topic.
        start: How to get its publisher going.
    """
    if heard.lacking:
        return error_of(check, heard.lacking)
    topic, publishers = heard.topic, facts.graph.publishers.get(heard.topic, ())
    if any(publisher.kind == heard.kind for publisher in publishers):
        return error(check, f"{publishers[0].node} offers {topic}, but sends nothing", start, 0)
    others = named(facts.graph.publishers, heard.kind)
    cure = start + (f", or set {parameter}; {heard.kind} is on {listing(others)}" if others else "")
    if publishers:
        return error(check, f"{topic} is a {publishers[0].kind}, not a {heard.kind}", cure, 0)
    return error(check, f"nothing publishes {topic}", cure, 0)


def longest_gap(heard: Heard, facts: Facts, simulated: bool) -> float:
    """The longest wait for a message since the first, in seconds.

    Args:
        heard: A topic on which something came.
        facts: Say when the listening ended.
        simulated: Simulated time comes in bursts, so there the stamps count and not the arrivals.
    """
    times = heard.stamps if simulated else [*(s.arrival for s in heard.samples), facts.end]
    return float(np.diff(times).max(initial=0.0))


def offset(
    settings: Settings,
    heard: Heard,
    what: str,
    usual: tuple[float, float],
    most: tuple[float, float],
) -> Iterator[Finding]:
    """Compare a topic's stamps with their arrival: the clocks' offset, plus the latency.

    Args:
        settings: Say which clock is ours.
        heard: The topic. Nothing is said of one on which nothing came.
        what: The part of the cell that sends it, in one word.
        usual: The seconds ahead and behind beyond which it is a warning.
        most: The same for an error.
    """
    check = f"clock.{what}"
    if not heard.samples:
        return
    if not heard.stamped:
        yield unchecked(check, f"{heard.topic} has no stamps, so its arrival counts")
        return
    ages = [sample.arrival - sample.stamp for sample in heard.samples]
    # The quickest message has waited least. Simulated time is itself a message, and may be late.
    age = float(np.median(ages) if settings.simulated else min(ages))
    if settings.simulated:
        usual = most = (most[1], most[1])
    size = f"{1000 * abs(age):.0f} ms" if abs(age) < 10 else f"{abs(age):.0f} s"
    text = f"{heard.topic} is stamped {size} {'ahead of' if age < 0 else 'behind'} this clock"
    if not -most[0] <= age <= most[1]:
        yield error(check, f"{text}, of {1000 * most[age > 0]:g} ms allowed", SYNCHRONISE, -age)
    elif not -usual[0] <= age <= usual[1]:
        yield warning(check, text, SYNCHRONISE, -age)
    else:
        yield ok(check, text, -age)
