"""The ticks in which a grasp is chosen among 50 objects: `python test/trees/measure_ticks.py`."""

import gc
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.scripted_cell import scripted_cell, ticker
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import Place
from wmpc_bt.cell.spot import Spot
from wmpc_bt.world.shapes import Box, Cup

PERIOD = 0.02  # s of a tick at 50 Hz
REPEATS = 5  # each tick counts with its least time, which leaves out what else the machine does
BIN = Cup("bin", 0.12, 0.05, pose=Pose((0.5, 0.3, 0.025)))
MUG = Cup("mug", 0.025, 0.05, pose=Pose((0.6, 0.05, 0.025)))
PLACES = {
    "slot": Spot(name="slot", position=(0.7, 0.2, 0), orientation_xyzw=(0, 0, 0, 1)),
    "over": Spot(name="over", position=(0.7, 0.2, 0), orientation_xyzw=(0, 1, 0, 0)),
}
CASES = {
    "32 mm apart, into a bin": (0.032, {"object": "c24", "target": "bin"}),
    "32 mm apart, to a pose": (0.032, {"object": "c24", "target": "slot"}),
    "5 mm apart, refused": (0.005, {"object": "c24", "target": "bin", "attempts": 1}),
    "20 mm apart, no way to be made": (
        0.02,
        {"object": "c1", "target": "bin", "make_way": True, "attempts": 1},
    ),
    "a cup to turn over": (0.032, {"object": "mug", "target": "over"}),
}


def ticks(gap, ports):
    """The CPU seconds of each tick, until the arm sets out or the task is refused."""
    pitch = 0.04 + gap
    points = [(0.35 + pitch * (k % 7), -0.6 + pitch * (k // 7), 0.02) for k in range(48)]
    cubes = [Box(f"c{k}", (0.04, 0.04, 0.04), pose=Pose(point)) for k, point in enumerate(points)]
    cell = scripted_cell(*cubes, BIN, MUG, places=PLACES)
    tick, times, status = ticker(Place(**ports), cell, sliced=True), [], "RUNNING"
    gc.collect()
    while status == "RUNNING" and not cell.motion.goals:
        began, status = time.thread_time(), tick()
        times.append(time.thread_time() - began)
    return times


if __name__ == "__main__":
    print("| 50 objects | ticks | median | longest |\n|---|---|---|---|")
    for name, case in CASES.items():
        shares = np.min([ticks(*case) for _ in range(REPEATS)], axis=0) / PERIOD
        print(f"| {name} | {len(shares)} | {np.median(shares):.2f} | {shares.max():.2f} |")
