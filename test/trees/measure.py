"""The figures of docs/tasks.md. It takes about three minutes."""

import numpy as np

from wmpc_bt.sim import simulate


def report(name, results, is_done):
    done, clean, false, durations = 0, 0, 0, []
    for result in results:
        done += result.success and is_done(result)
        false += result.success and not is_done(result)
        clean += not result.collisions
        durations.append(result.duration)
        if result.collisions or not result.success:
            print(f"  seed {result.scene.seed}: {result.reason} {result.collisions}")
    print(
        f"{name}: of {len(durations)}, {done} done, {false} false successes, {clean} without a "
        f"collision; median {np.median(durations):.1f} s",
        flush=True,
    )


if __name__ == "__main__":
    for scene in ("cabinet", "cabinet_shut_again"):
        runs = (simulate("cabinet", scene, seed=seed) for seed in range(1, 21))
        report(scene, runs, lambda result: result.is_at("cylinder", "inside_right"))
