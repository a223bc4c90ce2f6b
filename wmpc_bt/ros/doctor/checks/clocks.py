"""Whether the cell has one time."""

from collections.abc import Iterator

from wmpc_bt.cell.grip_judge import GripSettings
from wmpc_bt.ros.doctor.checks.topics import offset
from wmpc_bt.ros.doctor.facts import Facts
from wmpc_bt.ros.doctor.findings import Finding, error, unchecked
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.parameters import GripperParameters

_AHEAD, _BEHIND = 0.012, 0.02  # s; a driver may stamp the end of a 10 ms cycle that has just begun
_YEAR = 3e7  # s; simulated time starts near 0, and the wall clock in 1970


def wrong_clock(settings: Settings, facts: Facts) -> Finding | None:
    """The error that the cell runs on another kind of time, which spoils every other check."""
    publishers = facts.graph.publishers.get("/clock")
    if settings.simulated and not publishers:
        cure = "start the simulator node; for a real cell, leave out --sim and use_sim_time"
        return error("clock.source", "use_sim_time is true, and nothing publishes /clock", cure)
    if settings.simulated and facts.end <= facts.start:
        cure = "start the nodes that the simulator waits for, or take them out of its wait_for"
        return error("clock.source", "simulated time stands still", cure)
    states = facts.joint_states
    if publishers and not settings.simulated and any(s < _YEAR for s in states.stamps):
        text = f"{states.topic} is stamped with the simulated time of {publishers[0].node}"
        return error("clock.source", text, "give --sim, or set `use_sim_time: true`")
    return None


def check(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Judge each sender's stamps by what the node that reads them allows."""
    planner, gripper = settings.planner, settings.gripper
    arm = facts.joint_states.positions(settings.joints)
    most = (planner.lead_time / 2, planner.max_state_age)
    yield from offset(settings, arm, "arm", (_AHEAD, _BEHIND), most)
    if not arm.samples:
        yield unchecked("clock.arm", "the arm's clock, since no joint states came")
    body = next((heard for heard in facts.bodies.values() if heard.samples), None)
    others = {
        "poses": (body, settings.scene.mocap.tracker.lost_after),
        "cloud": (facts.cloud, settings.cloud.max_age),
    }
    if isinstance(gripper, GripperParameters):
        others["gripper"] = (facts.gripper.positions([gripper.joint]), GripSettings.max_age)
    for what, (heard, limit) in others.items():
        if heard:
            yield from offset(settings, heard, what, (_AHEAD, limit / 2), (limit, limit))
