import json
import re

import pytest
from typer.testing import CliRunner

from support.urdfs import GANTRY, joint, link
from wmpc_base.errors import InputError
from wmpc_bt.cli.main import app


def robot(*arguments):
    return CliRunner().invoke(app, ["robot", *arguments], catch_exceptions=False).stdout


@pytest.fixture(autouse=True)
def gantry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit/arm.urdf").write_text(GANTRY)
    (tmp_path / "arm.srdf").write_text(
        '<robot><disable_collisions link1="cart" link2="boom"/></robot>'
    )
    (tmp_path / "slow.yaml").write_text("joint_limits: {elbow: {max_velocity: 0.5}}")


def test_it_says_where_each_part_of_a_urdf_came_from():
    options = ["--srdf", "arm.srdf", "--tip", "palm", "--joint-limits", "slow.yaml", "--json"]
    found = json.loads(robot("kit/arm.urdf", *options))
    assert [joint["type"] for joint in found["joints"]][:2] == ["prismatic", "continuous"]
    limits = found["joints"][2]["limits"]
    assert limits["velocity"] == {"value": 0.5, "source": "slow.yaml"}
    assert limits["upper"] == {"value": 2, "source": "arm.urdf"}
    assert limits["acceleration"] == {"value": None, "source": "not given"}
    assert (found["tool"]["link"], found["tool"]["reason"]) == ("palm", "`tip` names it")
    assert found["gripper"] == {"description": "moved by grip", "max_opening": pytest.approx(0.08)}
    assert found["other_joints"]["grip_2"] == "mimics grip, times -1"
    reasons = {frozenset(pair["links"]): pair["reason"] for pair in found["skipped_pairs"]}
    assert reasons[frozenset(["cart", "boom"])] == "the SRDF says so"
    assert ["cart", "boom"] not in found["checked_pairs"]
    assert not reasons.keys() & set(map(frozenset, found["checked_pairs"]))


def test_a_bare_urdf_is_described_with_what_it_lacks():
    text = robot("kit/arm.urdf")
    assert re.search(r"elbow +revolute +-2 \[1\] +2 \[1\] +1.5 \[1\] +none +none", text)
    assert "[1] arm.urdf" in text and "Planning needs every acceleration" in text
    assert "Tool: tcp, since it is the last link that is fixed to the last joint, reach" in text


def test_a_problem_file_gives_its_own_limits(tmp_path):
    (tmp_path / "p.yaml").write_text("robot: iiwa14\nlimits: {velocity: 1}\nproblems: []")
    limits = json.loads(robot("p.yaml", "--json"))["joints"][0]["limits"]
    assert limits["velocity"] == {"value": 1, "source": "`limits`"}
    assert limits["acceleration"] == {"value": 5, "source": "iiwa14.yaml"}


def test_a_shipped_robot_is_found_by_name_and_takes_no_srdf():
    text = robot("iiwa14")
    assert "opens to 85 mm" in text and "self_pairs:\n    link_0 with link_1, link_2" in text
    with pytest.raises(InputError, match=r"--srdf is given for .* expected a URDF"):
        robot("iiwa14", "--srdf", "arm.srdf")


def test_a_pair_with_little_room_is_shown_with_it(tmp_path):
    ball = (0, 0, 0, 0.05)
    parts = link("base", ball) + link("ring", (0.3, 0, 0, 0.01)) + link("head", ball)
    parts += joint("pan", "revolute", "base", "ring")
    parts += joint("spin", "revolute", "ring", "head", "0 0 0.103")
    (tmp_path / "tight.urdf").write_text(f"<robot>{parts}</robot>")
    found = json.loads(robot("tight.urdf", "--json"))
    assert found["tight_pairs"] == [{"links": ["base", "head"], "room": pytest.approx(0.003)}]
    text = robot("tight.urdf")
    assert "base with head: 3.0 mm of room" in text
    assert "left out, since they are neighbours:\n    base with ring" in text
