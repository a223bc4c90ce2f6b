"""Moving a body along a prescribed path, as a hand or a belt would."""

import math
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import SceneBody
from wmpc_bt.sim.model import Model
from wmpc_bt.sim.parts import Role, wxyz

HAND_SPEED = 1.5  # m/s; the most at which a body is led to a point
HAND_ACCELERATION = 6.0  # m/s²; less than friction gives what stands in a cup
_HAND_INERTIA = 1e5  # kg, and kg m²
_OFF_THE_BELT = 0.005  # m
_GLIDE_TIME = 0.1  # s for which the belt goes on under a body that the fingers have lost


class Carrier:
    """Moves one body on a free joint, without turning it.

    The body is given the hand's inertia and its true velocity. So contacts act as they would on
    a body in a firm hand, and friction takes along what lies on or in it.
    """

    def __init__(self, model: Model, data: Any, body: SceneBody) -> None:
        joint = model.joints[body.name]
        position, dof = int(joint.qposadr[0]), int(joint.dofadr[0])
        self._pose, self._velocity = data.qpos[position : position + 7], data.qvel[dof : dof + 6]
        self._armature = model.mj.dof_armature[dof : dof + 6]
        self._inertia = model.mj.dof_M0[dof : dof + 6]
        self._own_inertia = self._inertia.copy()
        self._free = body.free
        self._times = np.array([0.0, *(key.time for key in body.motion)])
        keys = [body.shape.pose.position, *(key.position for key in body.motion)]
        self._path = np.array(keys).T.copy()
        self._led_to: Array | None = None
        self._guided_to: Array | None = None
        self._at, self._speed = self._pose.copy(), np.zeros(6)
        self._friction = model.mj.geom_friction
        self._geoms = [i for i, part in enumerate(model.parts) if part.name == body.name]
        self._fingers = [i for i, part in enumerate(model.parts) if part.role is Role.FINGER]
        self._gliding, self._grasped_at = False, -math.inf
        self.carrying = False
        if body.motion or not body.free:
            self._take()

    @property
    def pose(self) -> Pose:
        """Where the body is, in the world frame."""
        *position, w, x, y, z = self._pose.tolist()
        return Pose(position, (x, y, z, w))

    def lead(self, position: Sequence[float]) -> None:
        """Drop the scene's motion, and carry the centre towards a point from now on.

        Args:
            position: x, y, z for the body's centre, in metres in the world frame.
        """
        if not self.carrying:
            self._take()
        self._led_to = np.array(position, float)

    def guide(self, pose: Pose) -> None:
        """Take it to a pose within the next cycle, even against the fingers.

        Args:
            pose: Of the body's centre, in the world frame.
        """
        if not self.carrying:
            self._take()
        self._guided_to = np.array([*pose.position, *wxyz(pose)])

    def put(self, position: Sequence[float]) -> None:
        """Have the centre at a point at once, at rest.

        Args:
            position: x, y, z for the body's centre, in metres in the world frame.
        """
        self._pose[:3], self._velocity[:] = position, 0.0
        self._take()
        self.let_go()

    def let_go(self) -> None:
        """Leave an object to the physics, at the speed that it has. An obstacle stays put."""
        self._led_to, self._times, self._path = None, np.zeros(1), self._at[:3, None].copy()
        self._guided_to, self._speed[3:] = None, 0.0
        if self._free:
            self._add_inertia(0.0)
            self.carrying = False

    def advance(self, now: float, duration: float, grasped: bool) -> None:
        """Set the body's pose and velocity for the next cycle.

        Args:
            now: Simulated seconds.
            duration: Seconds until the next call.
            grasped: A finger is on it, so an object is let go.
        """
        if self._guided_to is not None:
            self._follow(self._guided_to, duration)
            return
        if self._free and self.carrying and grasped:
            self.let_go()
            self._glide(bool(self._speed[:2].any()))
        if not self.carrying:
            self._grasped_at = now if grasped else self._grasped_at
            lifted = self._pose[2] > self._at[2] + _OFF_THE_BELT
            if self._gliding and (lifted or now > self._grasped_at + _GLIDE_TIME):
                self._glide(False)
            return
        self._pose[:] = self._at
        self._speed[:3] = self._next_velocity(now, duration)
        self._velocity[:] = self._speed
        self._at[:3] += self._speed[:3] * duration
        if self._free and self._led_to is None and now >= self._times[-1]:
            self.let_go()

    def _follow(self, end: Array, duration: float) -> None:
        mujoco.mju_subQuat(self._speed[3:], end[3:], self._at[3:])
        self._speed[:3] = end[:3] - self._at[:3]
        self._speed /= duration
        self._pose[:], self._velocity[:], self._at = self._at, self._speed, end.copy()

    def _next_velocity(self, now: float, duration: float) -> Array:
        if self._led_to is None:
            end = [np.interp(now + duration, self._times, axis) for axis in self._path]
            return (end - self._at[:3]) / duration
        offset = self._led_to - self._at[:3]
        distance = max(float(np.linalg.norm(offset)), 1e-12)
        # This is the highest speed from which it can stop in time, with a margin for the time step.
        speed = min(HAND_SPEED, math.sqrt(HAND_ACCELERATION * distance), distance / (3 * duration))
        change = offset * speed / distance - self._speed[:3]
        most = HAND_ACCELERATION * duration
        return self._speed[:3] + change * most / max(float(np.linalg.norm(change)), most)

    def _glide(self, gliding: bool) -> None:
        """Take the friction from under a body that is grasped on a belt, since the belt runs on.

        MuJoCo uses the greater friction of two geoms, so the body and the fingers swap theirs.
        """
        if gliding != self._gliding:
            own, fingers = self._friction[[self._geoms[0], self._fingers[0]]]
            self._friction[self._geoms], self._friction[self._fingers] = fingers, own
            self._gliding = gliding

    def _take(self) -> None:
        self._glide(False)
        self._add_inertia(_HAND_INERTIA)
        self._at, self._speed, self.carrying = self._pose.copy(), np.zeros(6), True

    def _add_inertia(self, inertia: float) -> None:
        # MuJoCo reads a simple body's inertia from dof_M0, and any other's armature.
        self._armature[:] = inertia
        self._inertia[:] = self._own_inertia + inertia
