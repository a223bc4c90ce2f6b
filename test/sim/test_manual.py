"""The examples in the manual do what it says."""

import re
from pathlib import Path

import pytest
import yaml

from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim.physics import Physics

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("number", range(4))
def test_the_scenes_can_be_simulated(number):
    assert Physics(load_scene(yaml.safe_load(blocks("scenes.md", "yaml")[number]), 1)).settled()


def test_the_code_puts_the_cylinder_in_the_cup():
    first, *others = blocks("simulation.md", "python")
    names = {}
    exec(first, names)
    names["test_the_cylinder_ends_in_the_cup"]()
    for code in others:
        exec(code, names)
        result = names.pop("result")
        assert result.success and result.is_in("cylinder", "cup") and not result.collisions


def test_unit_tags_give_radians_and_metres(tmp_path):
    (tmp_path / "scene.yaml").write_text(blocks("files.md", "yaml")[0])
    scene = load_scene(tmp_path / "scene.yaml")
    found = scene.robot.home[3], scene.named_poses["park"][0], scene.settings.clearance
    assert found == pytest.approx((-1.5707963, 1.5707963, 0.015))
