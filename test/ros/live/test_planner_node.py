"""The planner and simulator nodes as processes, with the test as their client."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from action_msgs.msg import GoalStatus as RosStatus
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray
from wmpc_bt_interfaces import msg

from support.ros_client import HOME, Client, turned
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.convert import read_pose, shape_message
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import World


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """One cell for all tests, so each also shows that the one before has left it in order."""
    with Client(tmp_path_factory.mktemp("lab"), scene="cup", arm_lag=0.04) as lab:
        lab.start("sim", wait_for=["wmpc_planner", "test"])
        lab.start("planner")
        lab.connect()
        yield lab


def test_waypoints_are_passed_in_order_and_the_measured_arm_arrives(lab):
    pose, seen = lab.cell.robot.tool_pose(turned(0.8)), set()
    ids = [1, "1", ("a", 2)]
    targets = [turned(0.3), pose, turned(1.0)]
    goal = lab.motion.start([Waypoint(t, id=id) for t, id in zip(targets, ids, strict=True)])
    lab.spin(lambda: seen.add(goal.progress().passed) or not goal.running)
    assert seen == {tuple(ids[:count]) for count in range(4)}
    assert lab.motion.position() == pytest.approx(turned(1.0), abs=5e-4)
    lab.arrives(goal, turned(1.0))


@pytest.mark.parametrize("how", ["new goal", "cancel and new goal", "new waypoints"])
def test_a_change_takes_over_without_slowing(lab, how):
    goal, target = lab.under_way()
    first, farther, speeds = goal, turned(1.2 * target[0]), []
    if how == "new waypoints":
        goal.set_waypoints([Waypoint(farther)])
    else:
        if how != "new goal":
            goal.cancel()
        goal = lab.motion.start([Waypoint(farther)])
        first.cancel()  # it no longer has the arm
    for _ in range(8):
        speeds.append(lab.report()["arm"]["speed"])
        lab.run(0.02)
    assert min(speeds) > 0.97 * speeds[0]
    lab.arrives(goal, farther)
    assert first is goal or first.progress().status is GoalStatus.CANCELLED


def test_cancelling_brakes(lab):
    goal, target = lab.under_way()
    goal.cancel()
    assert lab.stopped_short_of(target)


def test_an_interrupt_before_acceptance_cancels_that_goal(lab):
    before = lab.angle()
    goal = lab.motion.start([Waypoint(lab.far())])
    lab.motion.poll()
    assert goal.awaits_acceptance
    goal.cancel()
    lab.spin(lab.motion.idle)
    assert lab.at_rest()["arm"]["position"][0] == pytest.approx(before, abs=0.02)
    assert "silent" not in lab.log("planner")  # it was cancelled, and not left to time out


def test_an_interrupt_before_acceptance_cancels_no_other_goal(lab):
    target = lab.far()
    first = lab.motion.start([Waypoint(HOME)])
    lab.motion.poll()
    first.cancel()
    second = lab.motion.start([Waypoint(target)])
    lab.motion.poll()
    assert first.awaits_acceptance and second.awaits_acceptance
    lab.arrives(second, target)


def test_a_change_that_crosses_the_arrival_is_still_carried_out(lab):
    near, target = Waypoint(turned(lab.angle() + 0.05)), turned(lab.angle() - 0.1)
    goal = lab.motion.start([near])
    take_result = goal._on_result

    def change_first(request, future):
        goal.set_waypoints([replace(near, target=target)])
        take_result(request, future)

    goal._on_result = change_first
    lab.arrives(goal, target)


def test_a_goal_whose_acceptance_is_lost_is_sent_again(lab):
    goal = lab.motion.start([Waypoint(target := turned(lab.angle() + 0.4))])
    goal._on_acceptance = lambda *_: delattr(goal, "_on_acceptance")
    lab.arrives(goal, target)


def test_a_plain_ros_client_gets_results_with_reasons(lab):
    target = lab.far()
    running = lab.send(waypoints=[msg.Waypoint(joints=list(target))])
    for waypoints, reason in [
        ([], "no waypoints"),
        ([msg.Waypoint()], "neither joints nor a pose"),
        ([msg.Waypoint(joints=[0.0] * 6)], "7 finite numbers"),
        ([msg.Waypoint(joints=[np.nan] * 7)], "finite"),
        ([msg.Waypoint(id="x", joints=list(HOME), speed=0.0)], "'x': a waypoint's speed is 0"),
    ]:
        refused = lab.result(lab.send(waypoints=waypoints))
        assert refused.status == RosStatus.STATUS_ABORTED and reason in refused.result.reason
    arrived = lab.result(running)  # none of those took the arm from it
    assert (arrived.status, list(arrived.result.passed)) == (RosStatus.STATUS_SUCCEEDED, ["0"])
    replaced = lab.send(waypoints=[msg.Waypoint(joints=list(turned(-target[0])))])
    cancelled = lab.send(waypoints=[msg.Waypoint(joints=list(HOME))])
    assert lab.result(replaced).result.reason == "a newer goal took over"
    cancelled.cancel_goal_async()
    assert lab.result(cancelled).status == RosStatus.STATUS_CANCELED
    lab.at_rest()


@pytest.mark.parametrize("way", ["world", "topic"])
def test_an_obstacle_that_appears_on_the_goal_is_not_hit(lab, way):
    goal, target = lab.under_way()
    ball = Sphere("ball", 0.1, pose=lab.cell.robot.tool_pose(target))

    def show(*shapes):
        if way == "world":
            lab.motion.set_world(World((*lab.cell.obstacles, *shapes)))
        else:
            lab.obstacles.publish(msg.Obstacles(shapes=[*map(shape_message, shapes)]))

    show(ball)
    progress = lab.ended(goal)
    assert "ball" in progress.reason and not progress.fault and lab.stopped_short_of(target)
    show()
    lab.run(0.1)
    lab.arrives(lab.motion.start([Waypoint(target)]), target)


def test_an_obstacle_that_cannot_be_read_brakes_the_arm(lab):
    goal, target = lab.under_way()
    lab.obstacles.publish(msg.Obstacles(shapes=[msg.Shape(name="hand", shape="sphere")]))
    assert "radius of 'hand'" in lab.ended(goal).reason and lab.stopped_short_of(target)
    lab.obstacles.publish(msg.Obstacles())
    lab.run(0.1)


@pytest.mark.parametrize(("fault", "reason"), [("silent", "stale"), ("frozen", "tracking error")])
def test_bad_joint_states_brake_the_arm(lab, fault, reason):
    lab.arrives(lab.motion.start([Waypoint(turned(1.3))]), turned(1.3))
    goal, target = lab.under_way()
    lab.set("sim", faults__joint_states=fault)
    progress = lab.ended(goal)
    assert reason in progress.reason and progress.fault and lab.stopped_short_of(target)
    assert lab.ended(lab.motion.start([Waypoint(target)])).fault
    assert lab.stopped_short_of(target)
    lab.set("sim", faults__joint_states="none")
    lab.run(0.1)
    lab.arrives(lab.motion.start([Waypoint(target)]), target)


def test_the_speed_can_be_set_within_its_range(lab):
    assert "at most 1" in lab.set("planner", speed=2)[0]
    assert lab.set("planner", joint_margin=0.0)
    assert not lab.set("planner", speed=0.2)
    lab.run(0.3)
    goal = lab.motion.start([Waypoint(lab.far())])
    lab.run(0.8)
    assert lab.report()["arm"]["speed"] == pytest.approx(0.2 * np.radians(85), rel=0.02)
    goal.cancel()
    assert not lab.set("planner", speed=1)
    lab.at_rest()


def test_the_plan_and_the_waypoints_are_shown(lab):
    shown = {}
    subscriptions = [
        lab.node.create_subscription(
            kind, f"wmpc_planner/{t}", lambda m: shown.update({type(m): m}), 1
        )
        for kind, t in [(Path, "plan"), (MarkerArray, "markers")]
    ]
    lab.spin(lambda: len(shown) == 2, 1e3)
    goal = lab.motion.start([Waypoint(target := lab.far(), speed=0.1)])
    lab.spin(
        lambda: shown[Path].poses and len({m.ns for m in shown[MarkerArray].markers}) == 4, 1e3
    )
    tool = lab.cell.robot.tool_pose
    assert shown[Path].header.frame_id == "lbr_link_0"
    assert read_pose(shown[Path].poses[0].pose).position[2] == pytest.approx(
        tool(HOME).position[2], abs=0.01
    )
    arrow = next(m for m in shown[MarkerArray].markers if m.ns == "waypoints")
    assert read_pose(arrow.pose).distance_to(tool(target)) < 1e-9
    assert read_pose(arrow.pose).matrix()[:3, 0] == pytest.approx([0, 0, -1], abs=1e-6)
    goal.cancel()
    for subscription in subscriptions:
        lab.node.destroy_subscription(subscription)
    lab.at_rest()


@pytest.mark.parametrize(("fault", "reason"), [("silent", "not reported"), ("stuck", "stays at")])
def test_a_gripper_that_does_not_obey_is_at_fault_and_holds_nothing(lab, fault, reason):
    gripper = lab.cell.gripper
    lab.set("sim", faults__gripper=fault)
    gripper.command(0.0)
    lab.spin(lambda: gripper.state().fault, 3)
    assert reason in gripper.state().fault and not gripper.state().holding
    lab.set("sim", faults__gripper="none")
    for width in (0.03, 0.085):
        gripper.command(width)
        lab.spin(lambda: gripper.state().settled and not gripper.state().fault, 3)
        assert lab.report()["gripper_width"] == pytest.approx(width, abs=0.001)
        assert gripper.state().width == pytest.approx(width, abs=0.001)


def test_ctrl_c_brakes_the_arm(lab):
    """The last, since it ends the planner node."""
    goal, target = lab.under_way()
    lab.processes["planner"].send_signal(signal.SIGINT)
    assert "shut down" in lab.ended(goal).reason
    assert lab.exit_status("planner") == 0
    lab.set("sim", wait_for=["test"])
    assert lab.stopped_short_of(target)
