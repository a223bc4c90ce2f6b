"""Letting real rigid bodies, recorded or live, move a scene's objects."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.ports import Poses
from wmpc_bt.cell.scene import Key, Scene, SceneBody
from wmpc_bt.cell.scene_bodies import SLACK
from wmpc_bt.robot.fields import MAX_REACH
from wmpc_bt.sim.simulation import Simulation
from wmpc_bt.world.shapes import Shape
from wmpc_perception.take import Take

_log = logging.getLogger(__name__)
_LEVEL = np.array([1.0, 1.0, 0.0])


def check_bindings(scene: Scene, bindings: Mapping[str, str]) -> None:
    """Refuse bindings to what a scene does not track.

    Args:
        scene: The scene.
        bindings: By object, the name of its rigid body.
    """
    tracked = [body.name for body in scene.bodies if body.tracked]
    for name, body in bindings.items():
        if name not in tracked:
            raise InputError(
                f"--bind {body}={name}: {scene.source} has no object {name!r}; "
                f"expected {one_of(name, tracked)}"
            )


def bind_take(scene: Scene, take: Take, bindings: Mapping[str, str], whole: bool = False) -> Scene:
    """The scene with the motion and the gaps of some objects replaced by those of a take.

    Args:
        scene: Says where each object starts.
        take: Its first frame is at time 0.
        bindings: By object, the name of its rigid body.
        whole: The objects also rise and turn as their bodies do, and stay held when the take ends.
            Otherwise they only slide.
    """
    check_bindings(scene, bindings)
    bodies = (
        _bound(body, take, bindings[body.name], whole, scene.floor)
        if body.name in bindings
        else body
        for body in scene.bodies
    )
    return replace(scene, bodies=tuple(bodies))


def _bound(body: SceneBody, take: Take, name: str, whole: bool, floor: float) -> SceneBody:
    track, times, start = take.body(name), take.times - take.times[0], body.shape.origin_pose
    if not track.tracked.any():
        raise InputError(f"{take.path}: {name!r} is never tracked; expected it in some frame")
    moved = track.positions[track.tracked] - track.positions[track.tracked][0]
    moved = moved if whole else moved * _LEVEL
    if (most := np.abs(moved).max()) > MAX_REACH:
        raise InputError(
            f"{take.path}: {name!r} moves by {most:.4g} m; expected at most {MAX_REACH:g} m, "
            "so check the take's units"
        )
    positions = moved + start.position
    attitudes: list[tuple[float, ...] | None] = [None] * len(moved)
    if whole:
        turns = Rotation.from_quat(track.orientations[track.tracked])
        turns = turns * (turns[0].inv() * Rotation.from_quat(start.orientation_xyzw))
        attitudes = list(map(tuple, turns.as_quat().tolist()))
        if body.free and (sunk := _raise_above_table(body.shape, positions, turns, floor)) > SLACK:
            _log.warning(
                f"{take.path}: {name!r} would take {body.name!r} {sunk:.3f} m into the table, "
                "so it slides on the table there; start it that much higher to follow all of it"
            )
    keys = map(Key, times[track.tracked].tolist(), map(tuple, positions.tolist()), attitudes)
    # A frame stands for half a period to either side. Rows that a take lacks are a gap too.
    half = 0.5 / take.rate
    seen = np.concatenate([[-2 * half], times[track.tracked], [times[-1] + 2 * half]])
    gaps = np.flatnonzero(np.diff(seen) > 3 * half)
    return replace(
        body,
        motion=tuple(key for key in keys if key.time > 0),
        held=body.held or (whole and body.free),
        held_by="",
        sway=None,
        hidden=tuple((float(seen[i] + half), float(seen[i + 1] - half)) for i in gaps),
    )


def _raise_above_table(shape: Shape, positions: Array, turns: Rotation, floor: float) -> float:
    """Raise the positions (frames, 3) that are too low. Returns the most that one was, in m."""
    sunk, upright = 0.0, shape.at(Pose())
    downs = turns.inv().apply([0.0, 0.0, -1.0])
    heights = positions[:, 2] + downs @ shape.origin.position  # of the centre
    for frame in np.flatnonzero(heights < floor + np.linalg.norm(shape.half_size())):
        depth = max(floor + upright.extent(downs[frame]) - heights[frame], 0.0)
        positions[frame, 2] += depth
        sunk = max(sunk, depth)
    return sunk


def unscripted(scene: Scene, bindings: Mapping[str, str]) -> Scene:
    """The scene without the motion and the gaps of the objects that live bodies will lead.

    Args:
        scene: As it was loaded.
        bindings: By object, the name of its rigid body.
    """
    check_bindings(scene, bindings)
    bodies = [replace(b, motion=(), hidden=()) if b.name in bindings else b for b in scene.bodies]
    return replace(scene, bodies=tuple(bodies))


class LiveLead:
    """Leads objects by live bodies, each until the gripper closes on it. Call `update` often.

    Args:
        simulation: Whose objects are led.
        poses: The live bodies, Z up.
        bindings: By object, the name of its rigid body.
    """

    def __init__(self, simulation: Simulation, poses: Poses, bindings: Mapping[str, str]) -> None:
        self._simulation, self._poses, self._bindings = simulation, poses, dict(bindings)
        self._offsets: dict[str, Array] = {}

    def update(self) -> None:
        """Send each object to where its body now puts it, and hide it while that is lost."""
        physics, optitrack = self._simulation.physics, self._simulation.optitrack
        for name, body in list(self._bindings.items()):
            if name in self._offsets and not physics.is_carried(name):
                optitrack.hide(name, False)
                del self._bindings[name]
                continue
            track = self._poses.track(body)
            optitrack.hide(name, track is None or track.lost)
            if track and not track.lost:
                level = _LEVEL * track.pose.position
                offset = self._offsets.setdefault(name, physics.pose(name).position - level)
                physics.lead(name, (offset + level).tolist())
