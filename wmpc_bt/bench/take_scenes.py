"""Scenes in which a rigid body of a Motive take carries the cup, in three dimensions.

A take may be shorter than a task, and an arm could simply wait for its end. So it is played
forwards and backwards in turn, for longer than a run may last.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Array, Pose
from wmpc_bt.bench.kind import Kind
from wmpc_bt.bench.scene_builder import SceneBuilder, build
from wmpc_bt.bench.verdict import DEADLINE
from wmpc_bt.cell.scene import Scene
from wmpc_bt.sim.binding import bind_take
from wmpc_perception.take import BodyTrack, Take

AT_REST = (0.001, math.radians(1))  # m and rad within which a body shows only the cameras' noise
ROOM = (0.1, math.radians(30))  # m and rad by which the cup may leave its middle pose
_HEIGHT = 0.2  # m of that pose above the table
_PLAYS_FOR = DEADLINE + 5  # s
_WINDOW = 0.1  # s over which a speed is measured, so that noise does not count
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly over 0 to 1


@dataclass(frozen=True, eq=False)
class Recorded:
    """One rigid body's motion, at a scale.

    Attributes:
        take: The recording.
        body: The rigid body's name in it.
        scale: Multiplies displacements and angles. Times stay as they are.
    """

    take: Take
    body: str
    scale: float = 1.0

    def name(self) -> str:
        """The name that its trials have in place of a kind's. It differs if the motion does."""
        track = self.take.body(self.body)
        digest = hashlib.sha256(track.positions.tobytes() + track.orientations.tobytes())
        return f"{self.take.path.name} {self.body} x{self.scale:g} {digest.hexdigest()[:8]}"

    def motion(self) -> tuple[Array, Array, Array]:
        """For the n tracked frames: times (n,) in s, and two arrays (n, 3).

        Those are the displacement from the middle of its range in metres, and the rotation vector
        from its first attitude in radians.
        """
        track = self.take.body(self.body)
        positions = track.positions[track.tracked]
        turns = Rotation.from_quat(track.orientations[track.tracked])
        middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
        moved, turned = positions - middle, (turns * turns[0].inv()).as_rotvec()
        return self.take.times[track.tracked], self.scale * moved, self.scale * turned

    def extent(self) -> Array:
        """The largest displacement (m) and angle (rad) of `motion`."""
        return np.array([np.linalg.norm(rows, axis=1).max() for rows in self.motion()[1:]])

    def figures(self) -> dict[str, float]:
        """What it holds, in SI units. Speeds are means over 0.1 s."""
        times, moved, turned = self.motion()
        step = min(max(round(_WINDOW * self.take.rate), 1), len(times) - 1)
        spans, turns = times[step:] - times[:-step], Rotation.from_rotvec(turned)
        speeds = np.linalg.norm(moved[step:] - moved[:-step], axis=1) / spans
        rates = (turns[step:] * turns[:-step].inv()).magnitude() / spans
        return {
            "length": float(np.ptp(self.take.times)),
            "lost_frames": len(self.take.times) - len(times),
            "displacement": float(self.extent()[0]),
            "angle": float(self.extent()[1]),
            "median_speed": float(np.median(speeds)),
            "top_speed": float(speeds.max()),
            "top_angular_speed": float(rates.max()),
        }

    def kind(self) -> Kind:
        """The scenes in which it carries the cup. The seed also gives the starting time."""
        scene = partial(build, "take", _held_out)
        return Kind(scene, moving="cup", bind=self.bind, time_limit=DEADLINE)

    def bind(self, scene: Scene, seed: int) -> Scene:
        """The scene with its cup carried round the place where it is.

        Args:
            scene: Has a `cup` in the air.
            seed: Gives the time of the take at which the run begins.
        """
        played = self._played(seed * _GOLDEN % 1)
        track = played.body(self.body)
        bodies = list(scene.bodies)
        index = next(i for i, body in enumerate(bodies) if body.name == "cup")
        shape = bodies[index].shape
        start = Pose(shape.pose.position + track.positions[0], track.orientations[0])
        bodies[index] = replace(bodies[index], shape=shape.at(start))
        return bind_take(replace(scene, bodies=tuple(bodies)), played, {"cup": self.body}, True)

    def _played(self, start: float) -> Take:
        """The tracked frames, to and fro from that share of one round. Gaps keep their length."""
        times, moved, turned = self.motion()
        last = len(times) - 1
        rounds = math.ceil(_PLAYS_FOR / (2 * np.ptp(times)))
        steps = int(start * 2 * last) + np.arange(rounds * 2 * last + 1)
        frames = last - np.abs(steps % (2 * last) - last)
        clock = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(times[frames])))])
        frames = frames[: np.searchsorted(clock, _PLAYS_FOR) + 1]
        attitudes = Rotation.from_rotvec(turned[frames]).as_quat()
        track = BodyTrack(moved[frames], attitudes, np.ones(len(frames), bool))
        return replace(self.take, times=clock[: len(frames)], bodies={self.body: track})


def _held_out(scene: SceneBuilder) -> None:
    x, y, _ = scene.cup["position"]
    out = scene.draw(0.52, 0.58) / math.hypot(x, y)
    scene.cup["position"] = [out * x, out * y, _HEIGHT]


def at_scales(take: Take, body: str, scales: Sequence[float]) -> tuple[list[Recorded], str]:
    """A rigid body at the scales that make sense for it, and why if those are not the given ones.

    Args:
        take: The recording.
        body: One of its rigid bodies.
        scales: Above 0.

    Raises:
        InputError: The take has no such body.
    """
    whole, tracked = Recorded(take, body), take.body(body).tracked
    if tracked.sum() < 2 or np.ptp(take.times[tracked]) < _WINDOW:
        return [], f"is tracked for less than {_WINDOW:g} s, so it is not run"
    if np.linalg.norm(np.diff(whole.motion()[2], axis=0), axis=1).max() > math.pi:
        return [], "turns by more than half a turn, which cannot be scaled, so it is not run"
    if (whole.extent() < AT_REST).all():
        return [whole], "is at rest, so it runs only as recorded: a scale would magnify noise"
    if (excess := max(scales) * (whole.extent() / ROOM).max()) <= 1:
        return [replace(whole, scale=scale) for scale in scales], ""
    less = [replace(whole, scale=float(f"{scale / excess:.2g}")) for scale in scales]
    bounds = f"{ROOM[0]:g} m or {math.degrees(ROOM[1]):.0f}°"
    return less, f"would take the cup more than {bounds} away, so its scales are reduced"
