"""Judging the simulator's contacts: which does a pick and place call for, and which are collisions.

The judge knows nothing of the tree. It goes by what touches what, from which side and how fast.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.scene import Scene
from wmpc_bt.sim import insertion
from wmpc_bt.sim.cargo import Cargo
from wmpc_bt.sim.grippers import SimulatedGripper
from wmpc_bt.sim.model import Model
from wmpc_bt.sim.parts import Part, Role
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup

EPISODE_GAP = 0.2  # s apart after which a new touch is a new episode
MAX_LANDING_SPEED = 0.3  # m/s at which something may be set down
MAX_SLIDING_SPEED = 0.1  # m/s at which it may then slide over its support
REST_SPEED = 0.01  # rad/s of the fastest joint of an arm at rest
MAX_COLLISIONS = 10_000
_SUPPORT = math.cos(math.radians(25))  # of the steepest slope that counts as a support
_LIFTED = 0.005  # m
_TOPPLED = math.radians(40)
_TOPPLE_TIME = 1.5  # s after a finger's touch within which a fall is put down to it

_Pair = tuple[str, str]


@dataclass(frozen=True)
class Collision:
    """One episode of contact that the task does not call for.

    Attributes:
        time: When it began, in seconds.
        between: A part of the robot or what it carries, and what that touched.
        arm_moving: False if something ran into the arm at rest.
        approach_speed: How fast (m/s) the touched point of the first was itself moving towards
            the second, along the contact's normal. Below 0 it was moving away.
    """

    time: float
    between: tuple[str, str]
    arm_moving: bool
    approach_speed: float = 0.0


class _Touch(NamedTuple):
    """One contact point, seen from one of its two geoms."""

    part: Part
    other: Part
    contact: int
    first: bool  # `part` is the contact's first geom


@dataclass
class _Episode:
    last: float
    accepted: bool = False  # the task calls for this contact for as long as it lasts
    reported: bool = False


class _Nudge(NamedTuple):
    """An object that a closing finger has touched, and that is not lifted yet."""

    touch: Collision  # what it counts as if the object falls
    up: Array


class ContactJudge:
    """Call `look` after each physics step.

    Attributes:
        collisions: So far.
        fingers_on: By name, the sides of the fingers that grasp an object or a handle.
        carried: By name, when (s) each object in the gripper was last held.
        cargo: What lies in or on those.
    """

    def __init__(self, scene: Scene, model: Model, data: Any, gripper: SimulatedGripper) -> None:
        self.collisions: list[Collision] = []
        self.fingers_on: dict[str, set[int]] = {}
        self._model, self._data, self._gripper = model, data, gripper
        self._dof = len(scene.robot.chain.axes)
        self._shapes = {body.name: body.shape for body in scene.bodies if body.free}
        self._geoms = b""
        # A resting cup's contacts flicker between a few sets.
        self._sorted = lru_cache(256)(partial(_by_pair, model.parts))
        self._touches: dict[_Pair, list[_Touch]] = {}
        self._episodes: dict[_Pair, _Episode] = {}
        self._nudges: dict[str, _Nudge] = {}
        self.carried: dict[str, float] = {}
        self.cargo = Cargo(EPISODE_GAP)
        self._cups = {b.name: b.shape for b in scene.bodies if isinstance(b.shape, Cup)}
        self._gauge = insertion.ForceGauge(model.mj, data)
        self._grasped_at: dict[str, float] = {}  # the height (m) of each, until it is lifted

    def lifted(self) -> list[str]:
        """The held objects that have been raised from where they were grasped."""
        return [name for name in self.carried if name not in self._grasped_at]

    def supports(self, name: str) -> set[str]:
        """What a body touches from above; ``NAME.floor`` for the floor of a cup.

        Args:
            name: The body's.
        """
        touches = [touch for (a, _), some in self._touches.items() if a == name for touch in some]
        below = [t.other for t in touches if not t.other.of_robot and self._push(t)[2] > 0.5]
        return {part.name + ".floor" * (part.role is Role.CUP_FLOOR) for part in below}

    def look(self, now: float, thoroughly: bool = True) -> None:
        """Judge the present contacts.

        Args:
            now: Simulated seconds.
            thoroughly: Judge them even if the same geoms touch as at the last call.
        """
        if (key := self._data.contact.geom.tobytes()) != self._geoms:
            self._geoms = key
            self._touches = self._sorted(key)
        elif not thoroughly:
            return
        self._judge_robot(now)
        self._judge_carried(now)
        self._judge_falls(now)

    def _judge_robot(self, now: float) -> None:
        self.fingers_on = {}
        for pair, touches in self._touches.items():
            if not touches[0].part.of_robot:
                continue
            episode, name = self._episode(pair, now), pair[1]
            if all(self._is_graspable(touch) for touch in touches):
                grips = (self._gripper.grips(t.part.side, self._push(t)) for t in touches)
                if not episode.accepted and self._gripper.closing() and all(grips):
                    episode.accepted = True
                    self._note_nudge(name, now)
                if episode.accepted:
                    self.fingers_on[name] = {touch.part.side for touch in touches}
                    continue
            self._report(pair, episode, now)

    def _judge_carried(self, now: float) -> None:
        for name, sides in self.fingers_on.items():
            if self._gripper.holds(sides) and name in self._shapes:
                if name not in self.carried:
                    self._accept_present_contacts(name, now)
                    self._grasped_at[name] = self._height(name)
                self.carried[name] = now
                if self._height(name) > self._grasped_at.get(name, math.inf) + _LIFTED:
                    del self._grasped_at[name]
        for name, when in list(self.carried.items()):
            # A grip that chatters for a moment still carries; one that opens does not.
            if when < now and (not self._gripper.closing() or now - when > EPISODE_GAP):
                del self.carried[name]
        for door in self.fingers_on.keys() - self._shapes.keys():
            for other in self._touching(door):
                if not self._touches[door, other][0].other.of_robot:
                    self._report((door, other), self._episode((door, other), now), now)
        self.cargo.follow(now, self.carried, self._touching)
        if not self.carried:
            return
        if not self.lifted():
            self._find_cargo(now)
        load = self.carried.keys() | self.cargo.aboard.keys()
        for pair, touches in self._touches.items():
            if pair[0] in load and pair[1] not in load and not touches[0].other.of_robot:
                episode = self._episode(pair, now)
                if episode.accepted or episode.reported:
                    continue
                if not (pair[0] in self.carried and self._is_put_down(touches, now)):
                    self._report(pair, episode, now)

    def _touching(self, name: str) -> list[str]:
        return [other for own, other in self._touches if own == name]

    def _find_cargo(self, now: float) -> None:
        """Take aboard what the load bears up, unless the load has only just run into it."""
        load = [*self.carried, *self.cargo.aboard]
        for name in load:
            for other in self._touching(name):
                if other in load or other not in self._shapes:
                    continue
                supports = {support.removesuffix(".floor") for support in self.supports(other)}
                episode = self._episodes.get((name, other))
                if name in supports and (supports <= {*load} or (episode and episode.accepted)):
                    self.cargo.board(other, now)
                    self._accept_present_contacts(other, now)
                    load.append(other)

    def _is_put_down(self, touches: list[_Touch], now: float) -> bool:
        """Whether a held object only rests on another, or slides lightly down inside it."""
        rubs = [touch for touch in touches if not self._rests(touch)]
        return not rubs or (
            all(map(self._slides_in, rubs))
            and self._gauge.normal_force([t.contact for t in rubs], now) <= insertion.MAX_FORCE
        )

    def _slides_in(self, touch: _Touch) -> bool:
        if touch.other.role is not Role.CUP_WALL or touch.other.name not in self._cups:
            return False
        velocity = self._velocity(touch, own=True) - self._velocity(touch, own=False)
        peg, cup = touch.part.name, touch.other.name
        return bool(np.linalg.norm(velocity) <= insertion.MAX_SPEED) and insertion.is_guided(
            self._shapes[peg],
            self._frame(peg)[:, :3],
            self._cups[cup],
            self._frame(cup),
            self._data.contact.pos[touch.contact],
            self._push(touch),
        )

    def _frame(self, name: str) -> Array:
        """The pose (3, 4) in the world of an object, or of a cup that is fixed."""
        if name not in self._model.joints:
            return self._cups[name].pose.matrix()[:3]
        body = int(self._model.joints[name].bodyid[0])
        return np.column_stack([self._data.xmat[body].reshape(3, 3), self._data.xpos[body]])

    def _judge_falls(self, now: float) -> None:
        for name, nudge in list(self._nudges.items()):
            if name in self.carried:
                if name in self.lifted():
                    del self._nudges[name]
                continue
            up = self._up(name)
            if self._shapes[name].symmetry is Symmetry.NONE:
                tilt = math.acos(min(float(up @ nudge.up), 1.0))
            else:  # it may roll about its own axis
                tilt = abs(math.acos(min(abs(up[2]), 1.0)) - math.acos(min(abs(nudge.up[2]), 1.0)))
            if tilt > _TOPPLED:
                self._add(nudge.touch)
            if tilt > _TOPPLED or now - self._episodes["fingers", name].last > _TOPPLE_TIME:
                del self._nudges[name]

    def _episode(self, pair: _Pair, now: float) -> _Episode:
        episode = self._episodes.get(pair)
        if episode is None or now - episode.last > EPISODE_GAP:
            episode = self._episodes[pair] = _Episode(now)
        episode.last = now
        return episode

    def _accept_present_contacts(self, name: str, now: float) -> None:
        """An object may be lifted off, or drawn along, whatever it touched when it was grasped."""
        for pair, touches in self._touches.items():
            if pair[0] == name and not touches[0].other.of_robot:
                self._episode(pair, now).accepted = True

    def _note_nudge(self, name: str, now: float) -> None:
        if name in self._shapes and self._shapes[name].symmetry is not Symmetry.SPHERICAL:
            self._nudges.setdefault(
                name, _Nudge(self._collision(("fingers", name), now), self._up(name))
            )

    def _is_graspable(self, touch: _Touch) -> bool:
        graspable = touch.other.name in self._shapes or touch.other.role is Role.HANDLE
        return graspable and touch.part.role is Role.FINGER

    def _rests(self, touch: _Touch) -> bool:
        """Whether a carried object is gently set on, or stands on, a support."""
        push = self._push(touch)
        if push[2] < _SUPPORT or touch.other.role is Role.CUP_WALL:
            return False
        if touch.part.name in self._grasped_at:
            return True  # it has yet to be lifted off, perhaps from a belt
        velocity = self._velocity(touch, own=True) - self._velocity(touch, own=False)
        landing = -float(velocity @ push)
        sliding = float(np.linalg.norm(velocity + landing * push))
        return landing <= MAX_LANDING_SPEED and sliding <= MAX_SLIDING_SPEED

    def _push(self, touch: _Touch) -> Array:
        """The direction in which the contact pushes the touch's own part."""
        normal = self._data.contact.frame[touch.contact, :3]
        return -normal if touch.first else normal

    def _velocity(self, touch: _Touch, own: bool) -> Array:
        """Of the touch's own part or of the other, at the contact point."""
        data, twist = self._data, np.empty(6)
        geom = data.contact.geom[touch.contact, int(touch.first != own)]
        mujoco.mj_objectVelocity(self._model.mj, data, mujoco.mjtObj.mjOBJ_GEOM, geom, twist, 0)
        turning = np.empty(3)
        mujoco.mju_cross(turning, twist[:3], data.contact.pos[touch.contact] - data.geom_xpos[geom])
        return twist[3:] + turning

    def _up(self, name: str) -> Array:
        """The world's Z in an object's own frame."""
        return self._data.xmat[int(self._model.joints[name].bodyid[0]), 6:].copy()

    def _height(self, name: str) -> float:
        return float(self._data.qpos[self._model.joints[name].qposadr[0] + 2])

    def _report(self, pair: _Pair, episode: _Episode, now: float) -> None:
        if not episode.reported:
            episode.reported = True
            self._add(self._collision(pair, now))

    def _collision(self, pair: _Pair, now: float) -> Collision:
        speeds = (-self._velocity(t, own=True) @ self._push(t) for t in self._touches[pair])
        moving = bool(np.abs(self._data.qvel[: self._dof]).max() > REST_SPEED)
        return Collision(now, pair, moving, float(max(speeds)))

    def _add(self, collision: Collision) -> None:
        if len(self.collisions) < MAX_COLLISIONS:
            self.collisions.append(collision)


def _by_pair(parts: tuple[Part, ...], geoms: bytes) -> dict[_Pair, list[_Touch]]:
    """The contacts between these pairs of geoms, by the names of what touches."""
    touches = defaultdict(list)
    for contact, (first, second) in enumerate(
        np.frombuffer(geoms, np.int32).reshape(-1, 2).tolist()
    ):
        a, b = parts[first], parts[second]
        if a.name != b.name:
            touches[a.name, b.name].append(_Touch(a, b, contact, True))
            if not (a.of_robot and b.of_robot):
                touches[b.name, a.name].append(_Touch(b, a, contact, False))
    return dict(touches)
