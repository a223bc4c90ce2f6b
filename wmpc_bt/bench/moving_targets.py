"""Scenes whose target does not come to rest: a cup in a hand, a cup led about, and a turntable.

A generator makes all of its draws even where an argument replaces one. So the levels of a sweep
differ in that argument alone.
"""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Array
from wmpc_bt.bench.scene_builder import KEY_PERIOD, SceneBuilder, given, minimum_jerk, motion_keys

MOVES_FOR = 30.0  # s; then the target slows to a stop, and a held cup is set down
_ENDING = 1.5  # s
_LONGEST_TURN = 15.0  # s for one revolution of a turntable
_PERIOD = 100  # cycles after which a sum of sines repeats
_TIMES = np.arange(KEY_PERIOD, MOVES_FOR + _ENDING + KEY_PERIOD / 2, KEY_PERIOD, dtype=np.float64)


def held_cup(
    scene: SceneBuilder,
    sway: float | None = None,
    band: float | None = None,
    tilt: tuple[float, float] | None = None,
) -> None:
    """A hand lifts the cup, and holds it out.

    Args:
        scene: Is changed.
        sway: The RMS of each axis, in metres.
        band: The sway's highest frequency, in Hz. Its lowest is a quarter of that.
        tilt: How far it leans, and the RMS of its rocking about each axis, in radians.
    """
    sway, band = given(sway, scene.up_to(0.001, 0.004)), given(band, scene.up_to(0.4, 0.8))
    lift, rise = scene.draw(0.05, 0.2), scene.draw(0.8, 1.5)
    # Three sines can be predicted far ahead. Twenty are like noise within the band.
    offsets = sway * _sines(scene, band * _TIMES, 3 if scene.sign() > 0 else 20, 3)
    offsets[:, 2] = np.maximum(offsets[:, 2] + lift, 0.0)  # the table stops the widest sway
    positions = scene.cup["position"] + _fade(rise)[:, None] * offsets
    attitudes = None
    if tilt:
        lean = [*_polar(tilt[0], scene.draw(0, math.tau)), 0.0]
        turns = lean + tilt[1] * _sines(scene, band * _TIMES, 3, 3)
        attitudes = Rotation.from_rotvec(_fade(rise)[:, None] * turns).as_quat()
    scene.cup["motion"] = motion_keys(_TIMES, positions, attitudes)


def led_cup(scene: SceneBuilder, speed: float | None = None) -> None:
    """The cup is slid about on a smooth, irregular path.

    Args:
        scene: Is changed.
        speed: Its top speed, in m/s. The path's shape does not depend on it.
    """
    speed, extent = given(speed, scene.up_to(0.02, 0.05)), scene.draw(0.05, 0.11)
    centre = _polar(scene.draw(0.53, 0.59), -scene.side * scene.draw(0.6, 1.1))
    cycles = np.arange(0, _PERIOD, 0.005)
    path = _sines(scene, cycles, 3, 2)
    path *= extent / np.linalg.norm(path, axis=1).max()
    rates = np.linalg.norm(np.diff(path, axis=0), axis=1) / cycles[1]
    # It is fastest about when the arm brings the cylinder.
    clock = KEY_PERIOD * np.cumsum(_fade(1.0)) - scene.draw(4, 8)
    passed = cycles[rates.argmax()] + clock * speed / rates.max()
    level = centre + np.transpose([np.interp(passed, cycles, x, period=_PERIOD) for x in path.T])
    positions = np.column_stack([level, np.full(len(level), scene.depth / 2)])
    scene.cup["motion"] = motion_keys(_TIMES, positions)
    scene.cup["position"] = scene.cup["motion"][0]["position"]


def turntable(scene: SceneBuilder, speed: float | None = None, turns: bool = False) -> None:
    """The cylinder rides a turntable. The inner part of its circle may be too near to reach.

    Args:
        scene: Is changed.
        speed: Along the circle, in m/s.
        turns: The object turns with the table. Otherwise it does so in half of the scenes.
    """
    speed = given(speed, scene.up_to(0.03, 0.08))
    radius = min(scene.draw(0.06, 0.13), speed * _LONGEST_TURN / math.tau)
    centre = _polar(scene.draw(0.43, 0.58), scene.side * scene.draw(0.6, 1.1))
    start, rate = scene.draw(0, math.tau), scene.sign() * speed / radius
    turned = rate * KEY_PERIOD * np.cumsum(_fade(KEY_PERIOD))
    body = scene.cylinder
    height = body["position"][2]
    level = centre + _polar(radius, start + turned).T
    body["position"] = [*(centre + _polar(radius, start)).round(6).tolist(), height]
    positions, attitudes = np.column_stack([level, np.full(len(level), height)]), None
    if scene.sign() > 0 or turns:
        first = Rotation.from_quat(body.get("orientation_xyzw", [0, 0, 0, 1]))
        attitudes = (Rotation.from_rotvec(np.outer(turned, [0, 0, 1])) * first).as_quat()
    body["motion"] = motion_keys(_TIMES, positions, attitudes)


def _sines(scene: SceneBuilder, cycles: Array, count: int, axes: int) -> Array:
    """(len(cycles), axes) sums of sines with an RMS of 1, at 0.25 to 1 times a frequency.

    `cycles` is the time multiplied by that frequency. One sine of each axis is at its top.
    """
    shares = scene.random.uniform(0.25, 1, (axes, count))
    shares[:, 0] = scene.random.uniform(0.95, 1, axes)
    shares = np.round(shares * _PERIOD) / _PERIOD
    phases = scene.random.uniform(0, 1, (axes, count))
    sums = np.sin(math.tau * (cycles[:, None, None] * shares + phases)).sum(axis=2)
    return sums / np.sqrt(np.mean(sums**2, axis=0))


def _fade(rise: float) -> Array:
    """For each key: from 0 to 1 within `rise` seconds, and back to 0 after `MOVES_FOR`."""
    return minimum_jerk(_TIMES / rise) - minimum_jerk((_TIMES - MOVES_FOR) / _ENDING)


def _polar(distance: float, bearing: float | Array) -> Array:
    return distance * np.array([np.cos(bearing), np.sin(bearing)])
