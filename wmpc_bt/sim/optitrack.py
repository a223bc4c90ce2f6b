"""A simulated OptiTrack."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Pose, normalised_pose
from wmpc_bt.cell.scene import Spans
from wmpc_bt.sim.physics import Physics
from wmpc_bt.sim.timetable import Timetable

MARKER_SPREAD = 0.05  # m; the noise of a rotation is that of a position over this
WRONG_BY = (0.01, 0.3)  # m; the least and the most that a wrong pose is off
LEAD_IN = 0.6  # s for which the cameras have been running at time 0


class Frame(NamedTuple):
    """One exposure: its time (s), and each body's markers in the OptiTrack's frame, or None."""

    stamp: float
    poses: dict[str, Pose | None]


class OptiTrack:
    """Watches the tracked bodies of a `Physics`. Call `frames` after each of its cycles."""

    def __init__(self, physics: Physics) -> None:
        scene = physics.scene
        self._physics, self._mocap = physics, scene.mocap
        self._random = np.random.default_rng([scene.seed, 1])
        self._world = scene.mocap.frame.inverse() if scene.mocap.frame != Pose() else None
        bodies = [body for body in scene.bodies if body.tracked]
        self._markers = {body.name: body.markers for body in bodies if body.markers}
        self._gaps = {body.name: _edges(body.hidden) for body in bodies}
        self._gaps |= {entry.door.name: _edges(entry.hidden) for entry in scene.doors}
        self._gaps |= {name: [] for name in scene.mocap.flange_bodies}
        self._covered: set[str] = set()
        self._cameras = [np.array(camera) for camera in scene.mocap.cameras]
        self._blocked: set[str] = set()
        self._in_transit: deque[Frame] = deque()
        self._next = math.ceil(-LEAD_IN * self._mocap.rate)
        # What moves at time 0 was moving before, or it would seem to have been still.
        self._time, self._poses = -LEAD_IN, self._truth()
        for body in bodies:
            if body.motion:
                *position, w, x, y, z = Timetable(body).at(-LEAD_IN).tolist()
                before = Pose(position, (x, y, z, w))
                self._poses[body.name] = before @ body.markers if body.markers else before

    def hide(self, name: str, hidden: bool = True) -> None:
        """Cover a body's markers.

        Args:
            name: A tracked body's.
            hidden: False uncovers them.
        """
        if name not in self._gaps:
            raise InputError(f"{name!r} is not tracked; expected {one_of(name, self._gaps)}")
        (self._covered.add if hidden else self._covered.discard)(name)

    def frames(self) -> list[Frame]:
        """The frames that have arrived since the last call, oldest first."""
        now, truth = self._physics.time, self._truth()
        if self._cameras:
            self._blocked = {name for name, pose in truth.items() if self._is_blocked(name, pose)}
        while (stamp := self._next / self._mocap.rate) <= now:
            share = (stamp - self._time) / (now - self._time)
            poses = {n: self._measure(n, stamp, self._poses[n], truth[n], share) for n in truth}
            self._in_transit.append(Frame(stamp, poses))
            self._next += 1
        self._time, self._poses = now, truth
        arrived = []
        while self._in_transit and self._in_transit[0].stamp + self._mocap.latency <= now + 1e-9:
            arrived.append(self._in_transit.popleft())
        return arrived

    def _truth(self) -> dict[str, Pose]:
        physics, flange = self._physics, self._mocap.flange_bodies
        poses = {name: physics.pose(name) for name in self._gaps if name not in flange}
        poses |= {name: poses[name] @ markers for name, markers in self._markers.items()}
        for name, markers in flange.items():
            poses[name] = physics.scene.robot.tool_pose(physics.joints()[0]) @ markers
        return poses

    def _is_blocked(self, name: str, markers: Pose) -> bool:
        """Whether the robot leaves fewer than two cameras a view of a body's markers."""
        if name in self._mocap.flange_bodies:
            return False  # the links' geoms are too coarse to say what they hide of themselves
        start = np.array(markers.position)
        views = (True for end in self._cameras if not self._physics.robot_blocks(start, end))
        return not (next(views, False) and next(views, False))

    def _measure(self, name: str, stamp: float, a: Pose, b: Pose, share: float) -> Pose | None:
        # Drawn for a hidden body too, so that hiding one leaves the others' noise as it was.
        noise = self._random.normal(0, self._mocap.noise, 6)
        if self._mocap.wrong_frames and self._random.random() < self._mocap.wrong_frames:
            offset = self._random.normal(size=3)
            noise[:3] = offset * self._random.uniform(*WRONG_BY) / np.linalg.norm(offset)
            noise[3:] = self._random.normal(0, MARKER_SPREAD, 3)
        covered = name in self._covered or self._physics.events.hides(name, self._physics.time)
        if covered or name in self._blocked or bisect(self._gaps[name], max(stamp, 0.0)) % 2:
            return None
        dx, dy, dz, u, v, t = noise.tolist()
        px, py, pz = _between(a.position, b.position, share)
        # The physics keeps a quaternion's sign; `@` does not.
        alike = sum(map(math.prod, zip(a.orientation_xyzw, b.orientation_xyzw, strict=True)))
        sign = math.copysign(1, alike)
        x, y, z, w = _between([sign * q for q in a.orientation_xyzw], b.orientation_xyzw, share)
        u, v, t = (angle / (2 * MARKER_SPREAD) for angle in (u, v, t))
        turned = (
            x + u * w + v * z - t * y,
            y + v * w + t * x - u * z,
            z + t * w + u * y - v * x,
            w - u * x - v * y - t * z,
        )
        ex, ey, ez = self._mocap.error
        pose = normalised_pose((px + dx + ex, py + dy + ey, pz + dz + ez), turned)
        return self._world @ pose if self._world else pose


def _edges(spans: Spans) -> list[float]:
    """The times at which a body vanishes and reappears, in turn. Spans may overlap."""
    edges: list[float] = []
    for start, end in sorted(spans):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += [start, end]
    return edges


def _between(start: Sequence[float], end: Sequence[float], share: float) -> list[float]:
    return [a + share * (b - a) for a, b in zip(start, end, strict=True)]
