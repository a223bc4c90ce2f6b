import numpy as np
import pytest

from support.promises import Drive, down, tool_path
from wmpc_bt import Waypoint, inverse_kinematics, load_robot, make_planner
from wmpc_bt.planning.core.braking import brake_along


@pytest.mark.parametrize("now", [0.15, 0.4, 0.65])
def test_braking_without_the_planner_stays_near_the_checked_path(now):
    robot = load_robot()
    run = Drive(make_planner("wmpc", robot), inverse_kinematics(robot, down(0.45, -0.4, 0.3)))
    run.planner.set_waypoints([Waypoint(down(0.45, 0.4, 0.3), straight=True)])
    plan = run.run(0.1).trajectory
    brake = brake_along(plan, robot.limits, now) or plan
    assert np.array(brake.at(now)) == pytest.approx(np.array(plan.at(now)), abs=1e-8)
    assert brake.end < now + 0.7
    positions, _ = tool_path(robot, brake.sample(np.linspace(now, brake.end, 100)).position)
    assert np.linalg.norm(positions[:, ::2] - (0.45, 0.3), axis=1).max() < 0.003
