"""Print a digest of each of a set of runs, to show that a refactoring changes no behaviour.

    python tools/run_digests.py > before.txt
    python tools/run_digests.py | diff before.txt -

Runs repeat to the bit on one machine with one set of packages, so equal lines mean equal motions.
A planner's digest covers every trajectory that it sent. A task's covers each millisecond of
commanded motion, where the objects ended, the collisions and the reason for a failure.
"""

import argparse
import contextlib
import hashlib
import logging
import tempfile
from pathlib import Path

import numpy as np

from wmpc_bt import InputError, load_robot, make_planner
from wmpc_bt.bench import generators, reactive_scenes
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.bench.runner import run_problem
from wmpc_bt.sim import simulate

EXAMPLES = Path(__file__).parents[1] / "examples"


def digest(*parts):
    """A short hash of arrays and of anything else that has a stable repr."""
    data = (p.tobytes() if isinstance(p, np.ndarray) else repr(p).encode() for p in parts)
    return hashlib.sha256(b"".join(data)).hexdigest()[:16]


def plan(label, planner, problems):
    """Print a line for each problem."""
    for problem in problems:
        outcome = run_problem(planner, problem)
        sent = [part for _, t in outcome.plans for part in (t.knots, t.coefficients)]
        print(label, problem.name, outcome.reached, digest(outcome.reason, *sent), flush=True)


def plan_all(files):
    """The generated problems, and those of some files."""
    robot = load_robot()
    for name, count in (("wmpc", 10), ("wmpc-paper", 1)):
        planner = make_planner(name, robot)
        for kind in generators.KINDS:
            plan(name, planner, generators.generate(kind, robot, count))
    for file in files:
        given = load_problems(file)
        plan(file.stem, make_planner("wmpc", given.robot, given.settings), given.problems)


def tasks(seeds, files):
    """Label, tree and scene of the shipped tasks, of disturbed scenes, and of some tree files."""
    for scene in ("cup", "moving_cup", "conveyor"):
        yield scene, "pick_and_place", scene
    for name in ("cabinet", "calibrate", "scan_and_place"):
        yield name, name, name
    yield "cabinet_shut_again", "cabinet", "cabinet_shut_again"
    yield "own_arm", "pick_and_place", EXAMPLES / "own_arm/scene.yaml"
    yield "sort", EXAMPLES / "sort/tree.xml", EXAMPLES / "sort/scene.yaml"
    for name, kind in reactive_scenes.KINDS.items():
        for seed in range(seeds):
            yield f"{name}-{seed}", kind.tree, kind.scene(seed)
    for file in files:
        yield file.stem, file, file.with_suffix(".yaml")


def run_all(seeds, files):
    """Print a line for each task."""
    for label, tree, scene in tasks(seeds, files):
        try:
            r = simulate(tree, scene, timeout=60)
        except InputError as error:
            print("task", label, "refused", digest(str(error)), flush=True)
            continue
        ending = [pose.matrix() for pose in r.objects.values()]
        hashed = digest(r.reason, r.duration, r.positions, r.held, len(r.collisions), *ending)
        print("task", label, r.success, hashed, flush=True)


def main():
    """Print the lines that the arguments ask for."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=["plans", "tasks"])
    parser.add_argument("--seeds", type=int, default=2, help="scenes of each disturbed kind")
    parser.add_argument(
        "files",
        nargs="*",
        type=lambda path: Path(path).resolve(),
        help="problem files, and XML trees with a .yaml beside each",
    )
    given = parser.parse_args()
    logging.disable(logging.CRITICAL)
    trees = [file for file in given.files if file.suffix == ".xml"]
    if given.only != "tasks":
        plan_all([file for file in given.files if file not in trees])
    if given.only != "plans":
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            run_all(given.seeds, trees)  # the calibration writes files


if __name__ == "__main__":
    main()
