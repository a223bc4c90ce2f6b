"""Motions that a tracker has to predict. Each maps times (n,) to positions and rotation vectors."""

import numpy as np
from scipy.spatial.transform import Rotation

from support.mocap import HERE
from wmpc_base.pose import Pose
from wmpc_perception.tracker import Tracker


def _waves(rng, low, high, rms):
    """Three axes, each the sum of five sines between two frequencies."""
    rates, phases = 2 * np.pi * rng.uniform(low, high, (5, 3)), rng.uniform(0, 7, (5, 3))
    return lambda t: rms * np.sqrt(2 / 5) * np.sin(t[:, None, None] * rates + phases).sum(axis=1)


def belt(rng):
    return lambda t: (HERE + np.outer(t, (0.06, 0.08, 0)), np.zeros((len(t), 3)))


def sway(rng, rms=0.004):
    shift, tilt = _waves(rng, 0.1, 0.8, rms), _waves(rng, 0.1, 0.8, 0.02)
    return lambda t: (HERE + shift(t), tilt(t))


def wander(rng):
    shift = _waves(rng, 0.03, 0.2, 0.025)
    return lambda t: (HERE + shift(t) * (1, 1, 0), np.zeros((len(t), 3)))


def turntable(rng):
    radius = rng.uniform(0.05, 0.2)

    def motion(t):
        angle = 0.08 / radius * t
        circle = np.column_stack([np.cos(angle), np.sin(angle), 0 * t])
        return HERE + radius * circle, np.outer(angle, (0, 0, 1))

    return motion


def reach(rng):
    """Minimum-jerk strokes of 0.6 m to and fro, at up to 1.6 m/s, with pauses."""
    stroke, pause = rng.uniform(0.7, 1.0), rng.uniform(0.2, 0.8)

    def motion(t):
        count, into = np.divmod(t, stroke + pause)
        u = np.minimum(into / stroke, 1)
        share = np.abs(count % 2 - u**3 * (10 - 15 * u + 6 * u * u))
        return HERE + np.outer(share, (0.36, 0.48, 0)), np.zeros((len(t), 3))

    return motion


def watch(motion, seconds, rng, *, noise=3e-4, rate=120, tracker=None, hidden=(0, 0)):
    """Yield (now, Track) 10 ms after every third frame."""
    tracker, stamps = tracker or Tracker(), np.arange(0, seconds, 1 / rate)
    positions, turns = motion(stamps)
    positions = positions + rng.normal(0, noise, positions.shape)
    errors = Rotation.from_rotvec(rng.normal(0, noise / 0.05, turns.shape))
    quaternions = (errors * Rotation.from_rotvec(turns)).as_quat()
    for index, stamp in enumerate(stamps.tolist()):
        seen = not hidden[0] < stamp < hidden[1]
        tracker.feed("cup", stamp, Pose(positions[index], quaternions[index]), seen)
        if index % 3 == 2:
            yield stamp + 0.01, tracker.track("cup", stamp + 0.01)


def errors(motion, run, ahead):
    """The errors of the predictions, as positions (n, 3) and rotation vectors (n, 3)."""
    poses = [track.poses_in([ahead])[0] for _, track in run]
    positions, turns = motion(np.array([now + ahead for now, _ in run]))
    predicted = Rotation.from_quat([pose.orientation_xyzw for pose in poses])
    off = predicted * Rotation.from_rotvec(turns).inv()
    return np.array([pose.position for pose in poses]) - positions, off.as_rotvec()


def worst_rms(errors):
    return np.sqrt(np.mean(np.square(errors), axis=0)).max()
