"""The figures in docs/ros.md. Run it with PYTHONPATH=test; it needs no ROS."""

import numpy as np
from scipy.spatial import KDTree

from support.streaming import LEFT, RIGHT, ROBOT, Bench
from wmpc_bt.ros.planner.allowances import lag_allowance, restricted


def deviation(bench, seed):
    """The tool's greatest distance (m) from its planned path, through twelve random waypoints."""
    offsets = np.random.default_rng(seed).uniform(-0.6, 0.6, (12, 7))
    bench.finish(bench.go(*(np.array([0, 0.4, 0, -0.9, 0, 0.9, 0]) + offsets)))
    fine = np.linspace(bench.commands[:-1], bench.commands[1:], 20).reshape(-1, 7)
    planned, real = ([ROBOT.frames(q)[-1, :, 3] for q in qs] for qs in (fine, bench.path))
    return KDTree(planned).query(real)[0].max()


def slowed(speed, override):
    """The seconds that a move takes under an override, and those of its longest step."""
    bench, starts = Bench(speed=speed), []
    bench.delay = lambda: starts.append(bench.now()) or 0.0
    bench.controller.override = override
    bench.run(0.1)
    bench.finish(bench.go(LEFT, RIGHT), until=1000)
    return bench.now() - starts[0], np.diff(starts).max()


if __name__ == "__main__":
    for speed in (1.0, 0.25):
        for override in (1.0, 0.5, 0.1):
            whole, step = slowed(speed, override)
            print(f"speed {speed:g} at {override:.0%}: {whole:.1f} s, in steps of {step:.1f} s")
    for lag, speed in ((0.04, 1.0), (0.1, 1.0), (0.1, 0.25)):
        benches = [Bench(lag=lag, speed=speed) for _ in range(5)]
        most = max(deviation(bench, seed) for seed, bench in enumerate(benches))
        allowance = lag_allowance(restricted(ROBOT, benches[0].parameters), lag)
        print(f"{lag} s, speed {speed:g}: {1e3 * allowance:.1f} mm allowed, {1e3 * most:.1f} used")
