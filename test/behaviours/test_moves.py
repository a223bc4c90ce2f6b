from dataclasses import replace

import pytest
from py_trees.behaviours import Running, StatusQueue
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from py_trees.composites import Selector, Sequence

from support.scripted_cell import hold, scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import (
    ClearWaypoints,
    CloseGripper,
    IsVisible,
    MoveStraight,
    MoveThrough,
    MoveTo,
    RemoveWaypoint,
    Retreat,
    SetWaypoint,
)
from wmpc_bt.cell.spot import Spot
from wmpc_bt.planning.waypoint import Waypoint

A, B, C = (0.5, 0.0, 0.4), (0.5, 0.2, 0.4), (0.5, 0.2, 0.3)


def text(*points):
    return " | ".join(";".join(map(str, point)) for point in points)


def through(*points, **ports):
    return MoveThrough(waypoints=text(*points), **ports)


@pytest.fixture
def cell():
    return scripted_cell()


def test_it_runs_until_the_arm_has_arrived(cell):
    tick = ticker(through(A, B), cell)
    assert [tick(), tick()] == ["RUNNING"] * 2
    cell.motion.pass_next()
    cell.motion.goal.passed += (cell.motion.ahead[0].id,)  # commanded there, but not yet measured
    assert tick() == "RUNNING"
    cell.motion.goal.status = cell.motion.goal.status.ARRIVED
    assert tick() == "SUCCESS"
    assert len(cell.motion.goals) == 1


def test_changed_waypoints_go_to_the_running_goal(cell):
    points = [Waypoint(Pose(point, (0, 1, 0, 0))) for point in (A, B)]
    tick = ticker(MoveThrough(waypoints=lambda: points), cell)
    tick(), tick()
    assert cell.motion.goal.edits == 0
    cell.motion.pass_next()
    points[:] = [replace(point, target=point.target.shifted((0, 0, -0.1))) for point in points]
    assert tick() == "RUNNING"
    assert (len(cell.motion.goals), cell.motion.targets()) == (1, [C])


def test_a_goal_that_moves_as_the_arm_arrives_is_gone_to(cell):
    tick = ticker(MoveThrough(waypoints="{goal}"), cell)
    Blackboard.set("goal", text(A))
    tick()
    cell.motion.arrive()
    Blackboard.set("goal", text(B))
    assert tick() == "RUNNING"
    assert cell.motion.targets() == [B]
    cell.motion.arrive()
    Blackboard.set("goal", text((0.5, 0.2003, 0.4)))  # noise
    assert tick() == "SUCCESS"


def test_a_list_is_edited_by_label_while_it_runs(cell):
    def edit(node, **ports):
        assert ticker(node(waypoints="{way}", **ports), cell)() == "SUCCESS"
        return tick()

    tick = ticker(MoveThrough(waypoints="{way}"), cell)
    edit(SetWaypoint, label="end", to="home")
    edit(SetWaypoint, label="first", to=text(A), before="end")
    edit(SetWaypoint, label="second", to=text(B), before="end")
    assert cell.motion.targets() == [A, B, "joints"]
    cell.motion.pass_next()
    edit(SetWaypoint, label="first", to=text(C))
    edit(RemoveWaypoint, label="second")
    assert (len(cell.motion.goals), cell.motion.targets()) == (1, ["joints"])
    assert edit(ClearWaypoints) == "FAILURE"
    assert not cell.motion.goal.running


def test_it_fails_with_the_reason_of_the_planner(cell):
    tick = ticker(node := through(A), cell)
    tick()
    cell.motion.fail("the goal is out of reach")
    assert (tick(), node.feedback_message) == ("FAILURE", "the goal is out of reach")


def test_it_brakes_when_its_time_is_up(cell):
    tick = ticker(node := through(A, timeout=2), cell)
    assert [tick(), tick(1.9), tick(0.2)] == ["RUNNING", "RUNNING", "FAILURE"]
    assert "2 s" in node.feedback_message and not cell.motion.goal.running


def test_it_waits_a_while_for_joint_positions(cell):
    cell.motion.joints = None
    tick = ticker(node := through(A), cell)
    assert [tick(), tick(3)] == ["RUNNING", "FAILURE"]
    assert "no joint positions" in node.feedback_message and not cell.motion.goals


def test_an_exception_in_its_tick_brakes_the_arm(cell):
    answers = iter([text(A)])
    tick = ticker(MoveThrough(waypoints=lambda: next(answers, None) or 1 / 0), cell)
    tick()
    with pytest.raises(ZeroDivisionError):
        tick()
    assert not cell.motion.goal.running


def test_a_guard_does_not_restart_a_move_and_stops_it_within_a_tick(cell):
    tick = ticker(Sequence("guarded", False, [IsVisible(object="cup"), through(A, B)]), cell)
    assert {tick() for _ in range(10)} == {"RUNNING"}
    assert (len(cell.motion.goals), cell.motion.goal.edits) == (1, 0)
    assert cell.motion.goal.running
    cell.poses.see("cup", (0.5, 0.3, 0.045), lost=True)
    assert tick() == "FAILURE"
    assert not cell.motion.goal.running


def test_the_branch_that_a_selector_leaves_does_not_brake_the_new_one(cell):
    alarm = StatusQueue("alarm", [Status.FAILURE], Status.SUCCESS)
    root = Selector("top", False, [Sequence("first", True, [alarm, through(A)]), through(B)])
    tick = ticker(root, cell)
    assert [tick(), tick(), tick()] == ["RUNNING"] * 3
    assert (len(cell.motion.goals), cell.motion.targets()) == (2, [A])
    assert cell.motion.goal.running


def test_moves_in_a_row_share_one_goal(cell):
    first, second = through(A, B), MoveStraight(by=(0, 0, -0.1))
    inner = Sequence("inner", True, [IsVisible(object="cup"), second])
    tick = ticker(Sequence("all", True, [first, inner, MoveTo()]), cell)
    tick()
    assert cell.motion.targets() == [A, B, C]
    cell.motion.pass_next(), cell.motion.pass_next()
    assert (tick(), first.status, second.status) == ("RUNNING", Status.SUCCESS, Status.RUNNING)
    assert cell.motion.targets() == [C, "joints"]
    cell.motion.pass_next(), tick(), cell.motion.pass_next()
    assert (tick(), len(cell.motion.goals)) == ("SUCCESS", 1)


@pytest.mark.parametrize(
    "nodes",
    [
        lambda: [through(A, stop=True)],
        lambda: [through(A), CloseGripper()],
        lambda: [through(A), Running("unknown")],
        lambda: [through(A), IsVisible(object="cylinder")],
    ],
)
def test_the_arm_stops_where_the_task_needs_it(cell, nodes):
    del cell.poses["cylinder"]
    ticker(Sequence("all", True, [*nodes(), through(B)]), cell)()
    assert cell.motion.targets() == [A]


def test_a_fault_in_the_next_move_is_not_blamed_on_this_one(cell):
    first = through(A)
    tick = ticker(Sequence("all", True, [first, through((3, 0, 0))]), cell)
    tick()
    cell.motion.fail("the goal is out of reach")
    assert (tick(), cell.motion.targets()) == ("RUNNING", [A])
    cell.motion.arrive()
    tick()
    assert first.status == Status.SUCCESS


def test_the_arm_does_not_run_on_into_a_move_that_no_longer_follows(cell):
    tick = ticker(Sequence("all", True, [through(A), IsVisible(object="cup"), through(B)]), cell)
    tick()
    cell.motion.pass_next()
    del cell.poses["cup"]
    assert (tick(), cell.motion.targets()) == ("RUNNING", [A])
    cell.motion.arrive()
    assert tick() == "FAILURE"


def test_a_goal_that_was_handed_on_is_braked_if_the_tree_halts_first(cell):
    first = through(A)
    tick = ticker(root := Sequence("all", True, [first, through(B)]), cell)
    tick()
    cell.motion.pass_next()
    first.tick_once()
    root.stop(Status.INVALID)
    assert not cell.motion.goal.running


def test_a_straight_move_along_the_tool(cell):
    hold(cell)
    ticker(MoveStraight(by="0;0;0.05", frame="tool", touch="table", speed=0.2), cell)()
    (point,) = cell.motion.ahead
    assert cell.motion.targets() == [(0.5, -0.3, 0.175)]
    assert (point.straight, point.speed) == (True, 0.2)
    assert point.touch == (("fingers", "table"), ("cylinder", "table"))


def test_named_poses():
    cell = scripted_cell(named_poses={"look": Pose(A, (0, 1, 0, 0))})
    ticker(Sequence("all", True, [MoveTo(pose="look"), MoveTo()]), cell)()
    assert cell.motion.targets() == [A, "joints"]
    assert cell.motion.ahead[1].target == tuple(cell.robot.home)


def test_a_held_object_is_lifted_clear_of_its_cup(cell):
    hold(cell, tool=(0.5, 0.3, 0.128))
    ticker(Retreat(distance=0.02), cell)()
    assert cell.motion.targets() == [(0.5, 0.3, 0.245)]
    assert set(cell.motion.ahead[0].touch) == {("cylinder", "table"), ("cylinder", "cup.floor")}


def test_a_place_under_a_roof_is_left_by_its_entry():
    cell = scripted_cell(places={"in": Spot(name="in", position=(0.9, 0, 0.3), entry=(-0.2, 0, 0))})
    cell.motion.jump(Pose((0.85, 0, 0.42), (0, 1, 0, 1)))
    ticker(Retreat(), cell)()
    assert cell.motion.targets() == [(0.7, 0.0, 0.42)]


def test_a_retreat_that_cannot_be_straight_all_the_way_is_so_at_first(cell):
    hold(cell, tool=(0.5, -0.3, 0.125))
    tick = ticker(Retreat(), cell)
    tick(), cell.motion.fail("the goal cannot be reached on a straight line"), tick()
    assert cell.motion.targets() == [(0.5, -0.3, 0.15), (0.5, -0.3, 0.225)]
    assert [(p.straight, bool(p.touch)) for p in cell.motion.ahead] == [
        (True, True),
        (False, False),
    ]
    cell.motion.fail("nor that")
    assert tick() == "FAILURE"
