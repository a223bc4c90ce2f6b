"""The table of speeds in docs/simulation.md. Use an idle machine."""

import time
from statistics import median

from wmpc_bt.sim import simulate

TASKS = [("pick_and_place", "cup"), ("pick_and_place", "moving_cup"), ("cabinet", "cabinet")]

if __name__ == "__main__":
    simulate(*TASKS[0])  # loads the compiled kernels
    for tree, scene in TASKS:
        ratios, errors = [], []
        for seed in range(5):
            began = time.process_time()
            result = simulate(tree, scene, seed=seed)
            ratios.append(result.duration / (time.process_time() - began))
            errors.append(result.tracking_error)
        print(f"{tree}, {scene}: {median(ratios):.1f} times, {1e3 * max(errors):.2f} mrad")
