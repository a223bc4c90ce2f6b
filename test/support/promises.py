"""The planner's promises, judged from outside: from commanded positions at 1 kHz."""

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Pose
from wmpc_bt.planning.planner import CYCLE, PlanStatus
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Box

PERIOD = 0.001
DOWN = (0, 1, 0, 0)
TABLE = Box("table", (2.4, 2.4, 0.1), pose=Pose((0, 0, -0.05)))


def down(x, y, z):
    """A pose of the tool that points at the table."""
    return Pose((x, y, z), DOWN)


class Drive:
    """Runs a planner cycle by cycle, and keeps what it commanded."""

    def __init__(self, planner, start, now=0.0):
        self.planner, self.began, self.cycles = planner, now, 0
        self.chunks, self.passes, self.last = [], {}, None
        self.order = []
        planner.reset(start, now)

    @property
    def now(self):
        return self.began + self.cycles * CYCLE

    @property
    def positions(self):
        return np.vstack(self.chunks)

    def step(self):
        update = self.planner.update(self.now)
        if self.last and update.trajectory is not self.last.trajectory:
            for old, new in zip(
                self.last.trajectory.at(self.now), update.trajectory.at(self.now), strict=True
            ):
                assert np.abs(new - old).max() < 1e-4, "a replan jumps"
        _, velocity, acceleration = update.trajectory.at(update.trajectory.end - 1e-6)
        assert np.abs(velocity).max() < 1e-5 and np.abs(acceleration).max() < 0.05, "no rest"
        self.passes |= dict.fromkeys(update.passed, self.now)
        self.order += update.passed
        self.chunks.append(update.trajectory.sample(self.now + PERIOD * np.arange(10)).position)
        self.last, self.cycles = update, self.cycles + 1
        return update

    def run(self, seconds):
        for _ in range(round(seconds / CYCLE)):
            self.step()
        return self.last

    def finish(self, limit=60.0):
        end = self.now + limit
        while (
            self.step().status is PlanStatus.MOVING or self.now <= self.last.trajectory.end + CYCLE
        ):
            assert self.now < end, f"still going after {limit} s: {self.last.reason}"
        return self.last


def all_frames(robot, q):
    """Every frame (samples, m + 2, 4, 4), without the product's compiled kinematics."""
    frames = [np.tile(np.eye(4), (len(q), 1, 1))]
    q = robot.chain.gears * q[:, robot.chain.drivers]
    for j, origin in enumerate(robot.chain.origins):
        frame = frames[-1] @ np.vstack([origin, [0, 0, 0, 1]])
        if j < q.shape[1] and robot.chain.slides[j]:
            frame[:, :3, 3] += q[:, j, None] * (frame[:, :3, :3] @ robot.chain.axes[j])
        elif j < q.shape[1]:
            turn = Rotation.from_rotvec(q[:, j, None] * robot.chain.axes[j]).as_matrix()
            frame[:, :3, :3] = frame[:, :3, :3] @ turn
        frames.append(frame)
    return np.stack(frames, axis=1)


def gaps(robot, q, world):
    """The distance at each sample, for every pair of a moving part and an obstacle or part."""
    frames = all_frames(robot, q)
    parts = {body.name: (body.frame, body.spheres_at(1.0)) for body in robot.bodies}
    parts |= {
        shape.name: (len(robot.chain.origins), covering_spheres(shape)) for shape in world.held
    }
    centres = {
        name: spheres[:, :3] @ frames[:, f, :3, :3].transpose(0, 2, 1) + frames[:, f, None, :3, 3]
        for name, (f, spheres) in parts.items()
    }
    outer = {
        (name, shape.name): (
            signed_distance(shape, centres[name])[0].reshape(len(q), -1) - spheres[:, 3]
        ).min(axis=1)
        for name, (f, spheres) in parts.items()
        for shape in world.obstacles
        if f > 0
    }
    inner = {
        (a, b): (
            np.linalg.norm(centres[a][:, :, None] - centres[b][:, None], axis=-1)
            - parts[a][1][:, 3, None]
            - parts[b][1][:, 3]
        ).min(axis=(1, 2))
        for a, b in robot.self_pairs
    }
    return outer, inner


def least_gap(robot, q, world):
    """The least distance to any obstacle."""
    return min(gap.min() for gap in gaps(robot, q, world)[0].values())


def assert_within_limits(robot, q):
    limits = robot.limits
    assert (q >= np.minimum(limits.lower, q[0]) - 1e-9).all()
    assert (q <= np.maximum(limits.upper, q[0]) + 1e-9).all()
    padded = np.pad(q, ((3, 3), (0, 0)), mode="edge")
    for order, limit in enumerate([limits.velocity, limits.acceleration, limits.jerk], 1):
        share = (np.abs(np.diff(padded, order, axis=0)) / PERIOD**order / limit).max()
        assert share <= 1 + 1e-5, f"derivative {order} is at {share:.2%} of its limit"


def tool_path(robot, q):
    """The tool's positions (samples, 3) and rotations."""
    tool = all_frames(robot, q)[:, -1]
    return tool[:, :3, 3], Rotation.from_matrix(tool[:, :3, :3])


def miss(robot, q, target):
    """The least distance from the sampled path to a target: in metres for a pose, else rad."""
    is_pose = isinstance(target, Pose)
    error = tool_path(robot, q)[0] - target.position if is_pose else q - target
    step = np.diff(error, axis=0, append=error[-1:])
    along = np.clip(-(error * step).sum(1) / np.maximum((step * step).sum(1), 1e-30), 0, 1)
    return np.linalg.norm(error + along[:, None] * step, axis=1).min()
