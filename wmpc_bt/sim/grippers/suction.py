"""A bellows cup: a lip on a soft slide, and a weld that stands for the seal."""

import math
from collections.abc import Iterator
from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.robot.model import Robot
from wmpc_bt.sim.parts import ROBOT_GROUP, STEP, Layer, Part, Role, set_contact

EVACUATION = 0.06  # s from a closed lip to a seal
VENTING = 0.04  # s from the command until the object is let go
FRICTION = 0.5  # of the lip
MOST_TILT = math.radians(6)  # between the lip and a face that it seals on
FLATNESS = 0.0005  # m by which that face may depart from a plane

_NAME = "suction/cup"
_TOUCHING = 0.0003  # m from the lip's nearest point to the face
_HEAD_ON = math.cos(math.radians(25))
_SPRING = 100.0  # N/m of the free bellows, which is too soft to push a light object away
_PRELOAD = 15.0  # N that it takes to compress the bellows under a vacuum
_LAG = 0.03  # s in which a load peels the lip
_TEAR = 3.0  # a load this many times the limit breaks the seal at once
_FIRM = {"solref": [2 * STEP, 1.0], "solimp": [0.999, 0.999, 0.001, 0.5, 2.0]}
_NOT_ROBOT = (np.arange(6) != ROBOT_GROUP).astype(np.uint8)
# The points under the cup at which a face is probed, in units of its radius.
_PROBES = np.array(
    [
        (radius * math.cos(k * math.tau / count), radius * math.sin(k * math.tau / count))
        for radius, count in ((1.0, 24), (0.55, 8), (0.0, 1))
        for k in range(count)
    ]
)
_PLANE = np.c_[_PROBES, np.ones(len(_PROBES))]
_FIT = np.linalg.pinv(_PLANE)


class Gripper:
    """A `SimulatedGripper` whose seal peels off or slides off under too much load.

    It holds while pull + |moment| / r <= p A and pull + |shear| / mu <= p A. Here r and A are the
    cup's radius and area, p is the vacuum, and mu the lip's friction. A twist counts as a shear at
    the lip. The load is measured there, so it includes weight, acceleration and contacts.
    """

    steps = 1

    def __init__(self, model: Any, data: Any, robot: Robot) -> None:
        self._model, self._data, self._cup = model, data, _cup_of(robot)
        self._body, self._geom = model.body(_NAME).id, model.geom(_NAME).id
        self._slide, self._weld = model.joint(_NAME), model.equality(_NAME).id
        self._axes = data.xmat[self._body].reshape(3, 3)
        self._force, self._torque = (data.sensor(f"{_NAME}/{k}").data for k in ("force", "torque"))
        self._on = self._leaving = False
        self._held: int | None = None  # the sealed body
        self._waited = self._load = 0.0

    @staticmethod
    def bodies(robot: Robot) -> tuple[str, ...]:
        return "gripper", "fingers"

    @staticmethod
    def attach(spec: Any, mount: Any, robot: Robot) -> Iterator[tuple[Any, Any, Part]]:
        cup, cylinder = _cup_of(robot), mujoco.mjtGeom.mjGEOM_CYLINDER
        (wide, long), lip = cup.housing, cup.length + cup.squeeze
        housing = mount.add_body(name="suction/housing")
        # The tube ends where the bellows is flat, so that pressing further is a collision.
        rods = (wide, 0.0, long, 0.9), (cup.tube_radius, long, lip - cup.bellows, 0.1)
        for radius, start, end, share in rods:
            size, centre = [radius, (end - start) / 2, 0], [0, 0, (start + end) / 2]
            geom = housing.add_geom(type=cylinder, size=size, pos=centre, mass=share * cup.mass)
            set_contact(geom, Layer.LOOSE)
            yield housing, geom, Part("gripper", Role.ARM)
        body = housing.add_body(name=_NAME, pos=[0, 0, lip])
        body.add_joint(
            name=_NAME,
            type=mujoco.mjtJoint.mjJNT_SLIDE,
            axis=[0, 0, -1],
            range=[0, 1.5 * cup.bellows],
            stiffness=_SPRING,
            damping=2.0,
            armature=0.01,
            **{f"{key}_limit": value for key, value in _FIRM.items()},
        )
        size, centre = [cup.cup_diameter / 2, 0.005, 0], [0, 0, -0.005]
        geom = body.add_geom(name=_NAME, type=cylinder, size=size, pos=centre, mass=0.01)
        set_contact(geom, Layer.LOOSE)
        yield body, geom, Part("fingers", Role.FINGER, 1)
        body.add_site(name=_NAME)
        for key in ("force", "torque"):
            kind = getattr(mujoco.mjtSensor, f"mjSENS_{key.upper()}")
            site = mujoco.mjtObj.mjOBJ_SITE
            spec.add_sensor(name=f"{_NAME}/{key}", type=kind, objtype=site, objname=_NAME)
        weld, bodies = mujoco.mjtEq.mjEQ_WELD, mujoco.mjtObj.mjOBJ_BODY
        spec.add_equality(
            name=_NAME, type=weld, objtype=bodies, name1="world", name2=_NAME, active=False, **_FIRM
        )

    @staticmethod
    def may_touch(first: str, second: str) -> bool:
        return False

    def command(self, width: float) -> None:
        if (on := width <= 0) != self._on:
            self._on, self._leaving, self._waited = on, not on, 0.0

    def width(self) -> float:
        if self._held is not None:
            return Suction.SEALED
        return 0.0 if self._on else Suction.VENTED

    def grips(self, side: int, push: Array) -> bool:
        return bool(-push @ self._axes[:, 2] > _HEAD_ON)

    def holds(self, sides: set[int]) -> bool:
        return self._held is not None

    def closing(self) -> bool:
        """The lip is meant to touch before the vacuum is on, so only not as it leaves an object."""
        return not self._leaving

    def advance(self, duration: float) -> None:
        if self._held is None:
            self._leaving &= bool(self._data.qpos[self._slide.qposadr[0]] > _TOUCHING)
            face = self._face() if self._on else None
            self._waited = 0.0 if face is None else self._waited + duration
            if face is not None and self._waited >= EVACUATION:
                self._seal(face)
        elif not self._on:
            self._waited += duration
            if self._waited >= VENTING:
                self._release()
        elif self._data.eq_active[self._weld]:
            self._bear(duration)
        elif self._face() == self._held:  # it has slipped, and the lip is still closed
            self._seal(self._held)
        else:
            self._release()

    def _face(self) -> int | None:
        """The free body that has a flat face under the whole lip, if the lip touches that."""
        model, radius, axes = self._model, self._cup.cup_diameter / 2, self._axes
        back, ahead, geom = 0.002, axes[:, 2].copy(), np.empty(1, np.int32)
        starts = self._data.xpos[self._body] + radius * _PROBES @ axes[:, :2].T - back * ahead
        gaps, bodies = [], set()
        for start in starts:
            gaps.append(mujoco.mj_ray(model, self._data, start, ahead, _NOT_ROBOT, 1, -1, geom))
            bodies.add(int(model.geom_bodyid[geom[0]]))
            if not 0 <= gaps[-1] < back + radius or len(bodies) > 1:
                return None
        plane, body = _FIT @ gaps, bodies.pop()
        flat = np.abs(_PLANE @ plane - gaps).max() <= FLATNESS
        parallel = math.hypot(*plane[:2]) <= radius * math.tan(MOST_TILT)
        free = model.body_dofnum[body] == 6
        return body if flat and parallel and free and min(gaps) - back <= _TOUCHING else None

    def _seal(self, body: int) -> None:
        """Weld a body to the lip where it is. The bellows can then shorten, but not lengthen."""
        model, data, weld = self._model, self._data, self._model.eq_data[self._weld]
        weld[:3] = 0.0
        weld[3:6] = (data.xpos[self._body] - data.xpos[body]) @ data.xmat[body].reshape(3, 3)
        inverse = data.xquat[body] * [1, -1, -1, -1]
        mujoco.mju_mulQuat(weld[6:10], inverse, data.xquat[self._body])
        weld[10] = 1.0
        model.eq_obj1id[self._weld], data.eq_active[self._weld] = body, True
        if self._held is None:
            squeezed = min(max(data.qpos[self._slide.qposadr[0]], 0.0), self._cup.bellows)
            self._slide.range[0] = squeezed
        model.qpos_spring[self._slide.qposadr[0]] = -_PRELOAD / _SPRING
        # The judge of contacts has to see the lip on the object, although the weld bears the load.
        model.geom_gap[self._geom] = 2 * _TOUCHING
        self._held, self._load, self._waited = body, 0.0, 0.0

    def _release(self) -> None:
        self._loosen()
        self._slide.range[0] = self._model.geom_gap[self._geom] = 0.0
        self._held, self._waited, self._leaving = None, 0.0, True

    def _loosen(self) -> None:
        self._data.eq_active[self._weld] = False
        self._model.qpos_spring[self._slide.qposadr[0]] = 0.0

    def _bear(self, duration: float) -> None:
        """Break the seal if its load is too great. An object that is being set down only slips."""
        (x, y, z), force, radius = self._force, self._cup.force, self._cup.cup_diameter / 2
        peel = math.hypot(*self._torque[:2]) / radius
        slide = (math.hypot(x, y) + abs(self._torque[2]) / radius) / FRICTION
        pull = -z / force
        load = pull + max(peel, slide) / force
        self._load += (load - self._load) * min(duration / _LAG, 1.0)
        if self._load > 1 or load > _TEAR:
            if pull < 0.5 and self._is_supported():
                self._loosen()
            else:
                self._release()

    def _is_supported(self) -> bool:
        pairs = self._model.geom_bodyid[self._data.contact.geom].tolist()
        return any(self._held in pair and self._body not in pair for pair in pairs)


def _cup_of(robot: Robot) -> Suction:
    assert isinstance(robot.gripper_spec, Suction)  # the model has checked that
    return robot.gripper_spec
