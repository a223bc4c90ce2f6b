"""Simulated fingers as a driver's hardware layer has them, with the ways in which that fails."""

import math

from rclpy.node import Node
from sensor_msgs.msg import JointState

from wmpc_bt.ros.clock import to_stamp
from wmpc_bt.ros.gripper_driver import FingerJoint
from wmpc_bt.ros.parameters import FaultParameters, GripperParameters
from wmpc_bt.sim.physics import Physics


class SimFingers:
    """A frozen driver has lost its link: the fingers finish their last command, unseen.

    Args:
        node: The ROS node to create the topic on.
        physics: The simulated cell.
        parameters: Name the topic and the joint.
        faults: The faults to inject, which may change at any time.

    Attributes:
        joint: Converts between the gap and the joint's position.
    """

    def __init__(
        self, node: Node, physics: Physics, parameters: GripperParameters, faults: FaultParameters
    ) -> None:
        self._physics, self._parameters, self._faults = physics, parameters, faults
        self.joint = FingerJoint(parameters, physics.scene.robot.max_opening)
        self._publisher = node.create_publisher(JointState, parameters.joint_states, 10)
        self._width = physics.gripper.width()
        self._frozen_at = math.nan  # the value of `gripper_freezes_at` that has been passed

    def command(self, position: float) -> None:
        """Send the joint to a `position`, unless a fault is in the way."""
        if self._faults.gripper == "none" and not self._is_frozen() and math.isfinite(position):
            self._physics.command_gripper(self.joint.width(position))

    def position(self) -> float:
        """The joint's position as it was last read, in the steps that the gripper reports."""
        start = self._parameters.open
        step = (self._parameters.closed - start) / self._physics.gripper.steps
        return start + step * round((self.joint.position(self._width) - start) / step)

    def state(self) -> JointState:
        """That position, with a velocity that is always zero."""
        return JointState(name=[self._parameters.joint], position=[self.position()], velocity=[0.0])

    def publish(self, now: int) -> None:
        """Read the fingers, and publish their state.

        Args:
            now: The time on the ROS clock, in nanoseconds.
        """
        if not self._is_frozen():
            before, self._width = self._width, self._physics.gripper.width()
            mark = self._faults.gripper_freezes_at
            if mark and (before - mark) * (self._width - mark) < 0:
                self._width = self._frozen_at = mark
        if self._faults.gripper != "silent":
            message = self.state()
            message.header.stamp = to_stamp(now)
            self._publisher.publish(message)

    def _is_frozen(self) -> bool:
        faults = self._faults
        return faults.gripper == "frozen" or faults.gripper_freezes_at == self._frozen_at
