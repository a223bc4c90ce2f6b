"""Prints the figures in the docs. Run: PYTHONPATH=test python test/perception/measure.py"""

import math
import tempfile
import time
import tracemalloc
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from support import motions
from support.mocap import HERE, along_x, follow
from support.takes import CUP, export, text_of
from wmpc_base.pose import Pose
from wmpc_bt.sim import simulate
from wmpc_perception.calibration import read_calibration
from wmpc_perception.take import read_take

SEEDS = range(10)


def tracker():
    still = [list(follow(lambda t: HERE, 61, seed=seed)) for seed in SEEDS]
    changes = sum(len({track.pose for now, track in run if now > 1}) - 1 for run in still)
    print(f"still for a minute: {changes} changes of pose in {len(still)} runs")
    for speed in (0.005, 0.2):
        path = along_x(lambda t, speed=speed: speed * np.clip(t - 1, 0, 10))
        rows = np.array(
            [
                (now, 1000 * math.dist(track.pose.position, path(now)), track.still_for > 0)
                for seed in SEEDS
                for now, track in follow(path, 12, seed=seed)
            ]
        )
        now, error, still = rows.T
        print(
            f"{speed} m/s: at most {error[(now > 1.1) & (now < 11)].max():.1f} mm off from 0.1 s "
            f"after the start, {error[now > 1].max():.1f} mm with the start and stop; moving after "
            f"{now[(still > 0) & (now < 10)].max() - 1:.2f} s, still again after "
            f"{now[still == 0].max() - 11:.2f} s"
        )


def prediction():
    for kind in (motions.belt, motions.sway, motions.wander, motions.turntable, motions.reach):
        rows = []
        for seed in SEEDS[:5]:
            rng = np.random.default_rng(seed)
            motion = kind(rng)
            run = [(now, track) for now, track in motions.watch(motion, 12, rng) if now > 2][::2]
            straight = [(now, replace(track, prediction=None)) for now, track in run]
            row = [
                motions.worst_rms(motions.errors(motion, tracks, ahead)[0])
                for ahead in (0.1, 0.2, 1.0)
                for tracks in (run, straight)
            ]
            stated = [track.uncertainty_in(0.2)[0] for _, track in run]
            rows.append([*row, np.sqrt(np.mean(np.square(stated)))])
        text = "{:.2f} ({:.2f}) | " * 3 + "{:.2f}"
        print(f"{kind.__name__} |", text.format(*1000 * np.sqrt(np.mean(np.square(rows), axis=0))))


def takes(folder):
    for frames in (10_000, 100_000):
        path = folder / "take.csv"
        path.write_text(text_of(export([CUP] * frames)))
        began = time.process_time()
        read_take(path)
        spent = time.process_time() - began
        tracemalloc.start()
        read_take(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"take of {frames} frames: {spent:.2f} s of CPU, {peak / 1e6:.1f} MB at the peak")


def calibration(folder):
    errors = []
    files = {"file": str(folder / "lab.yaml"), "pairs_file": str(folder / "pairs.yaml")}
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        frame, markers = (Pose(rng.uniform(-r, r, 3), rng.normal(size=4)) for r in (2, 0.1))
        mocap = {"noise": 0.0003, "latency": 0.01, "wrong_frames": 0.01}
        for key, pose in [("frame", frame), ("flange_body", markers)]:
            mocap[key] = {name: list(value) for name, value in asdict(pose).items()}
        result = simulate("calibrate", {"robot": "iiwa14", "mocap": mocap}, seed=seed, inputs=files)
        assert result.success, result.reason
        found = read_calibration(files["file"]).frame
        errors.append((1000 * found.distance_to(frame), math.degrees(found.angle_to(frame))))
    print("calibration: at most {:.2f} mm and {:.3f} deg off".format(*np.max(errors, axis=0)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        tracker()
        prediction()
        takes(Path(scratch))
        calibration(Path(scratch))
