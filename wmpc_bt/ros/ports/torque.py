"""The `TorqueSensor` port, on the iiwa driver's state or on a JointState topic."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState

from wmpc_base.pose import Array
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.parameters import TorqueParameters
from wmpc_bt.ros.polling import PollingSubscriber


def lbr_state_type() -> Any:
    """The message of lbr_fri_ros2_stack's state topic, or None where that is not installed."""
    try:
        from lbr_fri_idl.msg import LBRState
    except ImportError:
        return None
    return LBRState


class RosTorque:
    """Listens on both topics. Call `poll` often: the driver's state is timed by its arrival.

    Args:
        node: The ROS node to create the subscriptions on.
        clock: The node's clock.
        parameters: Name the topics.
        robot_name: Stands for {robot} in them.
        joints: The driver's names of the joints, base first.
    """

    def __init__(
        self,
        node: Node,
        clock: RosClock,
        parameters: TorqueParameters,
        robot_name: str,
        joints: Sequence[str],
    ) -> None:
        self._clock, self._joints, self._max_age = clock, joints, parameters.max_age
        state, efforts = parameters.topics(robot_name)
        self._efforts, kind = PollingSubscriber(node, JointState, efforts), lbr_state_type()
        self._states = PollingSubscriber(node, kind, state) if kind else None
        self._torque, self._stamp = np.zeros(len(joints)), -math.inf

    def poll(self) -> None:
        """Take in what has arrived."""
        for message in self._states.take() if self._states else ():
            self._note(message.external_torque, self._clock.now())
        for message in self._efforts.take():
            efforts = dict(zip(message.name, message.effort, strict=False))
            torque = [efforts.get(name, math.nan) for name in self._joints]
            self._note(torque, self._clock.seconds(message.header.stamp))

    def external_torque(self) -> Array | None:
        """The newest torques (n,) in N m, or None if they are too old."""
        self.poll()
        return self._torque if abs(self._clock.now() - self._stamp) <= self._max_age else None

    def _note(self, torque: Sequence[float], stamp: float) -> None:
        if len(torque) == len(self._joints) and np.isfinite(torque).all():
            self._torque, self._stamp = np.array(torque, float), stamp
