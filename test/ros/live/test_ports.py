"""The ports that only listen, fed by the test itself."""

import math
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Quaternion, Transform, Vector3
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from support.ros_lab import STAND_INS, Lab
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros import CellConnection, convert
from wmpc_bt.ros.clock import NANO, RosClock, to_stamp
from wmpc_bt.world.shapes import Box, Capsule, Cup, Cylinder, Plane, Sphere
from wmpc_bt.world.world import Movement, World

BASE = "lbr_link_0"
HALF = math.sqrt(0.5)
MOCAP = Pose((1, 0, 0), (0, 0, HALF, HALF))
SEEN, IN_WORLD = Pose((0.2, 0.5, 0.1)), (0.5, 0.2, 0.1)
CALIBRATION = (
    f"version: 1\nframe: {{position: [1, 0, 0], orientation_xyzw: [0, 0, {HALF}, {HALF}]}}"
)
SCENE = """robot: iiwa14
objects:
  - {name: red cup, shape: cup, radius: 0.035, height: 0.09, position: [0.5, 0.26, 0.045]%s}
"""


class Feeder(Lab):
    """The test is the source of /clock."""

    def connect(self, markers=""):
        (self.folder / "scene.yaml").write_text(SCENE % markers)
        self.connection = CellConnection(self.node, self.folder / "scene.yaml")
        self.cell, self.time, self.publishers = self.connection.cell, 10 * NANO, {}
        self.ticker = self.node.create_publisher(Clock, "/clock", 1)
        self.advance(0)

    def advance(self, seconds):
        self.time += round(seconds * NANO)
        clock, message = self.node.get_clock(), Clock(clock=to_stamp(self.time))
        self.spin(lambda: self.ticker.publish(message) or clock.now().nanoseconds == self.time, 1e9)

    def publish(self, topic, message, qos=10):
        if topic not in self.publishers:
            self.publishers[topic] = self.node.create_publisher(type(message), topic, qos)
            self.spin(self.publishers[topic].get_subscription_count)
        self.publishers[topic].publish(message)

    def header(self, frame, age=0):
        return Header(stamp=to_stamp(self.time - age * NANO), frame_id=frame)

    def show(self, pose, frame=BASE, frames=8, jitter=1e-6, age=0, qos=10):
        for index in range(frames):
            shown = convert.pose_message(pose.shifted((0, 0, jitter * (-1) ** index)))
            self.publish(
                "/red_cup/pose", PoseStamped(header=self.header(frame, age), pose=shown), qos
            )
            self.advance(0.01)
        return self.cell.poses.track("red cup")


@pytest.fixture
def tf2(monkeypatch):
    monkeypatch.syspath_prepend(STAND_INS)
    import tf2_ros

    turn = Quaternion(z=HALF, w=HALF)
    tf2_ros.KNOWN[BASE, "map"] = Transform(translation=Vector3(x=1.0), rotation=turn)
    yield
    del sys.modules["tf2_ros"]


@pytest.mark.parametrize("qos", [1000, qos_profile_sensor_data], ids=["reliable", "best effort"])
def test_a_pose_is_tracked_until_it_repeats_bit_for_bit(tmp_path, qos):
    with Feeder(tmp_path) as lab:
        lab.connect()
        assert (
            "none has come for the body 'red cup' on /red_cup/pose" in lab.connection.problems()[0]
        )
        track = lab.show(SEEN, qos=qos)
        assert not track.lost and track.pose.distance_to(SEEN) < 1e-4
        assert not lab.connection.problems()
        assert lab.show(SEEN, frames=25, jitter=0).lost
        assert "hidden" in lab.connection.problems()[0]


def test_there_is_no_backlog(tmp_path):
    with Feeder(tmp_path) as lab:
        lab.connect()
        lab.show(SEEN)
        for index in range(500):  # five seconds of poses, while the node is not spun
            lab.time += NANO // 100
            pose = convert.pose_message(SEEN.shifted((index * 1e-4, 0, 0)))
            lab.publish("/red_cup/pose", PoseStamped(header=lab.header(BASE), pose=pose))
        lab.advance(0)
        track = lab.cell.poses.track("red cup")
        assert track.age < 0.011 and track.pose.position[0] == pytest.approx(0.25, abs=1e-3)


def test_the_calibration_and_the_marker_offset_are_applied(tmp_path):
    file = tmp_path / "calibration.yaml"
    file.write_text(CALIBRATION)
    for frame, seen in [("world", SEEN), (BASE, MOCAP @ SEEN)]:
        with Feeder(tmp_path, poses__calibration=str(file)) as lab:
            lab.connect(", markers: {position: [0, 0, 0.04]}")
            assert lab.show(seen, frame).pose.position == pytest.approx((0.5, 0.2, 0.06), abs=1e-4)


def test_another_frame_goes_through_tf2(tmp_path, tf2):
    with Feeder(tmp_path) as lab:
        lab.connect()
        assert lab.show(SEEN, "elsewhere") is None
        assert "tf2 cannot join them: no frame elsewhere" in lab.connection.problems()[0]
        assert lab.show(SEEN, "/map").pose.position == pytest.approx(IN_WORLD, abs=1e-4)


@pytest.mark.parametrize(
    ("shown", "problem"),
    [
        ({"frame": "world"}, "tf2_ros is not installed; or set poses.calibration"),
        ({"age": 3}, "synchronise"),
    ],
)
def test_a_pose_that_cannot_be_used_is_not(tmp_path, shown, problem):
    with Feeder(tmp_path) as lab:
        lab.connect()
        track = lab.show(SEEN, **shown)
        assert (track is None or track.lost) and problem in lab.connection.problems()[0]


def test_a_cloud_is_given_in_the_world_frame_while_it_is_fresh(tmp_path, tf2):
    rows = np.array([[7, *SEEN.position], [7, np.nan, 0, 0]], np.float32)
    names = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("ixyz")]
    with Feeder(tmp_path, cloud__topic="/depth") as lab:
        lab.connect()
        assert lab.cell.scanner.scan() is None
        cloud = PointCloud2(header=lab.header("map"), height=1, width=2, fields=names)
        cloud.point_step, cloud.row_step, cloud.data = 16, 32, rows.tobytes()
        lab.publish("/depth", cloud, qos_profile_sensor_data)
        lab.spin(lambda: lab.cell.scanner.scan() is not None)
        assert np.allclose(lab.cell.scanner.scan(), [IN_WORLD])
        lab.advance(0.4)
        assert lab.cell.scanner.scan() is None and "0.40 s old" in lab.connection.problems()[-1]


def test_every_wait_ends_and_says_what_was_missing(tmp_path):
    with Feeder(tmp_path) as lab:
        lab.connect()
        with pytest.raises(TimeoutError, match="no sign of the planner node wmpc_planner"):
            lab.connection.wait(0.1)
        goal = lab.cell.motion.start([Waypoint(SEEN)])
        lab.cell.gripper.command(0)
        for _ in range(15):
            lab.advance(0.1)
            lab.cell.motion.poll()
        assert "silent" in goal.progress().reason and lab.cell.motion.position() is None
        assert "/robotiq_gripper_controller/commands is not there" in lab.cell.gripper.state().fault
        lab.connection.close()
        assert "closed" in lab.cell.motion.start([Waypoint(SEEN)]).progress().reason


def test_the_clock_does_not_go_back_when_a_simulator_restarts(tmp_path):
    with Feeder(tmp_path) as lab:
        lab.connect()
        lab.advance(20)
        before = lab.cell.clock.now()
        lab.advance(-20)
        assert lab.cell.clock.now() == before
        lab.advance(1)
        assert lab.cell.clock.now() == pytest.approx(before + 1)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"gripper__interface": "gripper_command"}, "needs control_msgs/action/GripperCommand"),
        ({"gripper__interface": "topik"}, "did you mean 'topic'"),
        ({"poses__rigid_bodies": "/rigid_bodies"}, "needs mocap4r2_msgs"),
        ({"poses__bind": "1=mug"}, "names the object 'mug'"),
        ({"poses__bind": ["cup"]}, "expected BODY=OBJECT"),
        ({"poses__topic": "/pose"}, "expected {body} in it"),
        ({"joints": ["a", "b"]}, "expected 7 different names"),
        ({"joint_states": "joint states"}, "expected a ROS name"),
        ({"motion__planner_node": "my planner"}, "expected a ROS name"),
        ({"motion__heartbeat_timeout": 0}, "heartbeat_timeout is 0; expected a finite number"),
        ({"seed": 1.5}, "a whole number"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(tmp_path, monkeypatch, parameters, message):
    for name in [name for name in sys.modules if name.startswith(("control_msgs", "mocap4r2"))]:
        monkeypatch.delitem(sys.modules, name)  # stand-ins that an earlier test has imported
    with Feeder(tmp_path, **parameters) as lab, pytest.raises(InputError) as error:
        lab.connect()
    assert message in str(error.value)


def test_all_of_a_waypoint_and_a_world_survives_the_wire(tmp_path):
    with Feeder(tmp_path) as lab:
        lab.connect()
        lab.advance(2)
        sender, receiver = lab.cell.clock, RosClock(lab.node)  # which counts from 2 s later
        assert (sender.now(), receiver.now()) == (2, 0)
        options = {"tolerance": 1, "straight": True, "upright": 0.2, "speed": 0.5, "id": "a"}
        options |= {"free_rotation": True, "touch": (("fingers", "cup"),), "velocity": (0, 0.1, 0)}
        options |= {"prediction": ((0.1, Pose((1, 2, 3))), (0.5, SEEN)), "acceleration": 1.5}
        assert {"target", "stop", "stamp", *options} == {key.name for key in fields(Waypoint)}
        moving, still = Waypoint(SEEN, stamp=2.5, **options), Waypoint([0.1] * 7, id="b", stop=True)
        messages = [convert.waypoint_message(w, w.id, sender) for w in (moving, still)]
        assert convert.read_waypoints(messages, receiver) == [replace(moving, stamp=0.5), still]

        # The masses alone stay behind, since the planner node takes them from its scene.
        assert (len(fields(World)), len(fields(Movement))) == (5, 7)
        shapes = [Box("a", (1, 2, 3), pose=SEEN), Sphere("b", 1), Plane("c")]
        shapes += [kind("d", 0.1, 0.2) for kind in (Cylinder, Capsule, Cup)]
        hand = Movement("b", (1, 2, 3), 2.5, margin=0.1, growth=0.2, person=True, horizon=0.4)
        for world in (World(shapes, shapes[:1], 0.0, [hand]), World()):
            expected = replace(world, movements=[replace(m, stamp=0.5) for m in world.movements])
            assert convert.read_world(convert.world_message(world, sender), receiver) == expected


def test_a_quaternion_with_its_default_w_left_in_is_refused():
    message = convert.pose_message(SEEN)
    message.orientation.y = 1.0
    with pytest.raises(InputError, match="of length 1"):
        convert.read_pose(message)
