"""A cost of your own: keep a wrist camera aimed at a target. CasADi finds the derivatives."""

import casadi as ca
import numpy as np

from wmpc_bt import CYCLE, Cost, PlanStatus, Pose, Waypoint, load_robot, make_planner

TARGET = np.array([0.6, 0.0, 0.0])  # m, in the world
START = np.array([1.18, 0.86, -0.1, -1.17, -0.68, 1.75, 0.99])  # rad; it looks at the target
GOAL = START * [-1, 1, -1, 1, -1, 1, -1]  # and so does its mirror image


class LookAt(Cost):
    weight = 100.0

    def residual(self, arm):
        sight = TARGET - arm.tool[:, 3]
        return arm.tool[:, 2] - sight / ca.norm_2(sight)  # the camera looks along the tool's Z


robot = load_robot("iiwa14")
planner = make_planner("wmpc", robot)
for terms in ([], [LookAt()]):
    planner.set_terms(terms)
    planner.reset(START)
    planner.set_waypoints([Waypoint(GOAL)])
    now, worst = 0.0, 0.0
    while (update := planner.update(now)).status is PlanStatus.MOVING:
        camera = robot.tool_pose(update.trajectory.at(now).position)
        x, y, z = (camera.inverse() @ Pose(TARGET)).position
        worst = max(worst, np.degrees(np.arctan2(np.hypot(x, y), z)))
        now += CYCLE
    assert update.status is PlanStatus.REACHED, update.reason
    print(f"{len(terms)} terms: {now:.2f} s, the target up to {worst:.1f} degrees off axis")
