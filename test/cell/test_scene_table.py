import pytest

from wmpc_base.errors import InputError
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim import simulate


def can(z):
    shape = {"shape": "cylinder", "radius": 0.02, "height": 0.12}
    return shape | {"name": "cylinder", "position": [0.5, -0.3, z + 0.06]}


@pytest.mark.parametrize(("height", "fixtures"), [(-0.2, 2), (0.05, 1)])
def test_a_task_is_done_on_a_table_at_another_height(height, fixtures):
    cup = {"shape": "cup", "radius": 0.05, "height": 0.06, "position": [0.5, 0.3, height + 0.03]}
    result = simulate(
        "pick_and_place", {"table": {"height": height}, "objects": [can(height), cup]}
    )
    assert result.success and not result.collisions
    assert result.is_in("cylinder", "cup") and result.is_on("cup", "table")
    layout = result.scene.layout()
    assert layout.table == height
    assert layout.names("obstacle") == ["table", "base_column"][:fixtures]


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ({"table": {"height": 0.4}}, r"at most 0\.\d+ metres.*link_1.*table: none"),
        ({"table": {"height": -200}}, "table.height is -200"),
        ({"table": -0.2}, "none, or a mapping"),
        ({"table": {"height": -0.2}, "objects": [can(-0.21)]}, r"at least -0\.14 metres"),
    ],
)
def test_mistakes(scene, message):
    with pytest.raises(InputError, match=message):
        load_scene(scene)


def test_without_a_table_things_stand_on_obstacles_or_are_said_to_fall(caplog):
    bench = {"name": "table", "shape": "box", "size": [0.4, 1, 0.1], "position": [0.5, 0, -0.35]}
    scene = load_scene({"table": "none", "objects": [can(-0.3)], "obstacles": [bench]})
    assert not scene.fixtures() and scene.layout().table is None and not caplog.text
    load_scene({"table": "none", "objects": [can(0)]})
    assert "nothing else under 'cylinder'" in caplog.text
    load_scene({"table": {"height": -0.2}, "objects": [can(0)]})
    assert "0.200 metres above" in caplog.text
