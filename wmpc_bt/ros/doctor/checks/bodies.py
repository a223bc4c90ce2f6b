"""The tracked bodies and the depth sensor: whether their data come, and are alive."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wmpc_bt.ros.doctor.checks.topics import longest_gap, silence
from wmpc_bt.ros.doctor.facts import Facts, Heard, Sighting
from wmpc_bt.ros.doctor.findings import Finding, Severity, error, listing, ok, warning
from wmpc_bt.ros.doctor.settings import Settings

_SLOW = 30.0  # Hz; a hand moves a few centimetres between two such frames
_OFTEN = 0.2  # of the frames
_SHOW = "uncover its markers, and see that Motive tracks it"


def seen(settings: Settings, heard: Heard) -> Heard:
    """Only those of a body's messages that the tree node would take for a measurement."""
    usable = heard.picked(lambda sight: sight if sight.pose and any(sight.pose.position) else None)
    if not settings.poses.repeats_are_lost:
        return usable
    fresh = [b for a, b in pairwise(usable.samples) if a.value.pose != b.value.pose]
    return replace(usable, samples=fresh)


def typical(heard: Heard) -> Sighting:
    """The sighting nearest to the median position, so that no wrong frame decides."""
    positions = np.array([sighting.pose.position for sighting in heard.values])
    nearest = np.linalg.norm(positions - np.median(positions, axis=0), axis=1).argmin()
    return Sighting(*heard.values[int(nearest)])


def check(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Judge each tracked body of the scene, and its point clouds."""
    for name, heard in facts.bodies.items():
        finding = _body(settings, facts, name, heard)
        if name in settings.scene.mocap.flange_bodies and finding.severity is Severity.ERROR:
            text = f"{finding.text}; only calibrating needs it"
            finding = replace(finding, severity=Severity.WARNING, text=text)
        yield finding
    if facts.cloud:
        yield _cloud(settings, facts, facts.cloud)


def _body(settings: Settings, facts: Facts, name: str, heard: Heard) -> Finding:
    check = f"bodies.{name}"
    if not heard.samples and facts.rigid_bodies:
        text = f"{name} is not on {heard.topic}, which has {listing(facts.rigid_bodies)}"
        return error(check, text, f'name its ID in `poses.bind: ["ID={name}"]`', 0)
    if not heard.samples:
        start = f"see that Motive tracks {name} under that name or the one in poses.bind, and that "
        start += "its driver runs and is activated"
        source = "poses.rigid_bodies" if settings.poses.rigid_bodies else "poses.topic"
        return silence(check, heard, facts, source, start)
    if not any(sighting.pose for sighting in heard.values):
        return error(check, f"the numbers on {heard.topic} are no pose", "check its driver", 0)
    fresh, lost_after = seen(settings, heard), settings.scene.mocap.tracker.lost_after
    if not fresh.samples and len(heard.samples) > 1:
        how = (
            "repeats one pose" if any(s.pose and any(s.pose.position) for s in heard.values) else ""
        )
        text = f"{name} is frozen: {heard.topic} {how or 'gives the origin'}, as for a hidden body"
        return error(check, text, _SHOW, 0)
    rate = heard.rate
    text = f"{name} is on {heard.topic} at {rate:.0f} Hz"
    if rate < _SLOW or rate * lost_after < 1:
        say = error if rate * lost_after < 1 else warning
        cure = "raise the frame rate in Motive, or the driver's"
        return say(check, f"{text}, too seldom to follow it", cure, rate)
    if (hidden := 1 - (len(fresh.samples) + 1) / len(heard.samples)) > _OFTEN:
        return warning(check, f"{text}, and hidden in {hidden:.0%} of the frames", _SHOW, rate)
    if (gap := longest_gap(fresh, facts, settings.simulated)) > lost_after:
        return warning(check, f"{text}, and was lost for {gap:.2f} s", _SHOW, rate)
    return ok(check, text, rate)


def _cloud(settings: Settings, facts: Facts, heard: Heard) -> Finding:
    if not heard.samples:
        return silence(
            "cloud.topic", heard, facts, "cloud.topic", "start the depth sensor's driver"
        )
    if isinstance(why := facts.frames[heard.values[-1]], str):
        cure = "publish the sensor's pose with tf2_ros's static_transform_publisher"
        return error("cloud.frame", f"{heard.topic} cannot be used: {why}", cure)
    text, most = f"{heard.topic} comes at {heard.rate:.1f} Hz", settings.cloud.max_age
    if heard.rate * most < 1:
        return warning(
            "cloud.topic", f"{text}, too seldom for cloud.max_age", "raise that", heard.rate
        )
    return ok("cloud.topic", text, heard.rate)
