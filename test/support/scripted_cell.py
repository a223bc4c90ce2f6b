"""A cell whose ports do only what a test tells them, for checking nodes tick by tick."""

import math
from functools import cache
from unittest.mock import patch

import py_trees

from wmpc_base.pose import Pose
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.ports import GoalStatus, GripperState, Progress
from wmpc_bt.grasping import work
from wmpc_bt.planning.ik import inverse_kinematics
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Cup, Cylinder, Plane
from wmpc_perception.track import Track

CYLINDER = Cylinder("cylinder", 0.02, 0.15, pose=Pose((0.5, -0.3, 0.075)))
CUP = Cup("cup", 0.035, 0.09, pose=Pose((0.5, 0.3, 0.045)))


@cache
def robot():
    return load_robot("iiwa14")


class Clock:
    time = 0.0

    def now(self):
        return self.time


class Goal:
    def __init__(self, waypoints):
        self.waypoints, self.edits = list(waypoints), 0
        self.status, self.passed, self.reason = GoalStatus.RUNNING, (), ""
        self.fault = False

    @property
    def running(self):
        return self.status is GoalStatus.RUNNING

    def progress(self):
        return Progress(self.status, self.passed, self.reason, self.fault)

    def set_waypoints(self, waypoints):
        if self.running:
            self.waypoints, self.edits = list(waypoints), self.edits + 1

    def cancel(self):
        self.end(GoalStatus.CANCELLED, "cancelled by its owner")

    def end(self, status, reason=""):
        if self.running:
            self.status, self.reason = status, reason


class Motion:
    def __init__(self):
        self.goals, self.worlds, self.joints = [], [], robot().home

    @property
    def goal(self):
        return self.goals[-1]

    @property
    def ahead(self):
        return [point for point in self.goal.waypoints if point.id not in self.goal.passed]

    def targets(self):
        """The positions of the waypoints ahead, to a millimetre; "joints" for those in joints."""
        return [
            tuple(round(part, 3) for part in point.target.position)
            if isinstance(point.target, Pose)
            else "joints"
            for point in self.ahead
        ]

    def start(self, waypoints):
        if self.goals:
            self.goal.end(GoalStatus.CANCELLED, "a newer goal took over")
        self.goals.append(Goal(waypoints))
        return self.goal

    def set_world(self, world):
        self.worlds.append(world)

    def position(self):
        return self.joints

    def jump(self, target):
        is_pose = isinstance(target, Pose)
        self.joints = inverse_kinematics(robot(), target, self.joints) if is_pose else target

    def pass_next(self):
        """Put the arm at the next waypoint; if that is the last, it has arrived."""
        point = self.ahead[0]
        self.jump(point.target)
        self.goal.passed += (point.id,)
        if not self.ahead:
            self.goal.end(GoalStatus.ARRIVED)

    def arrive(self):
        while self.ahead:
            self.pass_next()

    def fail(self, reason, fault=False):
        self.goal.fault = fault
        self.goal.end(GoalStatus.FAILED, reason)


class Gripper:
    """Its fingers are there at once, unless they meet what is `between` them."""

    def __init__(self):
        self.target, self.between, self.settled, self.fault = 0.085, 0.0, True, ""

    def command(self, width):
        self.target = width

    def state(self):
        holding = self.settled and self.between > self.target
        return GripperState(max(self.target, self.between), self.settled, holding, self.fault)


class Poses(dict):
    def track(self, name):
        return self.get(name)

    def see(self, name, position, orientation=(0, 0, 0, 1), **state):
        """Still and in view, unless `state` has other fields of a Track."""
        still = 0.0 if state.get("lost") or "velocity" in state else 9.0
        self[name] = Track(Pose(position, orientation), **{"still_for": still, **state})


def scripted_cell(*objects, obstacles=(), **layout):
    """With the objects still and in view at their poses; by default a cylinder and a cup."""
    objects = objects or (CYLINDER, CUP)
    py_trees.blackboard.Blackboard.clear()
    return Cell(
        clock=Clock(),
        motion=Motion(),
        gripper=Gripper(),
        poses=Poses({shape.name: Track(shape.pose, still_for=9.0) for shape in objects}),
        robot=robot(),
        objects={shape.name: shape for shape in objects},
        obstacles=(Plane("table"), *obstacles),
        **layout,
    )


def hold(cell, name="cylinder", tool=(0.5, -0.3, 0.225), below=0.05):
    """Have the tool point down at a position, holding an upright object whose centre is below."""
    tool = Pose(tool, (0, 1, 0, 0))
    cell.motion.jump(tool)
    cell.gripper.target, cell.gripper.between = 0.0, 0.04
    cell.poses.see(name, tool.shifted((0, 0, -below)).position, lost=True)
    cell.workspace.attach(name, tool.inverse() @ cell.poses[name].pose)


def ticker(root, cell, sliced=False):
    """Sets the tree up. The function returned ticks it `after` seconds, and gives its status.

    Unless `sliced`, a search for a path ends in the tick in which it begins.
    """
    py_trees.trees.setup(root, cell=cell)

    def tick(after=0.02):
        cell.clock.time += after
        with patch.object(work, "TICK", work.TICK if sliced else math.inf):
            root.tick_once()
        return root.status.name

    return tick
