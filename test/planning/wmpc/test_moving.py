from dataclasses import replace

import numpy as np
import pytest

from support.promises import PERIOD, TABLE, Drive, assert_within_limits, down, gaps, tool_path
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.planner import WaypointMpc
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import Movement, World

ROBOT = load_robot()
LEFT, RIGHT = (np.array([side, 0.65, 0, -1.5, 0, 1.0, 0]) for side in (1.0, -1.0))


def drive(start=ROBOT.home, **settings):
    planner = WaypointMpc(ROBOT, PlannerSettings(**settings))
    planner.set_world(World([TABLE]))
    return Drive(planner, start)


def on_belt(speed, y=0.45):
    velocity = (0, -speed, 0)
    return [
        Waypoint(down(0.52, y, 0.22), id="above", velocity=velocity),
        Waypoint(down(0.52, y, 0.12), id="grasp", velocity=velocity, straight=True),
    ]


def seen_from_belt(run, speed, since, lag=0.0):
    q = run.positions
    times = PERIOD * np.arange(len(q)) + lag
    return (tool_path(ROBOT, q)[0] + np.outer(times, (0, speed, 0)))[round(since / PERIOD) :]


@pytest.mark.parametrize(("speed", "lag"), [(0.02, 0.0), (0.1, 0.1), (0.2, 0.0), (0.3, 0.05)])
def test_a_moving_goal_is_met_on_a_line_and_stayed_with(speed, lag):
    run = drive(lag=lag)
    run.planner.set_waypoints(on_belt(speed))
    while "grasp" not in run.passes:
        assert run.step().status is PlanStatus.MOVING and run.now < 2.5, run.last.reason
    assert run.run(1.0).status is PlanStatus.MOVING and run.order == ["above", "grasp"]
    descent = seen_from_belt(run, speed, run.passes["above"], lag)
    assert np.abs(descent[:, :2] - (0.52, 0.45)).max() < 0.003
    stay = seen_from_belt(run, speed, run.passes["grasp"] + 0.1, lag)
    assert np.abs(stay - (0.52, 0.45, 0.12)).max() < 0.001
    run.planner.stop()
    assert run.finish().status is PlanStatus.IDLE
    assert_within_limits(ROBOT, run.positions)


def test_noisy_updates_and_a_lift_need_no_stop():
    run, random, speed = drive(), np.random.default_rng(0), 0.2
    waypoints = on_belt(speed)
    while "away" not in run.passes:
        if run.now > run.passes.get("grasp", np.inf) + 0.6 and len(waypoints) == 2:
            waypoints += [
                replace(waypoints[0], id="lift", straight=True),
                Waypoint(ROBOT.home, id="away"),
            ]
        shift, error = random.normal(0, 3e-4, 3), random.normal(0, 0.004, 3)
        run.planner.set_waypoints(
            [
                replace(
                    w,
                    target=w.target_at(run.now).shifted(shift),
                    stamp=run.now,
                    velocity=w.velocity + error,
                )
                if w.velocity
                else w
                for w in waypoints
            ]
        )
        assert run.run(0.02).status is not PlanStatus.FAILED and run.now < 6, run.last.reason
    samples = round((run.passes["lift"] - run.passes["above"] - 0.01) / PERIOD)
    assert (
        np.abs(seen_from_belt(run, speed, run.passes["above"])[:samples, :2] - (0.52, 0.45)).max()
        < 0.004
    )
    assert_within_limits(ROBOT, run.positions)


def test_a_target_that_will_get_away_fails_at_once_and_one_to_come_is_waited_for():
    run = drive()
    run.planner.set_waypoints(on_belt(0.3, y=-0.3))
    assert run.step().status is PlanStatus.FAILED and "out of the arm's reach" in run.last.reason
    run = drive()
    run.planner.set_waypoints(on_belt(0.2, y=1.3))
    assert "not yet come within reach" in run.step().reason
    assert "leave the arm's reach" in run.finish().reason and run.order == ["above", "grasp"]
    assert_within_limits(ROBOT, run.positions)


@pytest.mark.parametrize("seed", range(12))
def test_the_moving_arm_never_hits_a_crossing_ball(seed):
    random, run = np.random.default_rng(seed), drive(LEFT)
    bearing, tilt, arrival = (
        random.uniform(-0.5, 0.5),
        random.choice([-1, 1]) * random.uniform(0.6, 1.2),
        random.uniform(0.6, 1.3),
    )
    crossing = np.array(ROBOT.tool_pose([bearing, *LEFT[1:]]).shifted((0, 0, 0.1)).position)
    velocity = 0.5 * np.array(
        [-np.cos(bearing) * np.cos(tilt), -np.sin(bearing) * np.cos(tilt), np.sin(tilt)]
    )
    ball = Sphere("ball", 0.05, pose=Pose(crossing - arrival * velocity))
    run.planner.set_waypoints([Waypoint(RIGHT)])
    seen = random.uniform(0, arrival - 0.5)
    run.run(seen)
    run.planner.set_world(World([TABLE, ball], movements=[Movement("ball", velocity, 0.0)]))
    assert run.finish().status is PlanStatus.REACHED
    q = run.positions
    assert_within_limits(ROBOT, q)
    moving = np.flatnonzero(np.abs(np.diff(q, axis=0)).max(axis=1) > 1e-9)[::10]
    worlds = (World([ball.at(ball.pose.shifted(velocity * k * PERIOD))]) for k in moving)
    near = [
        min(gap[0] for gap in gaps(ROBOT, q[k : k + 1], w)[0].values())
        for k, w in zip(moving, worlds, strict=True)
    ]
    assert 0.0099 < min(near) < 0.3


def swaying(time):
    """5 mm at 0.8 Hz on two axes, on a circle at 0.08 m/s, and turning with the circle."""
    sway, turn = 0.005 * np.sin(5 * time), 0.8 * time
    position = (0.55 + 0.1 * np.cos(turn) + sway, 0.1 * np.sin(turn), 0.3 + sway)
    return Pose(position, (0, 0, np.sin(turn / 4), np.cos(turn / 4))) @ down(0, 0, 0)


@pytest.mark.parametrize(("lag", "every"), [(0.0, 0.02), (0.1, 0.05), (0.0, 9.0)])
def test_a_goal_is_followed_along_its_prediction(lag, every):
    run = drive(lag=lag)
    while run.now < 3.5:
        ahead = [(t, swaying(run.now + t)) for t in np.arange(0.05, every + 1, 0.05)]
        moving = {"velocity": (0, 0, 0), "stamp": run.now, "prediction": ahead}
        run.planner.set_waypoints([Waypoint(swaying(run.now), id="cup", tolerance=0.05, **moving)])
        assert run.run(min(every, 3.5)).status is PlanStatus.MOVING, run.last.reason
    assert run.order == ["cup"]
    for k in range(2200, 3500, 20):
        tool, wanted = ROBOT.tool_pose(run.positions[k]), swaying(k * PERIOD + lag)
        assert tool.distance_to(wanted) < 0.0005 and tool.angle_to(wanted) < 0.005
    run.planner.stop()
    assert run.finish().status is PlanStatus.IDLE
    assert_within_limits(ROBOT, run.positions)


@pytest.mark.parametrize(
    "options",
    [
        {"prediction": [(0.1, Pose())]},
        {"prediction": [(0.2, Pose()), (0.2, Pose())], "velocity": (0, 0, 0)},
        {"prediction": [(np.nan, Pose())], "velocity": (0, 0, 0)},
        {"prediction": [Pose()], "velocity": (0, 0, 0)},
    ],
)
def test_a_bad_prediction_is_refused(options):
    with pytest.raises(InputError, match="prediction"):
        Waypoint(Pose(), **options)
