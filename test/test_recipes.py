"""Runs the commands of docs/recipes.md, and judges each by the simulator's own state."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

from support.command_line import wmpc_bt

ROOT = Path(__file__).parents[1]
SECTIONS = (ROOT / "docs/recipes.md").read_text("utf-8").split("\n## ")[1:]
RECIPES = {re.search(r"images/recipes/(\w+)\.webp", text)[1]: text for text in SECTIONS}


def on_floor(result, container, *names):
    return all(result.is_in(name, container) and result.is_on(name, container) for name in names)


def pallet_is_filled(result):
    boxes = [f"box_{number}" for number in range(1, 6)]
    return all(any(result.is_at(box, f"pallet_{slot}") for box in boxes) for slot in range(1, 6))


def up(result, name, axis):
    """The upward component of one of an object's axes."""
    return result.objects[name].matrix()[2, axis]


END_STATES = {
    "pallet": pallet_is_filled,
    "stand_up": lambda r: r.is_at("block", "spot") and abs(up(r, "block", 0)) > 0.999,
    "pack": lambda r: on_floor(r, "bin", "can", "carton"),
    "empty_bin": lambda r: on_floor(r, "tote", "can", "cube"),
    "tray": lambda r: (
        r.is_on("tray", "counter") and r.is_on("cube", "tray") and r.is_on("puck", "tray")
    ),
    "dig_out": lambda r: r.is_at("box", "spot") and r.is_on("plank", "table"),
    "peg": lambda r: on_floor(r, "socket", "peg"),
    "mesh": lambda r: r.is_at("bracket", "spot"),
    "suction": lambda r: r.is_on("carton", "deck"),
    "low_table": lambda r: on_floor(r, "cup", "can"),
    "door": lambda r: r.share_open("door") > 0.97,
}


def blocks(name):
    """A recipe's scene, tree and command, as the page shows them."""
    found = re.findall(r"^```(\w*)\n(.*?)^```$", RECIPES[name], re.DOTALL | re.MULTILINE)
    assert [language for language, _ in found] == ["yaml", "xml", "sh"]
    return [text for _, text in found]


def test_the_page_the_files_and_the_pictures_have_the_same_recipes():
    assert len(SECTIONS) == len(RECIPES) and RECIPES.keys() == END_STATES.keys()
    for files in ("examples/recipes/*.xml", "examples/recipes/*.yaml", "docs/images/recipes/*"):
        assert {path.stem for path in ROOT.glob(files)} == RECIPES.keys(), files


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_does_what_the_page_says(name, monkeypatch):
    scene, tree, command = blocks(name)
    program, verb, tree_file, option, scene_file = shlex.split(command)
    assert (program, verb, option) == ("wmpc-bt", "run", "--scene")
    monkeypatch.chdir(ROOT)
    assert f"\n{scene}" in Path(scene_file).read_text("utf-8")
    assert f'">\n{textwrap.indent(tree, "    ")}  </Beh' in Path(tree_file).read_text("utf-8")

    results = []
    monkeypatch.setattr("wmpc_bt.cli.run_report.print_summary", lambda r, _: results.append(r))
    status = wmpc_bt(verb, tree_file, option, scene_file)
    (result,) = results
    assert status == 0, result.reason
    assert not (result.collisions or result.dropped or result.held)
    assert END_STATES[name](result), result.objects
