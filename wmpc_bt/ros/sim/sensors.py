"""The simulated OptiTrack and depth sensor on their drivers' topics."""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState, PointCloud2, PointField
from std_msgs.msg import Header

from wmpc_base.pose import Pose
from wmpc_bt.ros.body_names import bodies_of
from wmpc_bt.ros.clock import NANO, to_stamp
from wmpc_bt.ros.convert import pose_message
from wmpc_bt.ros.parameters import CellParameters, PoseParameters, TorqueParameters, body_topic
from wmpc_bt.ros.ports.poses import rigid_bodies_type
from wmpc_bt.ros.ports.torque import lbr_state_type
from wmpc_bt.sim.depth import DepthScanner
from wmpc_bt.sim.optitrack import OptiTrack
from wmpc_bt.sim.physics import Physics
from wmpc_bt.sim.torque import SimulatedTorque

_CLOUD_PERIOD = 0.1  # s


class SimMocap:
    """Publishes the bodies' poses. As real drivers do, it repeats a hidden body's last pose.

    Args:
        node: The ROS node to create the topics and timers on.
        physics: The simulated cell.
        parameters: Name the topics and the bodies.
        base: The name of the robot's base frame.
    """

    def __init__(self, node: Node, physics: Physics, parameters: PoseParameters, base: str) -> None:
        self._optitrack = OptiTrack(physics)
        self._bodies = bodies_of(physics.scene, parameters)
        self._frame = base if physics.scene.mocap.frame == Pose() else "mocap"
        self._last: dict[str, Any] = {}
        self._frames = 0
        self._together: Any = None
        if parameters.rigid_bodies:
            self._type = rigid_bodies_type()
            self._together = node.create_publisher(self._type, parameters.rigid_bodies, 1000)
        else:
            self._publishers = {
                body: node.create_publisher(
                    PoseStamped, body_topic(parameters.topic, body), qos_profile_sensor_data
                )
                for body in self._bodies
            }

    def publish(self, epoch: int) -> None:
        """Publish the frames that have arrived.

        Args:
            epoch: The ROS time of the scene's time 0, in nanoseconds.
        """
        for stamp, poses in self._optitrack.frames():
            header = Header(stamp=to_stamp(epoch + round(stamp * NANO)), frame_id=self._frame)
            for body, name in self._bodies.items():
                if pose := poses[name]:
                    self._last[body] = pose_message(pose)
            if self._together:
                self._publish_together(header)
                continue
            for body, message in self._last.items():
                self._publishers[body].publish(PoseStamped(header=header, pose=message))

    def _publish_together(self, header: Header) -> None:
        from mocap4r2_msgs.msg import RigidBody

        self._frames += 1
        bodies = [RigidBody(rigid_body_name=body, pose=pose) for body, pose in self._last.items()]
        self._together.publish(
            self._type(header=header, frame_number=self._frames, rigidbodies=bodies)
        )


class SimCloud:
    """Publishes the depth sensor's points in the base frame, while somebody listens.

    Args:
        node: The ROS node to create the topics and timers on.
        physics: The simulated cell.
        topic: The sensor_msgs/PointCloud2 topic.
        base: The name of the robot's base frame.
    """

    def __init__(self, node: Node, physics: Physics, topic: str, base: str) -> None:
        self._scanner: DepthScanner | None = None
        if sensor := physics.scene.depth_sensor:
            self._scanner = DepthScanner(physics, sensor)
            self._publisher = node.create_publisher(PointCloud2, topic, qos_profile_sensor_data)
        self._base, self._due = base, 0

    def publish(self, now: int) -> None:
        """Publish a cloud, if one is due.

        Args:
            now: The time on the ROS clock, in nanoseconds.
        """
        if not (self._scanner and now >= self._due and self._publisher.get_subscription_count()):
            return
        self._due = now + round(_CLOUD_PERIOD * NANO)
        points = self._scanner.scan().astype(np.dtype("<f4"))
        self._publisher.publish(
            PointCloud2(
                header=Header(stamp=to_stamp(now), frame_id=self._base),
                height=1,
                width=len(points),
                fields=[
                    PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
                    for index, name in enumerate("xyz")
                ],
                point_step=12,
                row_step=12 * len(points),
                data=array("B", points.tobytes()),
                is_dense=True,
            )
        )


class SimTorque:
    """Publishes the joints' external torques, on each topic that somebody listens to.

    Args:
        node: The ROS node to create the topics on.
        physics: The simulated cell.
        parameters: Name the topics.
        names: Name the robot and its joints.
    """

    def __init__(
        self, node: Node, physics: Physics, parameters: TorqueParameters, names: CellParameters
    ) -> None:
        noise, self._joints = physics.scene.torque_noise, names.joint_names(physics.scene.robot)
        self._sensor = None if noise is None else SimulatedTorque(physics, noise)
        state, efforts = parameters.topics(names.robot_name)
        self._efforts = node.create_publisher(JointState, efforts, 1)
        self._kind: Any = lbr_state_type() if len(self._joints) == 7 else None
        self._states = node.create_publisher(self._kind, state, 1) if self._kind else None

    def publish(self, now: int, own_state: Mapping[str, Any]) -> None:
        """Publish the torques, unless the scene's arm does not measure them.

        Args:
            now: The time on the ROS clock, in nanoseconds.
            own_state: The fields of an LBRState, with the torques that the physics does not know.
        """
        heard = [p for p in (self._states, self._efforts) if p and p.get_subscription_count()]
        if not (self._sensor and heard):
            return
        torque = self._sensor.external_torque() + own_state["external_torque"]
        if self._states and self._states in heard:
            self._states.publish(self._kind(**{**own_state, "external_torque": torque}))
        if self._efforts in heard:
            message = JointState(name=self._joints, effort=torque.tolist())
            message.header.stamp = to_stamp(now)
            self._efforts.publish(message)
