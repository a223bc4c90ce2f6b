"""Subscriptions that turn the cell's messages into plain samples."""

import posixpath
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Float64

from wmpc_base.errors import InputError
from wmpc_bt.ros.clock import NANO, nanoseconds
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.controller_topics import controller_state_type
from wmpc_bt.ros.convert import read_pose
from wmpc_bt.ros.doctor.facts import Heard, Sample, Sighting
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.gripper_driver import detection_type, is_detected
from wmpc_bt.ros.parameters import CLOUD_TOPIC, VacuumParameters, body_topic
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.ports.poses import rigid_bodies_type
from wmpc_bt.ros.ports.torque import lbr_state_type

_DEPTH = 1000  # messages; a second of the fastest driver
_CLOUDS = 10


class Tap:
    """Keeps what comes on one topic.

    Args:
        node: The ROS node to create the subscription on.
        kind: The message's type, or why that cannot be had, as "cause; cure".
        topic: Its full name.
        read: Gives a message's content; None to leave the message out.
        depth: How many messages may wait for `poll`.
    """

    def __init__(
        self, node: Node, kind: Any, topic: str, read: Callable[[Any], Any], depth: int = _DEPTH
    ) -> None:
        self._node, self._read, self._subscriber = node, read, None
        self._simulated = node.get_parameter("use_sim_time").value
        self._samples: list[Sample] = []
        if isinstance(kind, str):
            self._heard = Heard(topic, lacking=kind)
        else:
            self._heard = Heard(topic, kind.__name__)
            self._subscriber = PollingSubscriber(node, kind, topic, depth)

    def poll(self) -> None:
        """Take in what has come."""
        for message, arrival in self._subscriber.take_timed() if self._subscriber else ():
            if self._simulated or not arrival:
                arrival = self._node.get_clock().now().nanoseconds
            stamp = nanoseconds(message.header.stamp) if hasattr(message, "header") else 0
            if not stamp:
                self._heard = replace(self._heard, stamped=False)
            if arrival and (value := self._read(message)) is not None:
                self._samples.append(Sample((stamp or arrival) / NANO, arrival / NANO, value))

    def forget(self) -> None:
        """Drop all that has come so far."""
        self.poll()
        self._samples = []

    def heard(self) -> Heard:
        """What has come since then."""
        return replace(self._heard, samples=[*self._samples])


def cell_taps(node: Node, settings: Settings) -> dict[str, Tap]:
    """The topics of the arm, the gripper and the depth sensor, by their fields in `Facts`."""
    cell, gripper, joints = settings.cell, settings.gripper, settings.joints
    state, torques = settings.torque.topics(cell.robot_name)
    # UR's driver has its speed slider, in percent, beside the controller.
    slider = posixpath.join(cell.controller, "../speed_scaling_state_broadcaster/speed_scaling")
    wanted: dict[str, tuple[Any, str, Callable[[Any], Any]]] = {
        "joint_states": (JointState, cell.joint_states, _positions),
        "controller_state": (
            controller_state_type() or lacking("control_msgs"),
            f"{cell.controller}/controller_state",
            lambda message: ControllerState.of(message, 0.0, joints),
        ),
        "slider": (Float64, posixpath.normpath(slider), lambda message: message.data / 100),
        "lbr_state": (
            lbr_state_type() or "lbr_fri_idl is not installed; source the iiwa driver's workspace",
            state,
            lambda message: message if len(joints) == 7 else None,
        ),
        "torques": (JointState, torques, lambda m: dict(zip(m.name, m.effort, strict=False))),
    }
    if isinstance(gripper, VacuumParameters):
        wanted["gripper"] = (_type(lambda: detection_type(gripper)), gripper.detected, is_detected)
    else:
        wanted["gripper"] = (JointState, gripper.joint_states, _positions)
    taps = {
        name: Tap(node, kind, settings.resolve(topic), read)
        for name, (kind, topic, read) in wanted.items()
    }
    if topic := settings.cloud.topic or (CLOUD_TOPIC if settings.scene.depth_sensor else ""):
        topic = settings.resolve(topic)
        taps["cloud"] = Tap(node, PointCloud2, topic, lambda m: m.header.frame_id, _CLOUDS)
    return taps


def body_taps(node: Node, settings: Settings) -> dict[str, Tap]:
    """The topic of each tracked body, by its driver's name. Each gives `Sighting`s by name."""
    poses = settings.poses

    def together(message: Any) -> dict[str, Sighting]:
        return {b.rigid_body_name: _sighting(message, b.pose) for b in message.rigidbodies}

    def alone(body: str) -> Tap:
        topic = settings.resolve(body_topic(poses.topic, body))
        return Tap(node, PoseStamped, topic, lambda m: {body: _sighting(m, m.pose)})

    if not poses.rigid_bodies:
        return {body: alone(body) for body in settings.bodies}
    tap = Tap(node, _type(rigid_bodies_type), settings.resolve(poses.rigid_bodies), together)
    return dict.fromkeys(settings.bodies, tap)


def lacking(package: str) -> str:
    """The cause and the cure, for a package of ROS's own that cannot be imported."""
    return f"{package} is not installed; install ros-$ROS_DISTRO-{package.replace('_', '-')}"


def _type(load: Callable[[], Any]) -> Any:
    try:
        return load()
    except InputError as error:
        return str(error)


def _positions(message: JointState) -> dict[str, float]:
    return dict(zip(message.name, message.position, strict=False))


def _sighting(message: Any, pose: Any) -> Sighting:
    try:
        return Sighting(message.header.frame_id, read_pose(pose))
    except InputError:
        return Sighting(message.header.frame_id, None)
