"""Judge the planner's self-collision on an arm's own meshes, with Pinocchio and coal.

    pip install pin
    python tools/mesh_check.py ARM.urdf [--srdf ARM.srdf] [--tip LINK] [--goals 200]

The arm goes from one random goal to the next. The goals are poses that are rounded to 0.1 mm, or
with --joints the joints themselves, some of which lie behind a true wall. Which links may touch,
and which goals are clear, is decided here without the product's collision model. The URDF's mesh
paths must be ones that Pinocchio finds.
"""

import argparse
import json
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pinocchio as pin

from wmpc_bt import CYCLE, PlanStatus, Pose, Waypoint, load_robot, make_planner

GOAL_CLEARANCE = 0.010  # m
STEP = 0.002  # s between two looks at a motion
DESIGN_SAMPLES = 500


class Judge:
    """The arm as Pinocchio reads it, with its fingers open."""

    def __init__(self, urdf, srdf, robot):
        self.model = model = pin.buildModelFromUrdf(urdf)
        self.shapes = shapes = pin.buildGeomFromUrdf(model, urdf, pin.GeometryType.COLLISION)
        self.data, self.limits = model.createData(), robot.limits
        self.joints = [model.joints[model.getJointId(name)] for name in robot.joint_names]
        last, objects = self.joints[-1].id, shapes.geometryObjects
        self.rest = np.where(np.isfinite(model.upperPositionLimit), model.upperPositionLimit, 0.0)
        solid = {shape.parentFrame for shape in objects}
        for (i, a), (k, b) in combinations(enumerate(objects), 2):
            joined = b.parentFrame == self._above(a, solid) or a.parentFrame == self._above(
                b, solid
            )
            if min(a.parentJoint, last) != min(b.parentJoint, last) and (srdf or not joined):
                shapes.addCollisionPair(pin.CollisionPair(i, k))
        if srdf:
            pin.removeCollisionPairs(model, shapes, srdf)
        self.touch, self.near = shapes.createData(), shapes.createData()
        for request in self.near.collisionRequests:
            request.security_margin = GOAL_CLEARANCE
        # Links that touch or are close wherever the joints are cannot be asked to be otherwise.
        self.by_design = {}
        for kind, data in (("touch", self.touch), ("near", self.near)):
            random, always = np.random.default_rng(1), range(len(shapes.collisionPairs))
            for _ in range(DESIGN_SAMPLES):
                self._place(self.random_joints(random), data)
                always = [p for p in always if pin.computeCollision(shapes, data, p)]
            for pair in always:
                data.deactivateCollisionPair(pair)
            self.by_design[kind] = sorted({self._names(pair) for pair in always})

    def random_joints(self, random):
        """Joints (n,) from anywhere within the limits, in rad."""
        return random.uniform(self.limits.lower, self.limits.upper)

    def contact(self, q, margin=False):
        """The names of two links that touch at joints q, or are nearer than a goal may be."""
        data = self.near if margin else self.touch
        self._place(q, data)
        if pin.computeCollisions(self.shapes, data, True):
            results = enumerate(zip(data.activeCollisionPairs, data.collisionResults, strict=True))
            return self._names(
                next(p for p, (on, result) in results if on and result.isCollision())
            )
        return None

    def _place(self, q, data):
        full = self.rest.copy()
        for joint, value in zip(self.joints, q, strict=True):
            own = [value] if joint.nq == 1 else [np.cos(value), np.sin(value)]
            full[joint.idx_q : joint.idx_q + joint.nq] = own
        pin.updateGeometryPlacements(self.model, self.data, self.shapes, data, full)

    def _above(self, shape, solid):
        """The nearest link towards the base that has a shape."""
        frame = self.model.frames[shape.parentFrame].parentFrame
        while frame and frame not in solid:
            frame = self.model.frames[frame].parentFrame
        return frame

    def _names(self, index):
        pair, objects = self.shapes.collisionPairs[index], self.shapes.geometryObjects
        return tuple(
            self.model.frames[objects[i].parentFrame].name for i in (pair.first, pair.second)
        )


def move(planner, start, target):
    """The last update, and the joints (k, n) at every STEP."""
    planner.reset(start, 0.0)
    planner.set_waypoints([Waypoint(target)])
    path = []
    for now in CYCLE * np.arange(6000):
        update = planner.update(now)
        path.append(update.trajectory.sample(now + np.arange(0, CYCLE, STEP)).position)
        if update.status is not PlanStatus.MOVING and now > update.trajectory.end:
            break
    return update, np.vstack(path)


def rounded(pose):
    """A pose as someone would type it: to 0.1 mm, and a quaternion of four decimals."""
    return Pose(np.round(pose.position, 4), np.round(pose.orientation_xyzw, 4))


def main():
    """Print each failure, and the counts."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("urdf", type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--srdf", type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--tip")
    parser.add_argument("--goals", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--joints", action="store_true")
    given = parser.parse_args()
    keys = {key: vars(given)[key] for key in ("urdf", "srdf", "tip") if vars(given)[key]}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "arm.json")
        file.write_text(json.dumps(keys | {"limits": {"acceleration": 5}}))
        robot = load_robot(file)
    judge, random = Judge(given.urdf, given.srdf, robot), np.random.default_rng(given.seed)
    print("by design:", judge.by_design)
    goals = []
    while len(goals) < given.goals:
        if not judge.contact(q := judge.random_joints(random), margin=True):
            goals.append(q)
    planner = make_planner("wmpc", robot)
    start, reached, contacts = robot.home, 0, 0
    for goal in goals:
        pose = robot.tool_pose(goal)
        update, path = move(planner, start, goal if given.joints else rounded(pose))
        touching = next(filter(None, map(judge.contact, path)), None)
        arrived = update.status is PlanStatus.REACHED
        arrived &= robot.tool_pose(path[-1]).distance_to(pose) < 0.0003
        if touching or not arrived:
            print(start.round(3).tolist(), goal.round(3).tolist(), touching or update.reason)
        start, reached, contacts = path[-1], reached + arrived, contacts + bool(touching)
    print(f"{robot.name}: {reached} of {len(goals)} reached, {contacts} with a contact")


if __name__ == "__main__":
    main()
