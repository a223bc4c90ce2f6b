"""Feed a tracker noisy, late and sometimes wrong measurements, and read what it makes of them."""

import numpy as np

from wmpc_base.pose import Pose
from wmpc_perception.tracker import Tracker

RATE, NOISE, LATENCY = 120, 0.0003, 0.01


def cup_at(time):
    """Still for a second, then carried at 0.2 m/s."""
    return np.array([0.5, 0.2 * max(time - 1, 0), 0.045])


tracker, random = Tracker(), np.random.default_rng(0)
for frame in range(1, 3 * RATE + 1):
    stamp = frame / RATE
    wrong = 0.1 if random.random() < 0.01 else 0.0
    measured = Pose(cup_at(stamp) + random.normal(wrong, NOISE, 3))
    tracker.feed("cup", stamp, measured, tracked=stamp < 2.5)  # then a hand covers it

    now = stamp + LATENCY
    if frame % 45 == 0 and (track := tracker.track("cup", now)):
        error = 1000 * np.linalg.norm(track.pose.position - cup_at(now))
        state = f"still for {track.still_for:.2f} s" if track.still_for else "moving"
        print(f"{now:.2f} s:", "lost" if track.lost else f"{state}, {error:.2f} mm off")
