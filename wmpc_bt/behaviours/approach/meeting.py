"""When and where a moving target can be met, and whether the arm can stay with it for the work."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.prediction import Prediction
from wmpc_bt.behaviours.targets import reach_of
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.reach import ApproachPath, can_follow
from wmpc_bt.grasping.solids import heading, yaw
from wmpc_bt.world.world import World

_WAITS = (1.5, 2.5, 4.0, 6.0)  # s from now at which a meeting is looked for
_MOST_DOUBT = 0.03  # m of the uncertainty of a far prediction that the reach has to cover
_TURNED = 0.3  # rad
_FOR_GOOD = 0.3  # s at the only velocity that a target has had, after which it is relied on
_IN, _OUT = (0.3, 0.8), (0.7, 1.2)  # s since its arrival, at which the tool is in and out again


def meetings(cell: Cell, prediction: Prediction) -> list[tuple[float, Pose]]:
    """The times (s) at which to look for a path, each with the target's pose, the soonest first.

    Args:
        cell: The cell.
        prediction: Of the target.
    """
    times, reach = [cell.clock.now() + wait for wait in _WAITS], reach_of(cell.robot)
    (time, first), *others = zip(times, prediction.poses_at(times), strict=True)
    return [(time, first)] + [
        (time, pose)
        for time, pose in others
        if math.hypot(*pose.position) < reach
        and (first.distance_to(pose) > _MOST_DOUBT or first.angle_to(pose) > _TURNED)
    ]


def can_visit(
    cell: Cell, prediction: Prediction, speed: float, anchor: Pose, start: float, path: ApproachPath
) -> bool:
    """Whether the arm could go in, work the gripper and leave, as the target moves on.

    It has to be in reach also if it comes nearer to the base than predicted, or less near. And the
    gripper must stay off the fixed obstacles that the path lets it pass closely.

    Args:
        cell: The cell.
        prediction: Of the target.
        speed: Of the tool on its way in, in m/s.
        anchor: The pose of the target at which the path is given.
        start: When the tool would begin to go in, or has begun, in seconds on the cell's clock.
        path: With its `postures`.
    """
    arrival = start + path.poses[0].distance_to(path.poses[-1]) / speed
    times = [start, *(arrival + seconds for seconds in (*_IN, *_OUT))]
    poses = [path.poses[0], *[path.poses[-1]] * 2, *[path.then or path.poses[0]] * 2]
    visit = prediction.carry(anchor, poses, times)
    named = {name for part, name in path.touch if part in ("fingers", "gripper")}
    if close := [shape for shape in cell.obstacles if shape.name in named]:
        gaps = Hand(cell.robot, path.opening).gaps(visit, close)
        if min(gaps.values(), default=0.0) < 0:
            return False
    if start < cell.clock.now():  # to turn back for a mere doubt would make the arm go to and fro
        return can_follow(cell.robot, path.postures[0], visit, spare=0.0)
    doubt = min(prediction.track.uncertainty_in(times[-1] - cell.clock.now())[0], _MOST_DOUBT)
    outward = doubt * yaw(heading(visit[-1].position))[:, 0]
    visit += [pose.shifted(sign * outward) for sign in (1, -1) for pose in visit[2:]]
    return can_follow(cell.robot, path.postures[0], visit)


def is_leaving(cell: Cell, name: str) -> bool:
    """Whether a target keeps to one velocity, and will be going away from the base.

    Args:
        cell: The cell.
        name: The target's.
    """
    motion, now = cell.workspace.velocity_estimate(name), cell.clock.now()
    if motion is None or now - motion.since < (_FOR_GOOD if motion.always else _WAITS[0]):
        return False
    return bool(np.dot(motion.at(now + _WAITS[-1]).position[:2], motion.velocity[:2]) > 0)


def world_at(world: World, time: float, known: Mapping[str, Pose]) -> World:
    """The world with each body standing where it will be.

    Args:
        world: As it is now.
        time: In seconds on the cell's clock.
        known: By name, the poses in the world frame of bodies with a better prediction.
    """
    shifts = {
        m.name: np.multiply(m.velocity, min(time - m.stamp, m.horizon or np.inf))
        for m in world.movements
    }
    poses = {s.name: s.pose.shifted(shifts[s.name]) for s in world.obstacles if s.name in shifts}
    poses |= known
    shapes = (s.at(poses[s.name]) if s.name in poses else s for s in world.obstacles)
    return replace(world, obstacles=tuple(shapes), movements=())
