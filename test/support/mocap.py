"""A noisy OptiTrack, for feeding a tracker."""

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Pose
from wmpc_perception.tracker import Tracker

HERE = np.array([0.5, 0.2, 0.1])


def follow(path, seconds, *, noise=3e-4, wrong=0.01, latency=0.01, rate=120, seed=0, tracker=None):
    """Yield (now, Track) after each frame of a body at `path(t)`: a position, or None if hidden.

    Quaternions change sign at random, and wrong frames are 2 mm to 0.5 m off.
    """
    rng = np.random.default_rng(seed)
    tracker = tracker or Tracker()
    count = round(seconds * rate)
    errors = rng.normal(0, noise, (count, 3))
    turns = rng.normal(0, noise / 0.05, (count, 3))
    for index in np.flatnonzero(rng.random(count) < wrong):
        direction = rng.normal(size=3)
        errors[index] += direction / np.linalg.norm(direction) * 10 ** rng.uniform(-2.7, -0.3)
        turns[index] += rng.normal(size=3) * rng.integers(2)
    quaternions = Rotation.from_rotvec(turns).as_quat() * rng.choice([-1, 1], (count, 1))
    for index in range(count):
        stamp = index / rate
        if (position := path(stamp)) is not None:
            tracker.feed("cup", stamp, Pose(position + errors[index], quaternions[index]), True)
        now = stamp + latency + rng.random() / rate
        if (track := tracker.track("cup", now)) is not None:
            yield now, track


def along_x(distance):
    """The path that is `distance(t)` from HERE."""
    return lambda t: HERE + np.array([distance(t), 0, 0])
