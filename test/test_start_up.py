"""A run loads only what it needs, and all of that before the arm moves."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LOADED = """
import gc, sys
from numba.core.dispatcher import Dispatcher

def loaded():
    kernels = [thing for thing in gc.get_objects() if isinstance(thing, Dispatcher)]
    names = {(f"{k.__module__}.{k.__name__}", types) for k in kernels for types in k.signatures}
    return names | {(module, ()) for module in sys.modules}
"""
TASK = """
from wmpc_bt.sim import simulate

before = []
result = simulate(*sys.argv[1:], on_tick=lambda _: before or before.append(loaded()))
assert result.success, result.reason
print(sorted(name for name, _ in loaded() - before[0]))
"""
NOTHING = """
from wmpc_bt.cli.main import main

try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""
LIVE = """
import numpy as np
from wmpc_bt import Pose, Waypoint, World, load_robot, make_planner
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.preload import preload_shapes

robot = load_robot()
planner = make_planner("wmpc", robot)
planner.reset(robot.home)
preload_shapes()
before = loaded()
planner.set_waypoints([Waypoint(robot.tool_pose(robot.home).shifted((0, 0.2, 0)))])
planner.update(0.0)
corners = np.random.default_rng(0).uniform(0, 0.1, (8, 3))
rock, held = Mesh.hull_of("rock", corners, Pose((0.6, -0.4, 0))), Mesh.hull_of("held", corners)
planner.set_world(World([rock], [held]))
planner.update(0.01)
planner.halt()
planner.update(0.02)
print(sorted(name for name, _ in loaded() - before))
print(*{name for name, _ in before})
"""


def python(program, *arguments, **options):
    line = [sys.executable, "-c", LOADED + program, *arguments]
    done = subprocess.run(line, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_a_tree_that_does_nothing_imports_no_heavy_library(tmp_path):
    (tree := tmp_path / "nothing.xml").write_text(
        '<root BTCPP_format="4"><BehaviorTree ID="Main"><AlwaysSuccess/></BehaviorTree></root>'
    )
    done = python(NOTHING, "run", tree)
    heavy = {"casadi", "trimesh", "natnet", "scipy.spatial"}  # Numba imports scipy.linalg
    assert "mujoco" in done.stderr.split() and not heavy & {*done.stderr.split()}


@pytest.mark.parametrize("recipe", ["suction", "mesh"])
def test_nothing_is_imported_loaded_or_compiled_after_the_first_tick(recipe):
    files = [ROOT / "examples" / "recipes" / f"{recipe}.{kind}" for kind in ("xml", "yaml")]
    assert python(TASK, *files).stdout == "[]\n"


def kernels_that_python_calls():
    """By their full names, those that code outside of any kernel names."""
    kernels, named = set(), set()
    for path in (ROOT / "wmpc_bt").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        body = ast.parse(path.read_text()).body
        homes = {a.name: n.module for n in body if isinstance(n, ast.ImportFrom) for a in n.names}
        for node in body:
            if any(ast.unparse(d).endswith("kernel") for d in getattr(node, "decorator_list", ())):
                kernels.add(f"{module}.{node.name}")
            elif not any(planner in module for planner in (".paper.", ".baselines.")):
                names = {name.id for name in ast.walk(node) if isinstance(name, ast.Name)}
                named |= {f"{homes.get(name, module)}.{name}" for name in names}
    return kernels & named


def test_a_live_planner_has_every_kernel_even_for_a_mesh_that_comes_during_a_move():
    late, ready = python(LIVE).stdout.splitlines()
    assert late == "[]"
    # These are loaded as a URDF is read, by `set_terms`, and in the `setup` of a tree's nodes.
    elsewhere = {"_thin_out", "tree_gap", "_add_samples", "_solve_at_angles", "arm_angle"}
    missing = {name.rpartition(".")[2] for name in kernels_that_python_calls() - {*ready.split()}}
    assert missing <= elsewhere
