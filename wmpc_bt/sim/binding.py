"""Letting real rigid bodies, recorded or live, slide a scene's objects over the table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array
from wmpc_bt.cell.ports import Poses
from wmpc_bt.cell.scene import Key, Scene, SceneBody
from wmpc_bt.robot.fields import MAX_REACH
from wmpc_bt.sim.simulation import Simulation
from wmpc_perception.take import Take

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


def bind_take(scene: Scene, take: Take, bindings: Mapping[str, str]) -> Scene:
    """The scene with the motion and the gaps of some objects replaced by those of a take.

    Args:
        scene: Says where each object starts.
        take: Its first frame is at time 0.
        bindings: By object, the name of its rigid body.
    """
    check_bindings(scene, bindings)
    bodies = [_bound(b, take, bindings[b.name]) if b.name in bindings else b for b in scene.bodies]
    return replace(scene, bodies=tuple(bodies))


def _bound(body: SceneBody, take: Take, name: str) -> SceneBody:
    track, times = take.body(name), take.times - take.times[0]
    if not track.tracked.any():
        raise InputError(f"{take.path}: {name!r} is never tracked; expected it in some frame")
    moved = (track.positions[track.tracked] - track.positions[track.tracked][0]) * _LEVEL
    if (most := np.abs(moved).max()) > MAX_REACH:
        raise InputError(
            f"{take.path}: {name!r} moves by {most:.4g} m; expected at most {MAX_REACH:g} m, "
            "so check the take's units"
        )
    positions = (moved + body.shape.pose.position).tolist()
    path = zip(times[track.tracked].tolist(), positions, strict=True)
    # A frame stands for half a period to either side. Rows that a take lacks are a gap too.
    half = 0.5 / take.rate
    seen = np.concatenate([[-2 * half], times[track.tracked], [times[-1] + 2 * half]])
    gaps = np.flatnonzero(np.diff(seen) > 3 * half)
    return replace(
        body,
        motion=tuple(Key(time, tuple(position)) for time, position in path if time > 0),
        hidden=tuple((float(seen[i] + half), float(seen[i + 1] - half)) for i in gaps),
    )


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
