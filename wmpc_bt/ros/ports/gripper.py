"""The `Gripper` port, on a gripper's controller and its joint states or its vacuum's signal."""

import math
import time
from dataclasses import replace

from rclpy.node import Node

from wmpc_base.errors import InputError
from wmpc_base.pose import finite
from wmpc_bt.cell.grip_judge import GripSettings
from wmpc_bt.cell.ports import GripperState
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.gripper_driver import ACTIVATE, FingerJoint, detection_type, is_detected
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.parameters import GripperParameters, VacuumParameters
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.ports.gripper_commands import (
    ActionCommands,
    Commands,
    FrankaCommands,
    ServiceCommands,
    TopicCommands,
)

_STILL = 0.0006  # m; a driver reports in steps of up to 0.4 mm, and may flicker between two
_SHORT = 0.0015  # m by which the fingers may open less than a tight approach asks


class _FingerFeedback:
    """The gap between the fingers, from the position of their joint."""

    def __init__(
        self, node: Node, clock: RosClock, parameters: GripperParameters, max_opening: float
    ) -> None:
        self._joint = FingerJoint(parameters, max_opening)
        self._states = JointStates(node, clock, parameters.joint_states, [parameters.joint])

    def position(self, width: float) -> float:
        return self._joint.position(width)

    def take(self) -> list[tuple[float, float]]:
        return [(stamp, self._joint.width(float(at[0]))) for stamp, at in self._states.take()]

    def missing(self) -> str:
        return self._states.missing()


class _VacuumFeedback:
    """Whether a cup holds something, as a width. The signal has no stamp, so its arrival counts."""

    def __init__(self, node: Node, clock: RosClock, parameters: VacuumParameters) -> None:
        kind = detection_type(parameters)
        self._clock, self._subscriber = clock, PollingSubscriber(node, kind, parameters.detected)
        self._missing = f"a {kind.__name__} on {self._subscriber.topic}"

    def position(self, width: float) -> float:
        return float(width <= 0)

    def take(self) -> list[tuple[float, float]]:
        messages = self._subscriber.take() if self._clock.started else []
        self._missing = "" if messages else self._missing
        return [(self._clock.now(), Suction.SEALED * is_detected(each)) for each in messages]

    def missing(self) -> str:
        return self._missing


class RosGripper:
    """Judges a grasp by where the fingers settle, or by the vacuum's signal. Call `poll` at 50 Hz.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        parameters: Name the driver's interface and topics.
        robot: The robot, for its gripper's model and stroke.

    Raises:
        InputError: The parameters do not suit that gripper, or name messages that are missing.
    """

    def __init__(
        self,
        node: Node,
        clock: RosClock,
        parameters: GripperParameters | VacuumParameters,
        robot: Robot,
    ) -> None:
        self._clock, self._parameters = clock, parameters
        self._feedback: _FingerFeedback | _VacuumFeedback
        self._widest = math.inf
        settings = GripSettings(still_band=_STILL, start_time=parameters.timeout)
        if isinstance(parameters, VacuumParameters):
            self._feedback = _VacuumFeedback(node, clock, parameters)
        else:
            self._feedback = _FingerFeedback(node, clock, parameters, robot.max_opening)
            self._widest = _widest(parameters, robot)
            settings = replace(settings, settle_time=parameters.settle_time)
        self._driver = _commands(node, parameters, robot)
        self._judge = gripper_of(robot).judge(settings)
        self._position, self._is_unsent, self._closed = math.nan, False, False
        self._commanded_at = self._due_at = -math.inf
        self._alone_since = math.inf  # wall s from which it has reported, and taken no commands

    def command(self, width: float) -> None:
        """Start to move the fingers. A repeat is passed on only once in `timeout`.

        Args:
            width: The gap to move towards, in metres. 0 closes them on whatever is there.
        """
        width = min(finite([width], 1, "the gripper's width")[0], self._widest)
        position, now = self._feedback.position(width), self._clock.now()
        is_new = position != self._position or now - self._commanded_at > self._parameters.timeout
        if is_new:
            self._driver.forget()
        if is_new or (self._expired() and not (self._is_unsent or self._driver.busy)):
            self._position, self._is_unsent, self._due_at = position, True, now
        self._commanded_at = now
        self.poll()
        self._judge.commanded(width, now)

    def state(self) -> GripperState:
        """Where the fingers are."""
        self.poll()
        state, driver = self._judge.state(self._clock.now()), self._driver
        if driver.fault:
            return replace(state, fault=driver.fault)
        if self._is_unsent and self._expired():
            why = "has not ended the goal before" if driver.connected() else "is not there"
            return replace(state, fault=f"the gripper cannot be commanded: {driver.name} {why}")
        if state.fault:
            return replace(state, fault="; ".join(filter(None, [state.fault, driver.doubt])))
        if self._is_unsent or driver.busy:
            return replace(state, settled=False)
        return state

    def close(self) -> None:
        """Send no more commands. The fingers stay as they are."""
        self._closed = True

    def missing(self) -> str:
        """What is still lacking of the driver, for a message; else ""."""
        self.poll()
        return self._feedback.missing() if self._driver.connected() else self._driver.name

    def never_activated(self, patience: float | None = None) -> str:
        """Why it is no use waiting for the driver, with the cure; else "".

        The hardware reports and yet nothing takes commands, so a controller has failed to start.

        Args:
            patience: Wall seconds that this may last, from the first call that finds it. By
                default the parameter `activation_timeout`.
        """
        self.poll()
        if self._driver.connected() or self._feedback.missing():
            self._alone_since = math.inf
            return ""
        self._alone_since = min(self._alone_since, now := time.monotonic())
        patience = self._parameters.activation_timeout if patience is None else patience
        if now - self._alone_since < patience:
            return ""
        is_vacuum = isinstance(self._parameters, VacuumParameters)
        return (
            f"the gripper reports its state, but there is no sign of {self._driver.name}; "
            f"{'check that its controller is active' if is_vacuum else ACTIVATE}. If it is active, "
            f"set {self._parameters.PREFIX}interface and the name to what it offers"
        )

    def poll(self) -> None:
        """Read the driver's state, and send a command that had to wait, unless it has timed out."""
        for stamp, width in self._feedback.take():
            self._judge.measured(width, stamp)
        is_wanted = self._clock.now() - self._commanded_at <= self._parameters.timeout
        is_free = self._driver.connected() and not self._driver.busy
        if self._is_unsent and is_wanted and is_free and not self._closed:
            self._driver.send(self._position)
            self._is_unsent = False

    def _expired(self) -> bool:
        return self._clock.now() - self._due_at > self._parameters.timeout


def _commands(
    node: Node, parameters: GripperParameters | VacuumParameters, robot: Robot
) -> Commands:
    if isinstance(parameters, VacuumParameters):
        if parameters.interface == "set_bool":
            return ServiceCommands(node, parameters.service)
        return ActionCommands(node, parameters.as_gripper())
    if parameters.interface == "franka":
        return FrankaCommands(node, parameters, robot.max_opening)
    return (TopicCommands if parameters.interface == "topic" else ActionCommands)(node, parameters)


def _widest(parameters: GripperParameters, robot: Robot) -> float:
    """The widest gap (m) to command. Grasps are planned for the model's, so it has to be near."""
    widest, least = parameters.max_width or robot.max_opening, robot.max_opening - _SHORT
    if widest < least - 1e-9:
        raise InputError(
            f"the parameter gripper.max_width is {widest:g}; expected 0, or at least {least:g} "
            f"metres, since the scene's gripper opens to {robot.max_opening:g}. For one that opens "
            "less, correct the scene's robot"
        )
    return widest
