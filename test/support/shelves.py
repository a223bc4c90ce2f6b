"""Seeded planning problems among shelves and cans, in the manner of MotionBenchMaker."""

import math
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_bt import Box, Cylinder, Pose, Waypoint, World, inverse_kinematics, load_robot
from wmpc_bt.bench.problem import Problem
from wmpc_bt.cell.scene_file import load_scene

SIX_JOINTS = Path(__file__).parents[2] / "examples/own_arm/scene.yaml"
FORWARD = (0, math.sqrt(0.5), 0, math.sqrt(0.5))  # the tool's Z along the shelf's X
BOARD, DEPTH, WIDTH = 0.02, 0.3, 0.8  # m


def arm(joints):
    """The iiwa, which has a closed-form IK, or the example's arm of six joints, which has none."""
    return load_robot() if joints == 7 else load_scene(SIX_JOINTS).robot


def _shelf(random):
    """The shapes of a shelf with two compartments, and a tool pose deep inside each."""
    bearing, front = random.uniform(-1, 1), random.uniform(0.55, 0.65)
    low, pitch = random.uniform(0.1, 0.25), random.uniform(0.3, 0.38)
    frame = Pose((0, 0, 0), Rotation.from_euler("z", bearing).as_quat()) @ Pose((front, 0, low))
    boxes = {f"board_{k}": ((DEPTH, WIDTH, BOARD), (DEPTH / 2, 0, k * pitch)) for k in range(3)}
    boxes["back"] = ((BOARD, WIDTH, 2 * pitch), (DEPTH, 0, pitch))
    for name, y in (("left", WIDTH / 2), ("right", -WIDTH / 2)):
        boxes[name] = ((DEPTH, BOARD, 2 * pitch), (DEPTH / 2, y, pitch))
    shapes = [Box(name, size, pose=frame @ Pose(at)) for name, (size, at) in boxes.items()]
    inside = []
    for level in range(2):
        y = random.uniform(-0.2, 0.2)
        inside.append(frame @ Pose((0.16, y, (level + 0.45) * pitch), FORWARD))
        for side in (-1, 1):
            at = Pose((random.uniform(0.05, 0.2), y + side * 0.15, level * pitch + 0.08))
            shapes.append(Cylinder(f"can_{level}_{side}", 0.03, 0.14, pose=frame @ at))
    return tuple(shapes), inside


def shelf_problem(robot, seed):
    """From between the cans of one compartment to between those of the other, in joints."""
    random = np.random.default_rng(seed)
    while True:
        obstacles, inside = _shelf(random)
        ends = [inverse_kinematics(robot, pose, world=World(obstacles)) for pose in inside]
        if all(q is not None for q in ends):
            start, goal = random.permutation(ends).tolist()
            return Problem(f"shelf-{seed}", tuple(start), Waypoint(goal), (), obstacles)
