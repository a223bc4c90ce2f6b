"""The gripper's driver: whether it takes our commands, and reports what we read."""

import math
import posixpath
from collections.abc import Iterator
from typing import NamedTuple

from wmpc_bt.cell.grip_judge import GripSettings
from wmpc_bt.ros.doctor.checks import manager
from wmpc_bt.ros.doctor.checks.topics import silence
from wmpc_bt.ros.doctor.facts import Facts, Heard, named
from wmpc_bt.ros.doctor.findings import Finding, error, error_of, listing, ok, warning
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.gripper_driver import ACTIVATE, FingerJoint
from wmpc_bt.ros.parameters import GripperParameters, VacuumParameters

_INTERFACES = {
    "ParallelGripperCommand": "parallel_gripper_command",
    "GripperCommand": "gripper_command",
}
_START = "start the gripper's driver"
_CLAIM_LESS = (
    "have it claim only the position, as config/ros2_control/robotiq_2f85_controllers.yaml does "
    "(docs/grippers.md)"
)
_BEYOND = 0.1  # of the stroke
_FRANKA = "take the `gripper` settings of config/ros/fr3.yaml, as --params fr3 does"
_FRANKA_SHORT = 0.001  # m; the hand's own maximum is up to this much under its nominal one


class Inlet(NamedTuple):
    """Where commands go: a part of `Graph`, the full name there, its type, and its parameter."""

    part: str
    name: str
    kind: str
    parameter: str

    @property
    def node(self) -> str:
        """The controller's node, if it is a controller's."""
        return posixpath.dirname(self.name)


def inlet(settings: Settings) -> Inlet:
    """Where the tree node would send the gripper's commands."""
    given, resolve = settings.gripper, settings.resolve
    if isinstance(given, VacuumParameters):
        if given.interface == "set_bool":
            return Inlet("services", resolve(given.service), "SetBool", "vacuum.service")
    elif given.interface == "topic":
        return Inlet("subscribers", resolve(given.topic), "Float64MultiArray", "gripper.topic")
    elif given.interface == "franka":
        return Inlet("actions", resolve(f"{given.node}/grasp"), "Grasp", "gripper.node")
    kind = next(kind for kind, name in _INTERFACES.items() if name == given.interface)
    return Inlet("actions", resolve(given.action), kind, f"{given.PREFIX}action")


def width(settings: Settings, facts: Facts) -> float | None:
    """The newest gap between the fingers in metres, if there are fingers and it is known."""
    if not isinstance(given := settings.gripper, GripperParameters):
        return None
    states = facts.gripper.positions([given.joint]).values
    joint = FingerJoint(given, settings.scene.robot.max_opening)
    return joint.width(float(states[-1][0])) if states and math.isfinite(states[-1][0]) else None


def check(settings: Settings, facts: Facts) -> Iterator[Finding]:
    """Judge the gripper's driver, as far as it shows at rest."""
    given, heard = settings.gripper, facts.gripper
    if "gripper" in facts.lacking:
        yield error_of("gripper.messages", facts.lacking["gripper"])
    yield _commands(settings, facts)
    if isinstance(given, VacuumParameters):
        if not heard.samples:
            yield silence("gripper.state", heard, facts, "vacuum.detected", _START)
        else:
            yield _rate(heard, f"the cup holds {'something' if heard.values[-1] else 'nothing'}")
        return
    yield from _franka(settings, given)
    states = heard.positions([given.joint])
    if not heard.samples:
        yield silence("gripper.state", heard, facts, "gripper.joint_states", _START)
    elif not states.samples:
        theirs = listing(dict.fromkeys(name for named in heard.values for name in named))
        text = f"{heard.topic} lacks {given.joint}; it has {theirs or 'no positions'}"
        yield error(
            "gripper.state", text, f"{_START}, or set gripper.joint or gripper.joint_states"
        )
    else:
        at, gap = float(states.values[-1][0]), width(settings, facts)
        if (
            gap is None
            or abs((at - given.open) / (given.closed - given.open) - 0.5) > 0.5 + _BEYOND
        ):
            text = f"{given.joint} is at {at:.4g}, and not from {given.open:g} to {given.closed:g}"
            yield error("gripper.state", text, "set gripper.open and gripper.closed", at)
        else:
            yield _rate(states, f"the fingers are {1000 * gap:.0f} mm apart")


def _commands(settings: Settings, facts: Facts) -> Finding:
    check, wanted = "gripper.commands", inlet(settings)
    offers = getattr(facts.graph, wanted.part)
    kinds = [endpoint.kind for endpoint in offers.get(wanted.name, ())]
    owner, entry = manager.entry(facts, wanted.node)
    # A controller that was deactivated keeps its action, and even accepts goals.
    if owner and entry and entry.state != "active":
        return manager.activity(check, owner, posixpath.basename(wanted.node), _CLAIM_LESS)
    if wanted.kind in kinds:
        return ok(check, f"{wanted.name} takes a {wanted.kind}")
    if kinds:
        text = f"{wanted.name} takes a {kinds[0]}, and not a {wanted.kind}"
        known = _INTERFACES.get(kinds[0])
        prefix = settings.gripper.PREFIX
        return error(check, text, f"set `{prefix}interface: {known}`" if known else "use another")
    text = f"nothing takes a {wanted.kind} on {wanted.name}"
    if others := named(offers, wanted.kind):
        return error(check, text, f"set {wanted.parameter}; there is {listing(others)}")
    if others := named(facts.graph.actions, "Grasp", *_INTERFACES):
        kind = facts.graph.actions[others[0]][0].kind
        cure = f"set `gripper.interface: {_INTERFACES.get(kind)}` and `gripper.action: {others[0]}`"
        return error(check, text, _FRANKA if named(facts.graph.actions, "Grasp") else cure)
    if width(settings, facts) is not None:
        return error(check, f"{text}, although the gripper reports its state", ACTIVATE)
    return error(check, text, _START)


def _rate(heard: Heard, state: str) -> Finding:
    text = f"{state}, by {heard.topic} at {heard.rate:.0f} Hz"
    if heard.rate * GripSettings.max_age < 2:
        say = error if heard.rate * GripSettings.max_age < 1 else warning
        cure = "have its driver report ten times a second or more"
        return say("gripper.state", f"{text}, too seldom to judge a grip", cure, heard.rate)
    return ok("gripper.state", text, heard.rate)


def _franka(settings: Settings, given: GripperParameters) -> Iterator[Finding]:
    """Franka's hand is known by its interface, or by the name of its action."""
    most = settings.scene.robot.max_opening
    by_action = given.interface == "gripper_command" and given.action.endswith("/gripper_action")
    if by_action:
        text = f"{given.action} is Franka's, which aborts a close on an object"
        yield error("gripper.interface", text, _FRANKA)
    elif given.interface == "franka" and given.open <= given.closed:
        text = "gripper.open and gripper.closed are not a Franka finger's, which is at half the gap"
        yield error("gripper.interface", text, _FRANKA)
    if (by_action or given.interface == "franka") and not 0 < given.max_width < most:
        text = f"the hand would be sent to {1000 * most:g} mm, and aborts a width above its maximum"
        cure = f"set `gripper.max_width: {most - _FRANKA_SHORT:g}`"
        yield error("gripper.width", text, cure, most)
