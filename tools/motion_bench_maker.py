"""Make problem files of MotionBenchMaker, as VAMP publishes it, and judge `wmpc` on them.

    python tools/motion_bench_maker.py VAMP FOLDER [--every N]

VAMP is a clone; docs/public_data.md says which. FOLDER gets panda.json and ur5.json, for
`wmpc-bt plan` and `wmpc-bt bench clutter`. Each motion is judged every millisecond, with the tests'
kinematics in place of the planner's. The exit status is 1 if one collides or passes a limit.
"""

import argparse
import json
import sys
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np

from wmpc_bt import World, make_planner
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.bench.runner import run_problem

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.promises import PERIOD, assert_within_limits, gaps

VELOCITY = {"panda": [2.175] * 4 + [2.61] * 3, "ur5": 3.14}  # rad/s
ACCELERATION = 7.5  # rad/s²


def write_problems(resources, folder, arm):
    """Unpack an arm's requests and scenes into the folder, and list them in a problem file."""
    with tarfile.open(resources / "problems.tar.bz2") as archive:
        archive.extractall(folder, filter="data")
    problems = []
    for request in sorted(folder.glob(f"problems/*_{arm}/request*.yaml")):
        scene = request.with_name(request.name.replace("request", "scene"))
        name = f"{request.parent.name.removesuffix(f'_{arm}')}-{int(request.stem[-4:])}"
        obstacles = [{"planning_scene": str(scene)}]
        problems.append({"name": name, "request": str(request), "obstacles": obstacles})
    robot = {
        "urdf": str(resources / f"{arm}_spherized.urdf"),
        "srdf": str(resources / f"{arm}.srdf"),
        "limits": {"velocity": VELOCITY[arm], "acceleration": ACCELERATION},
    }
    file = folder / f"{arm}.json"
    file.write_text(json.dumps({"robot": robot, "problems": problems}, indent=1))
    return file


def is_clear(robot, q, world):
    """Whether the joints (samples, n) keep the arm off the obstacles and off itself."""
    return all(gap.min() > 0 for group in gaps(robot, q, world) for gap in group.values())


def verdict(planner, problem):
    """What became of a problem, in a word or two."""
    robot, world = planner.robot, World(problem.obstacles)
    outcome = run_problem(planner, problem)
    if not outcome.reached:
        ends = np.array([problem.start, problem.goal.target])
        return "failed" if is_clear(robot, ends, world) else "in collision at an end, and refused"
    q = outcome.positions(PERIOD)
    try:
        assert_within_limits(robot, q)
    except AssertionError:
        return "unsafe"
    if not is_clear(robot, q, world):
        return "unsafe"
    return "reached" if np.abs(q[-1] - problem.goal.target).max() < 1e-3 else "failed"


def main():
    """Write the files, and print the verdicts of each arm."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("vamp", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="judge only every Nth problem")
    given, unsafe = parser.parse_args(), 0
    for arm in VELOCITY:
        resources = given.vamp.resolve() / "resources" / arm
        if not resources.is_dir():
            parser.error(f"{resources} is missing; expected a clone of VAMP")
        found = load_problems(write_problems(resources, given.folder.resolve(), arm))
        planner, counts = make_planner("wmpc", found.robot), Counter()
        for problem in found.problems[:: given.every]:
            counts[word := verdict(planner, problem)] += 1
            if word != "reached":
                print(f"  {arm} {problem.name}: {word}", flush=True)
        print(f"{arm}: {', '.join(f'{n} {word}' for word, n in counts.most_common())}", flush=True)
        unsafe += counts["unsafe"]
    return bool(unsafe)


if __name__ == "__main__":
    raise SystemExit(main())
