"""The `Poses` port, on the topics of a motion-capture driver."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import Scene
from wmpc_bt.ros.body_names import bodies_of
from wmpc_bt.ros.clock import RosClock
from wmpc_bt.ros.convert import read_pose
from wmpc_bt.ros.parameters import PoseParameters, body_topic
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_bt.ros.ports.frames import Frames
from wmpc_perception.track import Track
from wmpc_perception.tracker import Tracker

_DEPTH = 10  # frames kept between two polls; older ones are dropped


def rigid_bodies_type() -> Any:
    """mocap4r2's message, which is imported only if it is asked for."""
    try:
        from mocap4r2_msgs.msg import RigidBodies
    except ImportError as error:
        raise InputError(
            "the parameter poses.rigid_bodies is set, which needs mocap4r2_msgs; install that, "
            "or leave the parameter empty to use PoseStamped topics"
        ) from error
    return RigidBodies


class RosPoses(Tracker):
    """A tracker that reads its measurements from topics. Call `poll` at 50 Hz.

    With a calibration, a pose in any frame but the robot's base is taken to be in the OptiTrack's.
    Without one, its frame is looked up in tf2. The markers on the flange are the exception: they
    stay in the OptiTrack's frame, since a calibration is made from them.

    Args:
        node: The ROS node to create the topics and timers on.
        clock: The node's clock.
        scene: Lists the tracked bodies, with their offsets and the tracker's settings.
        parameters: Name the topics and the calibration.
        frames: Looks up other frames.
    """

    def __init__(
        self, node: Node, clock: RosClock, scene: Scene, parameters: PoseParameters, frames: Frames
    ) -> None:
        plain, calibration = scene.tracker(clock), _calibration(scene, parameters.calibration)
        super().__init__(
            scene.mocap.tracker, frame=calibration or Pose(), offsets=plain.offsets, clock=clock.now
        )
        self._calibrated, self._ros_clock, self._frames = calibration is not None, clock, frames
        self._flange = scene.mocap.flange_bodies
        self._skip_repeats = parameters.repeats_are_lost
        self._objects = bodies_of(scene, parameters)
        self._last: dict[str, Pose] = {}
        self._subscribers: Mapping[str | None, PollingSubscriber]
        subscribe = partial(PollingSubscriber, node, depth=_DEPTH)
        if parameters.rigid_bodies:
            self._subscribers = {None: subscribe(rigid_bodies_type(), parameters.rigid_bodies)}
        else:
            topics = {body: body_topic(parameters.topic, body) for body in self._objects}
            self._subscribers = {body: subscribe(PoseStamped, t) for body, t in topics.items()}
        self._problems = {
            name: f"none has come for the body {body!r} on "
            + (self._subscribers.get(body) or self._subscribers[None]).topic
            for body, name in self._objects.items()
        }
        self._polled_at: float | None = None

    def track(self, name: str, now: float | None = None) -> Track | None:
        """The estimate in the base frame, or None if the object has never been seen.

        Args:
            name: The object's name in the scene.
            now: The time to predict to, in seconds; by default the clock's.
        """
        if self._polled_at is None or self._ros_clock.now() - self._polled_at > 0.002:
            self.poll()
        return super().track(name, now)

    def problems(self) -> Sequence[str]:
        """For each object whose poses do not get through, why."""
        return [f"no pose of {name!r}: {why}" for name, why in self._problems.items() if why]

    def poll(self) -> None:
        """Take in what has come."""
        self._polled_at = self._ros_clock.now()
        for body, header, message in self._arrivals():
            if (name := self._objects.get(body)) and self._ros_clock.started:
                try:
                    self._take(name, header, read_pose(message))
                except InputError as error:
                    self._problems[name] = str(error)

    def _arrivals(self) -> Iterator[tuple[str, Any, Any]]:
        for body, subscriber in self._subscribers.items():
            for message in subscriber.take():
                if body is not None:
                    yield body, message.header, message.pose
                else:
                    for rigid in message.rigidbodies:
                        yield rigid.rigid_body_name, message.header, rigid.pose

    def _take(self, name: str, header: Any, pose: Pose) -> None:
        # The raw pose is tested, since a transform would disguise both signs of a hidden body.
        repeated, self._last[name] = self._last.get(name) == pose, pose
        if not any(pose.position) or (repeated and self._skip_repeats):
            raise InputError("its driver sends the origin or repeats itself, so it must be hidden")
        frame = Pose()
        if not (self._calibrated or name in self._flange):
            try:
                frame = self._frames.in_base(header.frame_id, header.stamp)
            except InputError as error:
                raise InputError(f"{error}; or set poses.calibration") from error
        elif self._calibrated and self._frames.is_base(header.frame_id):
            frame = self.frame.inverse()
        stamp = self._ros_clock.seconds(header.stamp)
        self.feed(name, stamp, pose if frame == Pose() else frame @ pose, tracked=True)
        age = self._ros_clock.now() - stamp
        skew = f"its stamps are {age:.2f} s behind this clock; synchronise the computers' clocks"
        self._problems[name] = skew if abs(age) > self._settings.lost_after else ""


def _calibration(scene: Scene, given: str) -> Pose | None:
    """The OptiTrack's frame in the world, if it is known."""
    if given == "identity":
        return Pose()
    if given:
        from wmpc_perception.calibration import read_calibration

        return read_calibration(Path(given)).frame
    return None if scene.mocap.calibration == Pose() else scene.mocap.calibration
