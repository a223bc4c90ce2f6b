"""The arm's driver: its joint states, its URDF, and whether it would show a blocked arm."""

import posixpath
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.markup import Element
from wmpc_base.pose import Array
from wmpc_bt.robot.description import compare_flange
from wmpc_bt.robot.urdf.elements import read_robot_element
from wmpc_bt.ros.doctor.checks.topics import longest_gap, silence
from wmpc_bt.ros.doctor.facts import Facts, Heard, named
from wmpc_bt.ros.doctor.findings import Finding, error, error_of, listing, ok, unchecked, warning
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.planner import lbr

_SLOW = 45.0  # Hz; below this the planner runs more than two cycles on one state
_SAME = 1e-12  # rad; a filter ends within rounding of its input, and no encoder is so still


def description_topic(settings: Settings) -> str:
    """The driver's robot_description, which is in the namespace of its controller manager."""
    controller = settings.resolve(settings.cell.controller)
    return posixpath.join(posixpath.dirname(controller), "robot_description")


def position(settings: Settings, facts: Facts) -> Array | None:
    """The newest joint positions (n,) in rad, if they are numbers."""
    states = facts.joint_states.positions(settings.joints).values
    return states[-1] if states and np.isfinite(states[-1]).all() else None


def check(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Judge the arm's driver."""
    heard = facts.joint_states
    states = heard.positions(settings.joints)
    if not heard.samples:
        start = "start the arm's driver and its joint_state_broadcaster"
        yield silence("arm.states", heard, facts, "joint_states", start)
    elif not states.samples:
        theirs = list(dict.fromkeys(name for named in heard.values for name in named))
        lacking = [name for name in settings.joints if name not in theirs] or settings.joints
        text = f"{heard.topic} lacks {listing(lacking)}; it has {listing(theirs) or 'no positions'}"
        yield error("arm.joints", text, "set joints to the driver's names, base first")
    else:
        yield _rate(settings, facts, states)
        yield _range(settings, states.values[-1])
        yield from _senders(facts, states)
    yield from _own_state(facts)
    yield from _torque(settings, facts)
    hardware: list[Element] = []
    if facts.description is None:
        text = f"the flange, since nothing came on {description_topic(settings)}"
        yield unchecked("arm.flange", text, "start the driver's robot_state_publisher")
    else:
        try:
            hardware = _hardware(facts.description, settings.joints)
            yield _flange(settings, facts.description)
        except InputError as problem:
            yield unchecked("arm.flange", f"the flange, since {problem}")
    yield _feedback(settings, facts, hardware)


def _rate(settings: Settings, facts: Facts, states: Heard) -> Finding:
    rate, most = states.rate, settings.planner.max_state_age
    text = f"{states.topic} has the {len(settings.joints)} joints at {rate:.0f} Hz"
    if rate < _SLOW or rate * most < 1:
        others = [t for t in named(facts.graph.publishers, states.kind) if t != states.topic]
        cure = "set joint_states to the joint_state_broadcaster's own topic, and not to one that "
        cure += "repeats it" + (f"; there are {listing(others)}" if others else "")
        if rate * most < 1:
            return error("arm.rate", f"{text}, too seldom for max_state_age", cure, rate)
        return warning("arm.rate", f"{text}, so a fault is noticed late", cure, rate)
    if (gap := longest_gap(states, facts, settings.simulated)) > most:
        text += f", with a gap of {1000 * gap:.0f} ms that would brake the arm"
        cure = "use a wired network and take load off the computers, or raise max_state_age"
        return warning("arm.rate", text, cure, rate)
    return ok("arm.rate", text, rate)


def _range(settings: Settings, at: Array) -> Finding:
    limits, margin = settings.scene.robot.limits, settings.planner.joint_margin
    room = np.nan_to_num(np.minimum(at - limits.lower, limits.upper - at), nan=-np.inf)
    joint = int(room.argmin())
    text = f"{settings.joints[joint]} is at {at[joint]:.3f}"
    if not np.isfinite(at[joint]):
        return error("arm.range", text, "connect the driver to the robot, which has not reported")
    if room[joint] < 0:
        text += f", outside its limits of {limits.lower[joint]:.3f} to {limits.upper[joint]:.3f}"
        cure = "check the order of joints, the scene's robot, and that the driver reports radians"
        return error("arm.range", text, cure, room[joint])
    if room[joint] < margin:
        text += f", {room[joint]:.3f} rad from its limit, and joint_margin is {margin:g}"
        return warning("arm.range", text, "jog it away from the limit", room[joint])
    return ok(
        "arm.range", f"each joint is {room[joint]:.2f} rad or more from its limits", room[joint]
    )


def _senders(facts: Facts, states: Heard) -> Iterator[Finding]:
    """Another driver may share the topic, but not the joints. Two that do take turns."""
    publishers, values = facts.graph.publishers.get(states.topic, ()), np.array(states.values)
    steps = np.abs(np.diff(values, axis=0)).max(axis=1, initial=0.0)
    if len(publishers) > 1 and (jumps := steps[steps > 0.1]).size > 2:
        text = f"the positions on {states.topic} jump to and fro by {jumps.max():.2f} rad"
        cure = f"leave it to one of {listing(publisher.node for publisher in publishers)}"
        yield error("arm.senders", text, cure, jumps.max())


def _own_state(facts: Facts) -> Iterator[Finding]:
    heard = facts.lbr_state
    if heard.samples:
        state = heard.values[-1]
        if reason := lbr.objection(state):
            yield error_of("arm.session", reason)
        else:
            yield ok("arm.session", "the iiwa takes commands")
    elif heard.lacking and heard.topic in facts.graph.publishers:
        cause, _, cure = heard.lacking.partition("; ")
        yield unchecked("arm.session", f"the iiwa's own state, since {cause}", cure)
    elif heard.topic in facts.graph.publishers:
        start = "start the application LBRServer on the smartPAD"
        yield unchecked(
            "arm.session", f"the iiwa's own state: nothing came on {heard.topic}", start
        )


def _torques(settings: Settings, facts: Facts) -> Array | None:
    """The newest external torques (n,) in N m, from either topic."""
    found = [np.array(state.external_torque) for state in facts.lbr_state.values[-1:]]
    found += facts.torques.positions(settings.joints).values[-1:]
    return next((torques for torques in found if np.isfinite(torques).all()), None)


def _torque(settings: Settings, facts: Facts) -> Iterator[Finding]:
    if (torques := _torques(settings, facts)) is None:
        return
    most, joint = settings.planner.max_external_torque, int(np.abs(torques).argmax())
    torque = abs(torques[joint])
    if most and torque > most / 2:
        text = f"the external torque on {settings.joints[joint]} is {torque:.0f} N m, and "
        cure = "see that nothing touches the arm, and that the robot knows its tool's load"
        say = error if torque > most else warning
        yield say("arm.torque", f"{text}max_external_torque is {most:g}", cure, torque)
    else:
        yield ok("arm.torque", f"the external torques are up to {torque:.1f} N m", torque)


def _flange(settings: Settings, urdf: str) -> Finding:
    found = compare_flange(urdf, settings.scene.robot, settings.joints, settings.cell.base_frame)
    if found.agrees:
        return ok("arm.flange", found.finding, found.distance)
    return error("arm.flange", found.finding, found.cure, found.distance)


def _hardware(urdf: str, joints: tuple[str, ...]) -> list[Element]:
    """What the URDF's ros2_control blocks say of the hardware that has the arm's joints."""
    blocks = read_robot_element(Path("robot_description"), urdf).all("ros2_control")
    ours = [b for b in blocks if any(j.attributes.get("name") in joints for j in b.all("joint"))]
    return [entry for block in ours for part in block.all("hardware") for entry in part.children]


def _feedback(settings: Settings, facts: Facts, hardware: list[Element]) -> Finding:
    """Whether the joint states are measured, or only repeat the command."""
    said = {e.attributes.get("name", e.tag): "".join(e.text).strip() for e in hardware}
    if (plugin := said.get("plugin", "")).startswith(("mock_components/", "fake_components/")):
        text = f"the driver runs on mock hardware ({plugin}), so no robot moves or is measured"
        return warning("arm.feedback", text, "for a real run, start the driver on the robot")
    states = facts.joint_states.positions(settings.joints).values
    references = [state.reference for state in facts.controller_state.values]
    if "open_loop" in said:
        is_open, text = said["open_loop"].lower() == "true", "the driver has `open_loop: true`"
    elif states and references:
        is_open = np.abs(np.array(states) - references[-1]).max() <= _SAME
        text = "the joint states equal the command to the last digit, as an open-loop driver's do"
    else:
        return unchecked("arm.feedback", "whether the joint states are measured or the command")
    if not is_open:
        return ok("arm.feedback", "the joint states are measured, and not the command", 0)
    most = settings.planner.max_external_torque
    if most and _torques(settings, facts) is not None:
        return ok("arm.feedback", f"{text}; a blocked arm is noticed at {most:g} N m", 1)
    topics = f"{facts.lbr_state.topic} or {facts.torques.topic}"
    cure = f"have the external torques on {topics}" if most else "set max_external_torque"
    cure += ", or `open_loop: false` in the driver's lbr_system_config.yaml"
    return warning("arm.feedback", f"{text}, so a blocked arm is not noticed", cure, 1)
