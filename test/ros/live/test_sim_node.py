"""The simulator node, sent by hand what the planner node never sends."""

import math

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from sensor_msgs.msg import JointState, PointCloud2
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from wmpc_bt_stand_ins.action import ParallelGripperCommand

from support.ros_lab import Lab
from wmpc_bt.ros.clock import NANO, nanoseconds
from wmpc_bt.ros.polling import PollingSubscriber
from wmpc_perception.cloud.point_cloud2 import points_of

NAMES = [f"lbr_A{joint}" for joint in range(1, 8)]
SCENE = """robot: iiwa14
objects:
  - {name: cup, shape: cup, radius: 0.035, height: 0.09, position: [0.5, 0.3, 0.045],
     hidden: [[0.1, 1000]]}
depth_sensor: {position: [1.2, 0, 0.8], look_at: [0.5, 0, 0], resolution: [40, 30]}
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "scene.yaml").write_text(SCENE)
    with Lab(folder, scene="scene.yaml", gripper__interface="parallel_gripper_command") as lab:
        lab.start("sim", stand_ins=True, wait_for=["test"])
        lab.keep_pace()
        yield lab


def test_a_hidden_body_is_repeated_with_fresh_stamps(lab):
    inbox = PollingSubscriber(lab.node, PoseStamped, "/cup/pose")
    lab.run(0.2)
    (first,), (second,) = lab.spin(inbox.take), lab.spin(inbox.take)
    assert first.pose == second.pose and first.header.stamp != second.header.stamp
    assert first.pose.position.y == pytest.approx(0.3, abs=0.001)


def test_the_cloud_shows_the_table(lab):
    (cloud,) = lab.spin(PollingSubscriber(lab.node, PointCloud2, "/points").take)
    assert cloud.header.frame_id == "lbr_link_0"
    assert np.median(points_of(cloud)[:, 2]) == pytest.approx(0, abs=0.002)


def test_the_gripper_stalls_on_nothing_and_wants_exactly_one_position(lab):
    client = ActionClient(
        lab.node, ParallelGripperCommand, "/robotiq_gripper_controller/gripper_cmd"
    )
    lab.spin(client.server_is_ready, 1e3)

    def send(*position):
        goal = ParallelGripperCommand.Goal(command=JointState(position=position))
        return lab.spin(client.send_goal_async(goal).result)

    assert not send(0.1, 0.2).accepted
    result = lab.spin(send(0.7929).get_result_async().result).result
    assert result.stalled and not result.reached_goal and result.state.position[0] < 0.3
    lab.run(1.5)
    assert lab.report()["gripper_width"] < 0.001


def test_it_rejects_as_the_controller_does_and_trips_as_the_driver_does(lab):
    topic = "/lbr/joint_trajectory_controller/joint_trajectory"
    publisher = lab.node.create_publisher(JointTrajectory, topic, 1)
    lab.spin(publisher.get_subscription_count, 1e3)
    lab.run(1)  # a best-effort listener misses what is sent before it has heard of the sender
    far = np.add(lab.report()["arm"]["position"], np.eye(7)[0] * 2)
    too_fast = JointTrajectoryPoint(positions=list(far), time_from_start=Duration(sec=1))
    for points, sign in [([], "rejected"), ([too_fast], "tripped")]:
        publisher.publish(JointTrajectory(joint_names=NAMES, points=points))
        lab.spin(lambda sign=sign: lab.report()["arm"][sign])
    assert lab.report()["arm"]["rejected"][0] == "it has no points"
    assert "velocity guard tripped on lbr_A1" in lab.report()["arm"]["tripped"]


def test_it_will_not_run_beside_a_real_driver(lab):
    """The last, since it ends the simulator."""
    lab.node.create_publisher(JointState, "/lbr/joint_states", 1)
    assert lab.exit_status("sim", 1e3) == 2
    assert "something else publishes /lbr/joint_states" in lab.log("sim")


def test_without_simulated_time_it_stamps_with_the_wall_clock(tmp_path):
    with Lab(tmp_path, use_sim_time=False) as lab:
        inbox, clock = (
            PollingSubscriber(lab.node, JointState, "/lbr/joint_states"),
            lab.node.get_clock(),
        )
        before = clock.now().nanoseconds
        lab.start("sim")
        (state,) = lab.spin(inbox.take, math.inf)
        assert before < nanoseconds(state.header.stamp) < clock.now().nanoseconds + NANO // 50
        assert not lab.node.count_publishers("/clock")
