"""Moving a body along a prescribed path, as a hand or a belt would."""

import math
from collections.abc import Sequence

import mujoco
import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import SceneBody
from wmpc_bt.sim.free_body import FIRM, RELAXED, FreeBody
from wmpc_bt.sim.parts import wxyz
from wmpc_bt.sim.timetable import Timetable

HAND_SPEED = 1.5  # m/s; the most at which a body is led to a point
HAND_ACCELERATION = 6.0  # m/s²; less than friction gives what stands in a cup
HOLDING_FORCE = 15.0  # N with which a hand resists the fingers, at most
HOLD_ON = 0.1  # s for which a hand holds on once the gripper has the object
_OFF_THE_BELT = 0.005  # m
_GLIDE_TIME = 0.1  # s for which the belt goes on under a body that the fingers have lost


class Carrier:
    """Moves and turns one body.

    The body is given the hand's inertia and its true velocity. So contacts act as they would on
    a body in a firm hand, and friction takes along what lies on or in it. At the touch of a
    closing finger, an object that only slides over a support is let go. Any other is held on to by
    a relaxed hand, which lets the fingers centre it, until the gripper has it.

    Args:
        body: What it moves.
        entry: The scene's entry for that.
        seed: The scene's.
        holder: What moves the hand that the body is `held_by`. It has to advance first.

    Attributes:
        body: What it moves.
        carrying: It has not let go.
        goal: (7,). Where it has the body at the end of the cycle, as `FreeBody.qpos`.
        offset: (3,). Metres that are added to the scene's motion, as when a hand reaches out.
    """

    def __init__(
        self, body: FreeBody, entry: SceneBody, seed: int, holder: "Carrier | None" = None
    ) -> None:
        self.body, self.carrying = body, False
        self._free, self._held = entry.free, entry.held
        self._timetable: Timetable | None = Timetable(entry, seed)
        self._holder, self._grip = holder, holder.pose.inverse() @ body.pose if holder else Pose()
        self.offset = np.zeros(3)
        self._led_to: Array | None = None
        self._guided_to: Array | None = None
        self.goal, self._speed = body.qpos.copy(), np.zeros(6)
        self._relaxed, self._grasped_at, self._not_held_at = False, -math.inf, 0.0
        if entry.motion or entry.held or not entry.free:
            self._take()

    @property
    def pose(self) -> Pose:
        """Where the body is, in the world frame."""
        return self.body.pose

    @property
    def is_on_its_way(self) -> bool:
        """Whether it still does as the scene says: it has not let go, and nothing else leads it."""
        return self.carrying and bool(self._timetable) and self._led_to is self._guided_to is None

    def lead(self, position: Sequence[float]) -> None:
        """Drop the scene's motion, and carry the centre towards a point from now on.

        Args:
            position: x, y, z for the body's centre, in metres in the world frame.
        """
        if not self.carrying:
            self._take()
        self._led_to, self._speed[3:] = np.array(position, float), 0.0

    def guide(self, pose: Pose) -> None:
        """Take it to a pose within the next cycle, even against the fingers.

        Args:
            pose: Of the body's centre, in the world frame.
        """
        if self._relaxed or not self.carrying:
            self._take()
        self._guided_to = np.array([*pose.position, *wxyz(pose)])

    def put(self, position: Sequence[float]) -> None:
        """Have the centre at a point at once, at rest.

        Args:
            position: x, y, z for the body's centre, in metres in the world frame.
        """
        self.body.qpos[:3], self.body.qvel[:] = position, 0.0
        self._take()
        self.let_go()

    def let_go(self) -> None:
        """Leave an object to the physics, at the speed that it has. An obstacle stays put."""
        self._led_to = self._guided_to = self._timetable = None
        if self._free:
            self.body.grip(0.0)
            self.carrying = self._relaxed = False

    def advance(self, now: float, duration: float, grasped: bool, held: bool) -> None:
        """Set the body's pose and velocity, or the force on it, for the next cycle.

        Args:
            now: Simulated seconds.
            duration: Seconds until the next call.
            grasped: A closing finger is on it.
            held: The gripper has it.
        """
        self._grasped_at = now if grasped else self._grasped_at
        self._not_held_at = self._not_held_at if held else now
        if self._free and self.carrying and self._guided_to is None:
            if grasped and not self._relaxed:
                self._give_way(now)
            elif self._relaxed and now - self._not_held_at >= HOLD_ON:
                self.let_go()
        if self.carrying:
            self._carry(now, duration)
        elif self.body.gliding:
            lifted = self.body.qpos[2] > self.goal[2] + _OFF_THE_BELT
            self.body.glide(not lifted and now <= self._grasped_at + _GLIDE_TIME)

    def _give_way(self, now: float) -> None:
        supported, turning = self.body.is_supported(), np.abs(self._speed[3:]).max() > 1e-9
        self.body.glide(supported and bool(turning or self._speed[:2].any()))
        if supported and not turning and not self._held:
            self.let_go()
        else:
            self.body.grip(RELAXED)
            self._relaxed, self._not_held_at = True, now

    def _carry(self, now: float, duration: float) -> None:
        start, timetable = self.goal, None
        if self._guided_to is not None:
            self._head_for(self._guided_to, duration)
        elif self._led_to is not None:
            self._speed[:3] = self._led_velocity(self._led_to, duration)
            self.goal = start.copy()
            self.goal[:3] += self._speed[:3] * duration
        elif self._holder and self._timetable:
            *position, w, x, y, z = self._holder.goal.tolist()
            pose = Pose(position, (x, y, z, w)) @ self._grip
            self._head_for(np.array([*pose.position, *wxyz(pose)]), duration)
        elif timetable := self._timetable:
            end = timetable.at(now + duration)
            end[:3] += self.offset
            self._head_for(end, duration, timetable.turns)
        else:
            self._speed[:] = 0.0
        if self._relaxed:
            self.body.draw(start, self._speed, HOLDING_FORCE)
        else:
            self.body.qpos[:], self.body.qvel[:] = start, self._speed
        if self._free and timetable and now >= timetable.end and not self._held:
            self.let_go()

    def _head_for(self, end: Array, duration: float, turning: bool = True) -> None:
        if turning:
            mujoco.mju_subQuat(self._speed[3:], end[3:], self.goal[3:])
        self._speed[:3] = end[:3] - self.goal[:3]
        self._speed /= duration
        self.goal = end

    def _led_velocity(self, point: Array, duration: float) -> Array:
        offset = point - self.goal[:3]
        distance = max(float(np.linalg.norm(offset)), 1e-12)
        # This is the highest speed from which it can stop in time, with a margin for the time step.
        speed = min(HAND_SPEED, math.sqrt(HAND_ACCELERATION * distance), distance / (3 * duration))
        change = offset * speed / distance - self._speed[:3]
        most = HAND_ACCELERATION * duration
        return self._speed[:3] + change * most / max(float(np.linalg.norm(change)), most)

    def _take(self) -> None:
        self.body.glide(False)
        self.body.grip(FIRM)
        self.goal, self._speed = self.body.qpos.copy(), np.zeros(6)
        self.carrying, self._relaxed = True, False
