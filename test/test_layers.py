"""Imports go one way, and the heavy outside packages stay where they belong."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"wmpc_base"},
    {"wmpc_perception"},
    {"compiled", "shipped"},
    {"robot", "world"},
    {"planning"},
    {"_public", "__init__", "cell"},
    {"grasping"},
    {"behaviours", "authoring"},
    {"telemetry"},
    {"sim", "ros"},
    {"view", "bench"},
    {"cli"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports():
    """Each part of the product, with every module that one of its files imports."""
    for path in [*ROOT.glob("wmpc_b*/**/*.py"), *ROOT.glob("perception/wmpc_perception/**/*.py")]:
        parts = path.relative_to(ROOT).with_suffix("").parts
        part = parts[0] if parts[0] == "wmpc_base" else parts[1]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)


def test_a_part_imports_only_from_its_own_layer_and_those_below():
    ours = {(part, name.split(".")[1]) for part, name in imports() if name.startswith("wmpc_bt.")}
    assert ours and [pair for pair in ours if LEVEL[pair[0]] < LEVEL[pair[1]]] == []


@pytest.mark.parametrize(("package", "part"), [("mujoco", "sim"), ("rclpy", "ros")])
def test_one_part_alone_imports(package, part):
    assert {user for user, name in imports() if name.split(".")[0] == package} == {part}
