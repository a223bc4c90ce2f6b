"""The validator, the choice of a stop and the noise test, which every planner shares."""

from dataclasses import replace

import numpy as np
import pytest

from wmpc_bt import Movement, PlannerSettings, Pose, Sphere, Waypoint, World, load_robot
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.noise import same_waypoint
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.stops import safest_stop
from wmpc_bt.planning.core.validator import PlanValidator

ROBOT = load_robot()
LEFT = np.array([0.9, 0.7, 0, -1.4, 0, 1.0, 0])
SWING = Plan(
    np.full(6, 0.4), np.linspace(LEFT, LEFT * [-1, *[1] * 6], 5).repeat([3, 1, 1, 1, 3], 0)
)


def validator(*obstacles, movements=()):
    world = World(obstacles, movements=movements)
    return PlanValidator(CollisionModel(ROBOT, PlannerSettings(), world))


def ball_at(time):
    return Sphere("ball", 0.01, pose=ROBOT.tool_pose(SWING.motion.at(time).position))


def test_the_validator_names_what_a_plan_breaks():
    assert validator().violation(SWING, 0.0) == ""
    quick = replace(SWING, durations=SWING.durations / 1.5)
    assert validator().violation(quick, 0.0) == "the acceleration limit of joint_1"
    assert validator(ball_at(1.2)).violation(SWING, 0.0).endswith("and ball")


def test_the_time_is_that_of_each_call():
    ball = ball_at(1.2)
    above = ball.at(ball.pose.shifted((0, 0, 6.2)))
    check = validator(above, movements=[Movement("ball", (0, 0, -1), 0.0)])
    assert [bool(check.violation(SWING, now)) for now in (0.0, 5.0, 0.0)] == [False, True, False]


@pytest.mark.parametrize(("ahead", "may_hit"), [(2.4, False), (1.3, True)])
def test_the_stop_is_the_hardest_and_says_if_it_may_hit(ahead, may_hit):
    current = SWING.after(1.2, 0)
    stop = safest_stop(validator(ball_at(ahead)), current, (), 0.0)
    assert stop.plan.motion.end < abs(current.motion.at(0).velocity[0]) / 5 + 0.04
    assert stop.may_hit == may_hit == ("no safe stop exists" in stop.warning)


@pytest.mark.parametrize(
    ("shift", "turn", "free", "same"),
    [
        (2e-4, 2e-3, False, True),
        (4e-4, 0, False, False),
        (0, 4e-3, False, False),
        (0, 1, True, True),
    ],
)
def test_a_turn_counts_as_noise_at_one_lever(shift, turn, free, same):
    old = Waypoint(Pose((0.5, 0, 0.3)), free_rotation=free)
    moved = Pose((0.5 + shift, 0, 0.3), (0, 0, np.sin(turn / 2), np.cos(turn / 2)))
    assert same_waypoint(old, replace(old, target=moved), 3e-4) == same
    assert not same_waypoint(old, replace(old, speed=0.5), 3e-4)
