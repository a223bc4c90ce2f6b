"""A body on a free joint, and what a hand can do to it."""

import math
from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import SceneBody
from wmpc_bt.cell.scene_bodies import reach_down
from wmpc_bt.sim.model import Model
from wmpc_bt.sim.parts import Role

FIRM = np.full(6, 1e5)  # kg, and kg m², of a hand that nothing can push
RELAXED = np.repeat([0.6, 0.003], 3)  # the same of a hand that gives way
_BANDWIDTH = 25.0  # rad/s of a relaxed hand: about 400 N/m, as a person's arm has
_LEVER = 0.03  # m; a hand's greatest torque over its greatest force
_ON_A_SUPPORT = 0.002  # m
_DOWN = np.array([0.0, 0.0, -1.0])


class FreeBody:
    """The state of one body in MuJoCo's arrays.

    Attributes:
        qpos: (7,). Its centre in metres and its quaternion w, x, y, z, in the world frame.
        qvel: (6,). Its velocity in the world frame, and its angular velocity in its own.
        gliding: It has no friction against its support.
    """

    def __init__(self, model: Model, data: Any, body: SceneBody) -> None:
        joint = model.joints[body.name]
        position, dof = int(joint.qposadr[0]), int(joint.dofadr[0])
        self.qpos, self.qvel = data.qpos[position : position + 7], data.qvel[dof : dof + 6]
        self.gliding = False
        self._model, self._data, self._id, self._shape = model.mj, data, joint.bodyid[0], body.shape
        self._armature = model.mj.dof_armature[dof : dof + 6]
        self._inertia = model.mj.dof_M0[dof : dof + 6]
        self._own_inertia = self._inertia.copy()
        self._force, self._bias = data.qfrc_applied[dof : dof + 6], data.qfrc_bias[dof : dof + 6]
        self._geoms = [i for i, part in enumerate(model.parts) if part.name == body.name]
        self._fingers = [i for i, part in enumerate(model.parts) if part.role is Role.FINGER]

    @property
    def pose(self) -> Pose:
        """Where it is, in the world frame."""
        *position, w, x, y, z = self.qpos.tolist()
        return Pose(position, (x, y, z, w))

    @property
    def stiffness(self) -> float:
        """Of the spring in `draw`, in N/m."""
        return float(self._inertia[0]) * _BANDWIDTH**2

    def twist_at(self, point: Array) -> tuple[Array, Array]:
        """The velocity (m/s) of a point fixed to it, and its own (rad/s), in the world frame.

        Args:
            point: (3,). In metres in the world frame.
        """
        spin = np.empty(3)
        mujoco.mju_rotVecQuat(spin, self.qvel[3:], self.qpos[3:])
        return self.qvel[:3] + np.cross(spin, point - self.qpos[:3]), spin

    def is_supported(self) -> bool:
        """Whether there is something just under it."""
        geom = np.empty(1, np.int32)
        below = mujoco.mj_ray(
            self._model, self._data, self.qpos[:3], _DOWN, None, 1, self._id, geom
        )
        return 0 <= below < reach_down(self._shape.at(self.pose)) + _ON_A_SUPPORT

    def grip(self, inertia: Array | float) -> None:
        """Put it in a hand, which exerts no force yet.

        Args:
            inertia: The hand's: `FIRM`, `RELAXED`, or 0 for no hand.
        """
        # MuJoCo reads a simple body's inertia from dof_M0, and any other's armature.
        self._armature[:] = inertia
        self._inertia[:] = self._own_inertia + inertia
        self._force[:] = 0.0

    def draw(
        self,
        qpos: Array,
        qvel: Array,
        most: float,
        bearing: float = 1.0,
        lever: Array | None = None,
    ) -> None:
        """Have a `RELAXED` hand draw it towards a state, as a critically damped spring.

        Args:
            qpos: (7,). Where the hand wants it.
            qvel: (6,). How fast that moves.
            most: The spring's greatest force, in N.
            bearing: The share of its weight that the hand bears besides.
            lever: (3,). From its centre to where the force acts, in metres in the world frame.
        """
        error = np.empty(6)
        error[:3] = qpos[:3] - self.qpos[:3]
        mujoco.mju_subQuat(error[3:], qpos[3:], self.qpos[3:])
        force = self._inertia * _BANDWIDTH * (_BANDWIDTH * error + 2 * (qvel - self.qvel))
        for part, limit in ((force[:3], most), (force[3:], _LEVER * most)):
            part *= limit / max(math.hypot(*part), limit)
        if lever is not None:
            force[3:] += np.cross(lever, force[:3]) @ self._data.xmat[self._id].reshape(3, 3)
        self._force[:] = force + bearing * self._bias

    def glide(self, gliding: bool) -> None:
        """Take the friction from under it, as on a belt that runs on while it is grasped.

        Args:
            gliding: False gives the friction back.
        """
        if gliding != self.gliding:
            # MuJoCo uses the greater friction of two geoms, so the body and the fingers swap.
            friction = self._model.geom_friction
            own, fingers = friction[[self._geoms[0], self._fingers[0]]]
            friction[self._geoms], friction[self._fingers] = fingers, own
            self.gliding = gliding
