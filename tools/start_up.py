"""Measure how long `wmpc-bt` takes to start, and to compile. Each is a ratio within one run.

    python tools/start_up.py                      # a tree that does nothing
    python tools/start_up.py --compile CHECKOUT   # the first run, beside another checkout's

Times are those of whole processes, from start to exit, with any that they start themselves.
"""

import argparse
import compileall
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIBRARIES = "import numpy, numba, mujoco, py_trees"
NOTHING = '<root BTCPP_format="4"><BehaviorTree ID="Main"><AlwaysSuccess/></BehaviorTree></root>'
RUN = ["-m", "wmpc_bt.cli.main", "run"]


def timed(words, checkout, **variables):
    """The CPU and wall seconds that Python takes with some arguments and a checkout's code."""
    path = os.pathsep.join(map(str, (checkout, checkout / "perception")))
    environment = os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1"} | variables
    used, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.monotonic()
    done = subprocess.run(
        [sys.executable, "-P", *words], env=environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed in {checkout}:\n{done.stdout}{done.stderr}")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used, time.monotonic() - began


def report(times):
    """Print the CPU and wall seconds of two things, by name, and the first over the second."""
    print(f"{'CPU':>7} {'wall':>7}")
    for name, (cpu, wall) in times.items():
        print(f"{cpu:7.2f} {wall:7.2f} s  {name}")
    print(*(f"{a / b:7.2f}" for a, b in zip(*times.values(), strict=True)), "   ratio")


def start(folder, repeats):
    """A tree that does nothing beside the import of its libraries, in turns, with a full cache."""
    (tree := folder / "nothing.xml").write_text(NOTHING)
    commands = {"a tree that does nothing": [*RUN, str(tree)], LIBRARIES: ["-c", LIBRARIES]}
    rounds = [[timed(words, ROOT) for words in commands.values()] for _ in range(repeats + 1)]
    runs = zip(*rounds[1:], strict=True)  # the first may have had to compile
    medians = [[*map(statistics.median, zip(*each, strict=True))] for each in runs]
    report(dict(zip(commands, medians, strict=True)))


def first_run(folder, other):
    """The task of `make run` with an empty cache, here and in another checkout."""
    task, times = [*RUN, "pick_and_place", "--scene", "moving_cup"], {}
    for name, checkout in {"this checkout": ROOT, str(other): other.resolve()}.items():
        cache = str(folder / str(len(times)))
        times[name] = timed(task, checkout, XDG_CACHE_HOME=cache, NUMBA_CACHE_DIR=cache)
    report(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--compile", type=Path, metavar="CHECKOUT", help="Time the first run.")
    parser.add_argument("--repeats", type=int, default=5, help="Starts for each median.")
    given = parser.parse_args()
    if given.repeats < 1:
        parser.error(f"--repeats is {given.repeats}; expected 1 or more")
    if given.compile and not (given.compile / "wmpc_bt" / "cli").is_dir():
        parser.error(f"--compile is {given.compile}; expected a checkout of wmpc_bt")
    with tempfile.TemporaryDirectory() as folder:
        if given.compile:
            first_run(Path(folder), given.compile)
        else:
            for package in ("wmpc_base", "wmpc_bt", "perception"):  # as an install does
                compileall.compile_dir(ROOT / package, quiet=1)
            start(Path(folder), given.repeats)


if __name__ == "__main__":
    main()
