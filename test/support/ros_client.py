"""A test's node as the planner node's client."""

import numpy as np
import pytest
from rclpy.action import ActionClient
from wmpc_bt_interfaces import msg
from wmpc_bt_interfaces.action import MoveThrough

from support.ros_lab import PATIENCE, Lab
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros import CellConnection

HOME = np.array([0, 0, 0, -np.pi / 2, 0, np.pi / 2, 0])


def turned(angle):
    return HOME + angle * np.eye(7)[0]


class Client(Lab):
    def connect(self):
        self.connection = CellConnection(self.node)
        self.cell, self.motion = self.connection.cell, self.connection.cell.motion
        self.action = ActionClient(self.node, MoveThrough, "wmpc_planner/move_through")
        self.obstacles = self.node.create_publisher(msg.Obstacles, "wmpc_planner/obstacles", 1)
        self.connection.wait(PATIENCE)
        self.run(0.1)
        assert not self.set("sim", faults__plan_delay=0.03, faults__shuffle_joints=True)

    def angle(self):
        return self.report()["arm"]["position"][0]

    def far(self):
        """Joints on the other side, to which the arm takes well over a second."""
        return turned(-1.2 if self.angle() > 0 else 1.2)

    def under_way(self):
        target = self.far()
        goal = self.motion.start([Waypoint(target)])
        self.run(0.45)
        assert self.report()["arm"]["speed"] > 0.5
        return goal, target

    def ended(self, goal):
        self.spin(lambda: goal.progress().status is not GoalStatus.RUNNING, 10)
        return goal.progress()

    def stopped_short_of(self, target):
        return abs(self.at_rest()["arm"]["position"][0] - target[0]) > 0.1

    def arrives(self, goal, target):
        assert self.ended(goal).status is GoalStatus.ARRIVED
        assert self.at_rest()["arm"]["position"] == pytest.approx(target, abs=1e-3)

    def send(self, **goal):
        """A goal as any ROS client would send it."""
        sent = self.action.send_goal_async(MoveThrough.Goal(**goal))
        return self.spin(sent.result)

    def result(self, handle):
        return self.spin(handle.get_result_async().result, 10)
