"""Nothing may be left to compile once the arm moves."""

import subprocess
import sys
from pathlib import Path

import numba
import pytest

from wmpc_bt.planning.core import warm_up
from wmpc_bt.planning.wmpc.warm_up import PARTS
from wmpc_bt.robot.robot_file import load_robot

PROGRAM = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from support.promises import *
from support.upsets import *
from wmpc_bt import *

def compiled():
    kernels = [thing for thing in gc.get_objects() if isinstance(thing, Dispatcher)]
    found = {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}
    return found | {(module, ()) for module in sys.modules}

robot = load_robot()
settings = PlannerSettings(clearance=0, lag=0, person_speed=1)
run = Drive(make_planner("wmpc", robot, settings), [0] * 7, 0)
before = compiled()
hand, rod = Sphere("hand", 1, pose=Pose((2, 0, 0))), Cylinder("rod", 0.02, 0.1)
run.planner.set_world(World([hand], [rod], 0, [Movement("hand", (0, 0, 0), 0, person=True)]))
run.planner.set_waypoints([
    Waypoint(down(0.5, 0, 0.3), speed=1, tolerance=1, free_rotation=1, touch=[("rod", "hand")]),
    Waypoint(down(0.5, 0, 0.2), straight=1, upright=1, stop=1),
    Waypoint(down(0.5, 0.3, 0.2), velocity=(0, -0.1, 0)),
])
assert "leave the arm's reach" in run.finish().reason
Upsets(robot, 1).run(edits=8)
print(sorted(name for name, _ in compiled() - before))
"""


def test_the_constructor_compiles_every_kernel_that_planning_uses():
    tests = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=tests, capture_output=True, text=True
    )
    assert done.stdout == "[]\n", done.stderr


@pytest.mark.parametrize(
    ("cores", "python", "order", "exits"),
    [
        (1, sys.executable, ["select_ik", "solve", "search"], []),
        (2, sys.executable, ["select_ik", "search", "solve"], [0]),
        (8, sys.executable, ["select_ik", "solve", "search"], [0, 0]),
        (2, "false", ["select_ik", "search", "solve"], [1]),
        (2, "no-such-python", ["select_ik", "solve", "search"], []),
    ],
)
def test_other_cores_help_to_compile_and_are_not_relied_on(
    monkeypatch, caplog, cores, python, order, exits
):
    ran, helpers, popen = [], [], subprocess.Popen

    def part(name):
        return lambda _: ran.append(name.split(":")[1]) or numba.njit(lambda: 1)()

    def start(*arguments, **options):
        helpers.append(popen(*arguments, **options))
        return helpers[-1]

    monkeypatch.setattr(warm_up, "resolve_name", part)
    monkeypatch.setattr("os.cpu_count", lambda: cores)
    monkeypatch.setattr("sys.executable", python)
    monkeypatch.setattr("subprocess.Popen", start)
    warm_up.warm_up(load_robot(), PARTS)
    assert (ran, [helper.returncode for helper in helpers]) == (order, exits)
    assert caplog.text.count("Compiling the planner") == 1
