"""The masses that an arm's motors move: its links, its gripper, its payload and what it holds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.gripper_spec import Jaws, Suction
from wmpc_bt.robot.model import Dynamics, Robot
from wmpc_bt.robot.newton_euler import Links
from wmpc_bt.world.shapes import Shape

PAYLOAD_GYRATION = 0.03  # m
_JERK = 250.0  # rad/s³, where torque sets the pace and the robot has no limit of its own
_MOST_ACCELERATION = 50.0  # rad/s²; the same arm is not asked for more, however strong it is


class Lump(NamedTuple):
    """A rigid body: its mass (kg), its centre (3,) in metres, and its inertia (3, 3) about that."""

    mass: float
    centre: Array
    inertia: Array

    def moved(self, frame: Array) -> "Lump":
        """The same body in another frame, in which its present one is at `frame` (3, 4)."""
        turn = frame[:3, :3]
        return Lump(self.mass, turn @ self.centre + frame[:3, 3], turn @ self.inertia @ turn.T)


# The shipped grippers, open, in the frames of their simulated models' roots.
_GRIPPERS = {
    "robotiq_2f85": Lump(1.05, np.array([0, 0, 0.04644]), np.diag([8.88e-4, 1.23e-3, 5.75e-4]))
}


def joined(lumps: Sequence[Lump]) -> Lump:
    """Several bodies in one frame as one, by the parallel axis theorem. Some must have a mass."""
    total = sum(lump.mass for lump in lumps)
    centre, inertia = np.sum([mass * at for mass, at, _ in lumps], axis=0) / total, np.zeros((3, 3))
    for mass, at, own in lumps:
        arm = at - centre
        inertia += own + mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return Lump(total, centre, inertia)


def loaded_links(robot: Robot, held: Iterable[tuple[Shape, float]] = ()) -> Links:
    """A robot's links, the last with its gripper, its payload and what it holds.

    Args:
        robot: One that has `dynamics`.
        held: Shapes of uniform density at their poses in the tool frame, each with its kg.
    """
    dynamics, tool = robot.dynamics, robot.chain.origins[-1]
    assert dynamics is not None
    mass, centre, inertia = (
        a[1:].copy() for a in (dynamics.mass, dynamics.centre, dynamics.inertia)
    )
    lumps = [Lump(mass[-1], centre[-1], inertia[-1])]
    lumps += [lump.moved(dynamics.mount.matrix()) for lump in _gripper(robot, dynamics)]
    lumps.append(_ball(dynamics.payload, tool[:, 3], PAYLOAD_GYRATION))
    for shape, kg in held:
        _, at, each = _solid(shape.at(Pose()))
        lumps.append(Lump(kg, at, kg * each).moved(tool @ shape.pose.matrix()))
    mass[-1], centre[-1], inertia[-1] = joined(lumps)
    armature = dynamics.armature * np.isin(np.arange(len(mass)), motor_joints(robot))
    return Links(mass, centre, inertia, armature, dynamics.damping)


def motor_joints(robot: Robot) -> list[int]:
    """For each planned joint, its place in the chain, among those that only mimic others."""
    given = robot.dynamics.motors if robot.dynamics else ()
    return [*(given or range(robot.dof))]


def why_no_torque(robot: Robot) -> str:
    """Why a robot's torques cannot be worked out; empty if they can."""
    return robot.dynamics.lacks if robot.dynamics else "its file has no dynamics"


def paced_by_torque(robot: Robot) -> Robot:
    """The robot with its acceleration limits out of the way, so that torque and jerk set its pace.

    They become sqrt(2 v_max j_max), which no motion within the other two limits can exceed.

    Raises:
        InputError: Its torques are not known.
    """
    if robot.dynamics is None or why_no_torque(robot):
        raise InputError(f"torque cannot set the pace of {robot.name}: {why_no_torque(robot)}")
    jerk = np.where(np.isfinite(robot.limits.jerk), robot.limits.jerk, _JERK)
    most = np.minimum(np.sqrt(2 * robot.limits.velocity * jerk), _MOST_ACCELERATION)
    raised = ["acceleration", *["jerk"] * bool(np.isinf(robot.limits.jerk).any())]
    return replace(
        robot,
        limits=replace(robot.limits, acceleration=most, jerk=jerk),
        dynamics=replace(robot.dynamics, sets_pace=True),
        provenance=robot.provenance and robot.provenance.with_source(raised, "pace: torque"),
    )


def _gripper(robot: Robot, dynamics: Dynamics) -> Iterator[Lump]:
    """The gripper's masses in the frame of its root, but for those among the arm's own links."""
    spec = robot.gripper_spec
    if isinstance(spec, Suction):
        (_, housing), along = spec.housing, np.array([0.0, 0.0, 1.0])
        yield _ball(0.9 * spec.mass, along * housing / 2, 0.024)
        yield _ball(0.1 * spec.mass + 0.01, along * (housing + spec.length) / 2, 0.024)
    elif isinstance(spec, Jaws) and spec.mass:
        yield _ball(spec.mass, np.array([0, 0, 0.05]), 0.04)
        yield _ball(0.02 * len(spec.links), np.array([0, 0, 0.1]), 0.015)
    elif dynamics.gripper in _GRIPPERS:
        yield _GRIPPERS[dynamics.gripper]


def _ball(mass: float, centre: Array, gyration: float) -> Lump:
    return Lump(mass, centre, mass * gyration**2 * np.eye(3))


@lru_cache(maxsize=64)
def _solid(shape: Shape) -> Lump:
    """One kg in a shape, in its own frame, from the tetrahedra between its faces and its origin."""
    corners = shape.mesh()
    volumes, sums = np.linalg.det(corners), corners.sum(axis=1)
    shares = volumes / volumes.sum()
    centre = shares @ sums / 4
    spread = np.einsum("t,tci,tcj->ij", shares, corners, corners) + (sums.T * shares) @ sums
    spread = spread / 20 - np.outer(centre, centre)
    return Lump(1.0, centre, np.trace(spread) * np.eye(3) - spread)
