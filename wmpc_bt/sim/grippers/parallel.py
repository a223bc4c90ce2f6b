"""Fingers from numbers or from a URDF: every joint of theirs follows one motor."""

import math
from collections.abc import Iterator
from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.gripper_spec import FingerLink, Jaws
from wmpc_bt.robot.model import Robot
from wmpc_bt.sim.hull_geoms import hull_geoms
from wmpc_bt.sim.parts import STEP, Layer, Part, Role, set_contact, wxyz

_MOTOR = "jaws/motor"
_SLIDE, _HINGE = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
_SQUEEZE = math.cos(math.radians(60))  # between the push on a gripping finger and its outward axis
_FULL_FORCE = 0.001  # m by which the set-point is ahead of blocked fingers at their full force
_ACCELERATION = 25.0  # m/s² of the gap at that force, which gives the drive's inertia
_LINK_MASS = 0.02  # kg
_PAD_TWIST = 0.008  # m; the torque that turns an object on a pad, over the force on that
_FIRM = [0.99, 0.999, 0.001, 0.5, 2.0]


class Gripper:
    """A `SimulatedGripper`. Its fingers move at their speed, until they stall at their force.

    The motor is a slide that carries nothing, and whose travel is the widest opening.
    """

    steps = 1000

    def __init__(self, model: Any, data: Any, robot: Robot) -> None:
        self._data, self._jaws = data, _jaws_of(robot)
        self._motor, self._position = model.actuator(_MOTOR).id, data.joint(_MOTOR).qpos
        self._axes = data.xmat[model.body(_MOTOR).id].reshape(3, 3)
        self._travel = np.linspace(0, robot.max_opening, len(self._jaws.gaps))
        self._target = self._setpoint = self._position[0] = robot.max_opening
        data.ctrl[self._motor] = self._setpoint
        for number, link in enumerate(self._jaws.links):
            if link.ends != (0, 0):
                data.joint(f"jaws/{number}").qpos = link.ends[1]

    @staticmethod
    def bodies(robot: Robot) -> tuple[str, ...]:
        return _jaws_of(robot).bodies

    @staticmethod
    def attach(spec: Any, mount: Any, robot: Robot) -> Iterator[tuple[Any, Any, Part]]:
        jaws, widest = _jaws_of(robot), robot.max_opening
        inertia, stiffness = jaws.force / _ACCELERATION, jaws.force / _FULL_FORCE
        _weigh(root := mount.add_body(name="jaws/root"), jaws.mass or _LINK_MASS, 0.04)
        root.ipos = [0, 0, 0.05 * bool(jaws.mass)]
        for geom in hull_geoms(spec, root, jaws.palm) if jaws.palm else ():
            set_contact(geom, Layer.LOOSE)
            yield root, geom, Part("gripper", Role.ARM)
        _weigh(motor := root.add_body(name=_MOTOR), 1e-3, 0.01)
        motor.add_joint(
            name=_MOTOR,
            type=_SLIDE,
            range=[0, widest + _FULL_FORCE],
            armature=inertia,
            damping=min(2 * math.sqrt(inertia * stiffness), 0.6 * jaws.force / jaws.speed),
            solref_limit=[2 * STEP, 1.0],
        )
        servo = spec.add_actuator(name=_MOTOR, trntype=mujoco.mjtTrn.mjTRN_JOINT, target=_MOTOR)
        servo.set_to_position(kp=stiffness)
        servo.forcerange = [-jaws.force, jaws.force]
        bodies: list[Any] = []
        for number, link in enumerate(jaws.links):
            parent = bodies[link.parent] if link.parent >= 0 else root
            pose = {"pos": link.origin.position, "quat": wxyz(link.origin)}
            bodies.append(body := parent.add_body(name=f"jaws/{number}", **pose))
            _weigh(body, _LINK_MASS, 0.015)
            if link.ends != (0, 0):
                _couple(spec, body, link, widest, inertia / len(jaws.links))
            for geom in hull_geoms(spec, body, link.hulls) if link.hulls else ():
                set_contact(geom, Layer.LOOSE)
                # A pad touches over an area, of which MuJoCo may find only one point.
                geom.condim, geom.friction[1], geom.solimp = 4, _PAD_TWIST, _FIRM
                yield body, geom, Part("fingers", Role.FINGER, link.side)

    @staticmethod
    def may_touch(first: str, second: str) -> bool:
        return False

    def command(self, width: float) -> None:
        self._target = float(np.interp(width, self._jaws.gaps, self._travel))

    def width(self) -> float:
        return float(np.interp(self._position[0], self._travel, self._jaws.gaps))

    def grips(self, side: int, push: Array) -> bool:
        return bool(side * (push @ self._axes @ self._jaws.across) > _SQUEEZE)

    def holds(self, sides: set[int]) -> bool:
        return len(sides) == 2

    def closing(self) -> bool:
        return bool(self._target < self._position[0] - 0.0005)

    def advance(self, duration: float) -> None:
        # Driven a little past shut, so that it presses on the thinnest thing.
        target, most = self._target or -_FULL_FORCE, self._jaws.speed * duration
        setpoint = self._setpoint + min(max(target - self._setpoint, -most), most)
        position, lead = float(self._position[0]), _FULL_FORCE + 2 * most
        self._setpoint = min(max(setpoint, position - lead), position + lead)
        self._data.ctrl[self._motor] = self._setpoint


def _jaws_of(robot: Robot) -> Jaws:
    assert isinstance(robot.gripper_spec, Jaws)  # the model has checked that
    return robot.gripper_spec


def _weigh(body: Any, mass: float, gyration: float) -> None:
    body.explicitinertial, body.ipos = True, [0, 0, 0]
    body.mass, body.inertia = mass, [mass * gyration**2] * 3


def _couple(spec: Any, body: Any, link: FingerLink, widest: float, inertia: float) -> None:
    """Give a link its joint, tied to the motor. It has an `inertia` (kg), as seen from there."""
    shut, wide = link.ends
    gear = (wide - shut) / widest
    kind, armature = _SLIDE if link.slides else _HINGE, inertia / max(gear**2, 1.0)
    body.add_joint(name=body.name, type=kind, axis=link.axis, armature=armature)
    tie = spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, name1=body.name, name2=_MOTOR)
    tie.data[:5] = [shut, gear, 0, 0, 0]
    tie.solref, tie.solimp = [2 * STEP, 1.0], _FIRM
