"""A door on its rail or hinge, and the scripted push that shuts it."""

import math
from collections.abc import Collection
from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import SceneDoor
from wmpc_bt.sim.parts import STEP, Layer, Part, Role, add_shape, set_contact, wxyz

# Forces and speeds are those at the handle.
PUSH_FORCE = 10.0  # N beyond the door's friction
PUSH_SPEED = 0.4  # m/s
PUSH_PATIENCE = 1.0  # s beyond the time that a free door takes; then the person gives up


def add_door(spec: Any, entry: SceneDoor) -> tuple[Any, list[tuple[Any, Part]]]:
    """Add a door to an MjSpec. Returns its joint, and its geoms with what each stands for."""
    door, hinge = entry.door, entry.door.hinge
    solid = spec.worldbody.add_body(pos=door.shut.position, quat=wxyz(door.shut))
    solid.gravcomp = 1.0  # a lid, or a door that slides upwards, is counterweighted
    axis = (
        np.sign(hinge.angle) * np.array(hinge.axis) if hinge else np.divide(door.slide, door.travel)
    )
    joint = solid.add_joint(
        type=mujoco.mjtJoint.mjJNT_HINGE if hinge else mujoco.mjtJoint.mjJNT_SLIDE,
        pos=hinge.position if hinge else (0, 0, 0),
        axis=axis,
        range=[0, door.travel / door.lever],
        frictionloss=entry.friction * door.lever,
        solref_limit=[2 * STEP, 1.0],
    )
    parts = []
    panel, *handle = door.shapes_at(Pose())
    for shape in (panel, *handle):
        mass, role = (entry.mass, Role.SOLID) if shape is panel else (0.0, Role.HANDLE)
        for geom, _ in add_shape(spec, solid, shape, mass):
            set_contact(geom, Layer.GUIDED, 0.8)
            parts.append((geom, Part(door.name, role)))
    return joint, parts


class DoorRail:
    """The push is only a force, so a door that is blocked or held stays open."""

    def __init__(self, data: Any, joint: Any, entry: SceneDoor) -> None:
        self._data, self._entry = data, entry
        self._position, self._dof = int(joint.qposadr[0]), int(joint.dofadr[0])
        self._travel, self._lever = entry.door.travel, entry.door.lever
        self._mass = float(joint.M0[0]) / self._lever**2  # as it is felt at the handle
        push = entry.push
        self._push_at = push.delay if push and not push.after_lifting else math.inf
        self._awaited = push.after_lifting if push else None
        data.qpos[self._position] = entry.open * self._travel / self._lever

    @property
    def pose(self) -> Pose:
        """The door's frame in the world."""
        return self._entry.door.pose_at(self._gone() / self._travel)

    def advance(self, now: float, duration: float, lifted: Collection[str]) -> None:
        """Set the pushing force for the next cycle.

        Args:
            now: Simulated seconds.
            duration: Seconds until the next call.
            lifted: The objects that hang in the gripper.
        """
        if self._entry.push and self._awaited in lifted:
            self._push_at, self._awaited = now + self._entry.push.delay, None
        force, left = 0.0, self._gone()
        if now >= self._push_at:
            if left < 0.0005 or now > self._push_at + self._travel / PUSH_SPEED + PUSH_PATIENCE:
                self._push_at = math.inf
            else:
                speed = -self._lever * self._data.qvel[self._dof]
                too_slow = min(PUSH_SPEED, 0.02 + 10 * left) - speed
                gain = self._mass / (2 * duration)
                force = self._entry.friction + np.clip(gain * too_slow, -PUSH_FORCE, PUSH_FORCE)
        self._data.qfrc_applied[self._dof] = -force * self._lever

    def _gone(self) -> float:
        """Metres that the handle is from shut."""
        return float(self._data.qpos[self._position]) * self._lever
