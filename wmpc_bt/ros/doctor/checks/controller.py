"""The arm's trajectory controller: its type, its state and its parameters."""

import math
import posixpath
from collections.abc import Iterator

import numpy as np

from wmpc_bt.ros.controller_settings import SCALING, objections
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.doctor.checks import arm, manager
from wmpc_bt.ros.doctor.facts import Facts, Values, named
from wmpc_bt.ros.doctor.findings import (
    Finding,
    error,
    error_of,
    listing,
    ok,
    unchecked,
    warning,
)
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.planner import override

_FULL_SPEED = 1e-4
_FRICTION = 0.01  # of a geared joint's greatest torque, as a rule of thumb
_TORQUE = 50.0  # N m, where the robot's file gives none
_SETTLING = 5  # time constants, after which a lagging arm has all but arrived
_STILL = 1e-6  # rad
_STALE = 0.25  # s
_EXPORTED = "set its command_interfaces to what `ros2 control list_hardware_interfaces` shows"
_ON_A_UR = "; on a UR, start the External Control program instead"


def check(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Judge the controller that takes the planner node's trajectories."""
    node, topic = map(settings.resolve, (settings.cell.controller, settings.cell.trajectory_topic))
    listeners = named(facts.graph.subscribers, "JointTrajectory")
    if topic not in listeners:
        yield _absent(facts, node, topic, listeners)
        yield unchecked("controller.parameters", "its parameters and its speed override")
        return
    yield from _state(facts, node)
    planner = settings.resolve(settings.motion.planner_node)
    senders = [publisher.node for publisher in facts.graph.publishers.get(topic, ())]
    if planner in senders:
        senders.remove(planner)
    if senders:
        text = f"{listing(senders)} can also publish on {topic}, and so replace a plan in motion"
        yield warning("controller.senders", text, "stop that node", len(senders))
    yield _override(settings, facts)
    yield from _at_rest(settings, facts)
    if (values := facts.parameters.get(node)) is None:
        yield unchecked("controller.parameters", f"its parameters, since {node} does not give them")
        return
    found = [error_of("controller.parameters", reason) for reason in objections(values)]
    found += [f for part in (_joints, _timeout, _tolerance, _gains) for f in part(settings, values)]
    yield from found or [ok("controller.parameters", "its parameters suit streamed plans")]


def speed_override(settings: Settings, facts: Facts) -> float | None:
    """The share of full speed that the controller's state gives; None if it gives none."""
    states = _states(facts)
    values = facts.parameters.get(settings.resolve(settings.cell.controller), {})
    return states[-1].override if states and (states[-1].override or SCALING in values) else None


def _states(facts: Facts) -> list[ControllerState]:
    """The controller's states, unless they have stopped coming."""
    heard = facts.controller_state
    return heard.values if heard.samples and facts.end - heard.samples[-1].arrival < _STALE else []


def _absent(facts: Facts, node: str, topic: str, listeners: list[str]) -> Finding:
    owner, entry = manager.entry(facts, node)
    if owner and entry and entry.state != "active":
        return manager.activity(
            "controller.state", owner, posixpath.basename(node), _EXPORTED, _ON_A_UR
        )
    cure = "start the arm's driver with a joint_trajectory_controller"
    cure += f", or set trajectory_topic to one of {listing(listeners)}" if listeners else ""
    what = f"; {node} is a {entry.type}" if entry else ""
    return error("controller.state", f"nothing takes a JointTrajectory on {topic}{what}", cure)


def _state(facts: Facts, node: str) -> Iterator[Finding]:
    (owner, entry), name = manager.entry(facts, node), posixpath.basename(node)
    heard = facts.controller_state
    if entry is None:
        cause = facts.lacking.get("manager", "no controller manager lists it").partition("; ")
        yield unchecked("controller.type", f"its type, since {cause[0]}", cause[2])
    elif entry.type.endswith("JointTrajectoryController"):
        yield ok("controller.type", f"{node} is a {entry.type}")
    else:
        cure = "use a joint_trajectory_controller/JointTrajectoryController"
        yield warning("controller.type", f"{node} is a {entry.type}, which is untried", cure)
    if owner and entry:
        yield manager.activity("controller.state", owner, name, _EXPORTED, _ON_A_UR)
    elif _states(facts):
        yield ok("controller.state", f"{name} reports its state, so it is active")
    elif not heard.lacking and heard.topic in facts.graph.publishers:
        text = f"{name} sends nothing on {heard.topic}, so it is inactive, and drops every command"
        yield error("controller.state", text, f"activate it with `ros2 control`{_ON_A_UR}")
    else:
        cause = (heard.lacking or f"nothing offers {heard.topic}").partition("; ")
        yield unchecked("controller.state", f"whether it is active, since {cause[0]}", cause[2])


def _override(settings: Settings, facts: Facts) -> Finding:
    check, share = "controller.override", speed_override(settings, facts)
    if share is None and facts.slider.samples:  # UR's older controller scales, and does not say so
        if abs((share := facts.slider.values[-1]) - 1) > _FULL_SPEED:
            text = (
                f"the speed slider is at {100 * share:.4g}%, which the controller does not report"
            )
            return error(check, f"{text}, so the command would jump", override.CURE, share)
    elif share is None:
        return unchecked(check, "its speed override, since no state of it gives one")
    if abs(share - 1) <= _FULL_SPEED:
        return ok(check, override.describe(1.0), share)
    if not 0 < share < 1:
        harm = "would break the arm's limits" if share else "holds the arm"
        return error(check, f"{override.describe(share)}, which {harm}", "set it to 100%", share)
    text = f"{override.describe(share)}, so the arm goes from rest to rest, and not near people "
    return warning(check, f"{text}or moving things", override.CURE, share)


def _joints(settings: Settings, values: Values) -> Iterator[Finding]:
    theirs, ours = values.get("joints") or settings.joints, settings.joints
    if lacking := [name for name in ours if name not in theirs]:
        text = f"it lacks {listing(lacking)}, so it rejects every plan; it has {listing(theirs)}"
        yield error("controller.joints", text, "set joints, or trajectory_topic, to this arm's")
    elif len(theirs) > len(ours) and not values.get("allow_partial_joints_goal"):
        more = listing(name for name in theirs if name not in ours)
        cure = "set `allow_partial_joints_goal: true` in the controller's file"
        yield error("controller.joints", f"it also has {more}, so it rejects every plan", cure)


def _timeout(settings: Settings, values: Values) -> Iterator[Finding]:
    """After `cmd_timeout` the set point becomes the measured position, wherever that is."""
    timeout = values.get("cmd_timeout", 0.0)
    trails = timeout < _SETTLING * settings.planner.arm_lag or _commands_effort(values)
    if timeout > values.get("constraints.goal_time", 0.0) and trails:
        text = (
            f"cmd_timeout is {timeout:g} s: that long after a plan, the set point steps to the arm"
        )
        cure = "set `cmd_timeout: 0.0` in the controller's file; every plan ends at rest"
        yield warning("controller.timeout", text, cure, timeout)


def _tolerance(settings: Settings, values: Values) -> Iterator[Finding]:
    """A joint at its full speed v trails its set point by v * arm_lag."""
    planner = settings.planner
    trail = settings.scene.robot.limits.velocity * planner.speed * planner.arm_lag
    names = [f"constraints.{joint}.trajectory" for joint in settings.joints]
    allowed = np.array([values.get(name) or math.inf for name in names])
    if (trail > allowed).any():
        joint = int((trail / allowed).argmax())
        text = f"{names[joint]} is {allowed[joint]:g} rad, and at speed {planner.speed:g} that "
        text += f"joint lags by {trail[joint]:.3f} rad, so the controller would stop it abruptly"
        cure = f"set those tolerances to {1.5 * trail.max():.2g} or to 0.0, or lower speed"
        yield warning("controller.tolerance", text, cure, allowed[joint])


def _commands_effort(values: Values) -> bool:
    interfaces = values.get("command_interfaces", ())
    return "effort" in interfaces and "position" not in interfaces


def _gains(settings: Settings, values: Values) -> Iterator[Finding]:
    """Under PD control of effort, a joint stops where its gain p no longer overcomes friction."""
    robot, tolerance = settings.scene.robot, settings.planner.arrival_tolerance
    known = robot.dynamics is not None and len(robot.dynamics.torque) == robot.dof
    strength = robot.dynamics.torque if robot.dynamics and known else [_TORQUE] * robot.dof
    short = {
        joint: _FRICTION * most / gain
        for joint, most in zip(settings.joints, strength, strict=True)
        if (gain := values.get(f"gains.{joint}.p")) and not values.get(f"gains.{joint}.i")
    }
    if _commands_effort(values) and (most := max(short.values(), default=0.0)) > tolerance:
        text = "it commands effort with no integral term, so friction may stop "
        text += f"{max(short, key=short.__getitem__)} {most:.1g} rad short, and arrival_tolerance "
        cure = f"set `arrival_tolerance: {2 * most:.1g}`, or give the controller integral gains"
        yield warning("controller.gains", f"{text}is {tolerance:g}", cure, most)


def _at_rest(settings: Settings, facts: Facts) -> Iterator[Finding]:
    references = np.array([state.reference for state in _states(facts)])
    at, planner, check = arm.position(settings, facts), settings.planner, "controller.rest"
    if at is None or not references.size or np.ptp(references, axis=0).max() > _STILL:
        return
    off = np.abs(at - references[-1])
    text = f"{settings.joints[int(off.argmax())]} rests {off.max():.2g} rad from its set point"
    if off.max() > planner.max_tracking_error:
        cure = "keep clear, since it leaps when freed; stop the controller, then see what holds it"
        yield error(check, text, cure, off.max())
    elif off.max() > planner.arrival_tolerance:
        text += f", and arrival_tolerance is {planner.arrival_tolerance:g}, so no goal is reached"
        yield warning(check, text, f"set `arrival_tolerance: {2 * off.max():.1g}`", off.max())
    else:
        yield ok(check, f"the arm rests within {off.max():.1g} rad of its set point", off.max())
