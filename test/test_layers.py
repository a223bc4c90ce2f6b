"""Imports go one way, and the heavy outside packages stay where they belong."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"wmpc_base"},
    {"wmpc_perception"},
    {"compiled", "shipped"},
    {"robot", "world"},
    {"planning"},
    {"_public", "wmpc_bt", "cell"},
    {"grasping"},
    {"behaviours", "authoring"},
    {"telemetry"},
    {"sim", "ros"},
    {"view", "bench"},
    {"cli"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


@cache
def sources():
    """The text of each of the product's modules, by its name."""
    packages = [ROOT / "wmpc_base", ROOT / "wmpc_bt", ROOT / "perception" / "wmpc_perception"]
    return {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path.read_text()
        for package in packages
        for path in package.rglob("*.py")
    }


@cache
def imports():
    """Each module with each that it imports, also inside a function or for type checking alone."""
    found = set()
    for module, text in sources().items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                found |= {(module, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = [f"{node.module}.{alias.name}" for alias in node.names]
                found |= {(module, name if name in sources() else node.module) for name in names}
    return sorted(found)


def part_of(module):
    parts = module.split(".")
    return parts[1] if parts[0] == "wmpc_bt" and len(parts) > 1 else parts[0]


def within(module, package):
    return f"{module}.".startswith(f"{package}.")


def test_a_part_imports_only_from_its_own_layer_and_those_below():
    ours = [(a, b) for a, b in imports() if b in sources()]
    assert ours and [(a, b) for a, b in ours if LEVEL[part_of(a)] < LEVEL[part_of(b)]] == []


def test_no_imports_form_a_circle():
    graph = TopologicalSorter()
    for module, imported in imports():
        graph.add(module, imported)
    assert "wmpc_bt.planning.planner" in list(graph.static_order())  # which raises for a circle


@pytest.mark.parametrize("planner", ["wmpc", "paper", "baselines"])
def test_no_planner_imports_another_and_the_core_imports_none(planner):
    package = f"wmpc_bt.planning.{planner}"
    users = {a for a, b in imports() if within(b, package)}
    others = {m for m in users if within(m, "wmpc_bt.planning") and not within(m, package)}
    assert users and others <= {"wmpc_bt.planning.registry"}


def test_only_its_registration_names_wmpc():
    package = "wmpc_bt.planning.wmpc"
    naming = {module for module, text in sources().items() if "planning.wmpc" in text}
    naming |= {module for module, imported in imports() if within(imported, package)}
    assert {m for m in naming if not within(m, package)} == {"wmpc_bt.planning.registry"}


@pytest.mark.parametrize(("package", "part"), [("mujoco", "sim"), ("rclpy", "ros")])
def test_one_part_alone_imports(package, part):
    assert {part_of(a) for a, b in imports() if within(b, package)} == {part}


def test_there_is_one_process_pool():
    pools = [m for m, text in sources().items() if "PoolExecutor(" in text or ".Pool(" in text]
    assert pools == ["wmpc_bt.bench.pool"]
