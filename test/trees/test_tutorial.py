"""The tutorial's files, as a reader would save them."""

import re
from pathlib import Path

import pytest
import yaml

from wmpc_base.errors import InputError
from wmpc_bt.authoring import load_tree
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim import simulate

ROOT = Path(__file__).parents[2]


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scene.yaml").write_text(blocks("yaml")[0])


def test_it_ends_with_the_shipped_example_and_a_test_that_passes():
    assert blocks("yaml")[0] == (ROOT / "examples/sort/scene.yaml").read_text()
    assert blocks("xml")[1] == (ROOT / "examples/sort/tree.xml").read_text()
    Path("tree.xml").write_text(blocks("xml")[1])
    exec(blocks("python")[1], names := {})
    names["test_everything_is_sorted"]()


def test_the_first_tree_and_its_typing_mistake():
    Path("tree.xml").write_text(blocks("xml")[0])
    assert simulate("tree.xml", "scene.yaml").is_in("can", "red_bin")
    Path("tree.xml").write_text(blocks("xml")[0].replace("red_bin", "red_bim"))
    with pytest.raises(InputError, match=r"line 5.*did you mean 'red_bin'"):
        load_tree("tree.xml", layout=load_scene("scene.yaml").layout())


def test_the_python_tree_with_the_bin_that_is_carried_away():
    scene = yaml.safe_load(blocks("yaml")[0])
    scene["objects"][-1:] = yaml.safe_load(blocks("yaml")[1])
    Path("tree.py").write_text(blocks("python")[0])
    result = simulate("tree.py", scene)
    assert result.success, result.reason
    assert result.is_in("block", "blue_bin") and result.duration > 14 and not result.collisions
