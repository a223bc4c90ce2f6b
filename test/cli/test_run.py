import json
import math
import sys
import time

import pytest

from support.natnet_server import Motive, frame, models, server_info
from support.takes import hand_held
from wmpc_bt.cli.main import main

NODES = """
import signal
import py_trees

class PressCtrlC(py_trees.behaviour.Behaviour):
    def update(self):
        print("pressing")
        signal.raise_signal(signal.SIGINT)
        return py_trees.common.Status.RUNNING
"""


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs the command in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["wmpc-bt", "run", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call


def tree_file(folder, body):
    path = folder / "tree.xml"
    path.write_text(f'<root BTCPP_format="4"><BehaviorTree ID="main">{body}</BehaviorTree></root>')
    return path


def test_a_run_prints_its_progress_and_writes_its_result(run, tmp_path):
    status, out, _ = run("pick_and_place", "--out", "r.json")
    assert status == 0 and "\x1b" not in out and len(out.splitlines()) < 60
    assert out.index("... Pick") < out.index("... Place") < out.index("Success after")
    assert "in cup" in out and "collisions  none" in out
    result = json.loads((tmp_path / "r.json").read_text())
    assert (result["status"], result["reason"], result["collisions"]) == ("success", "", [])
    assert len(result["positions"]) == round(result["duration"] / result["period"]) + 1
    assert result["objects"]["cylinder"]["position"] == pytest.approx([0.5, 0.26, 0.078], abs=0.003)
    assert len(result["objects"]["cup"]["orientation_xyzw"]) == 4 and min(result["solve_ms"]) > 0


def test_other_object_names(run, tmp_path):
    can = "{name: can, shape: cylinder, radius: 0.02, height: 0.12, position: [0.5, -0.2, 0.06]}"
    mug = '{name: "[/mug]", shape: cup, radius: 0.04, height: 0.07, position: [0.5, 0.2, 0.035]}'
    (tmp_path / "s.yaml").write_text(f"objects: [{can}, {mug}]")
    assert run("pick_and_place", "--scene", "s.yaml")[0] == 2
    names = ["--set", "object=can", "--set", "target=[/mug]"]
    status, out, _ = run("pick_and_place", "--scene", "s.yaml", *names)
    assert status == 0 and "in [/mug]" in out


def test_a_failure_exits_1_and_is_written_too(run, tmp_path):
    status, out, _ = run("pick_and_place", "--timeout", 0.3, "--out", "r.json")
    result = json.loads((tmp_path / "r.json").read_text())
    assert (status, result["status"]) == (1, "failure")
    assert "time limit of 0.3 s" in result["reason"] and result["reason"] in out


def test_ctrl_c_ends_the_run_in_order_and_json_stands_alone(run, tmp_path):
    (tmp_path / "mine.py").write_text(NODES)
    status, out, err = run(tree_file(tmp_path, "<PressCtrlC/>"), "--nodes", "mine.py", "--json")
    assert status == 1 and "pressing" in err
    assert json.loads(out)["reason"].startswith("interrupted by Ctrl-C")


def test_a_take_leads_the_cup(run, tmp_path):
    take = hand_held(tmp_path / "take.csv")
    status, out, _ = run("pick_and_place", "--mocap", take, "--bind", "Mug=cup", "--json")
    result = json.loads(out)
    can, mug = (result["objects"][name]["position"][:2] for name in ("cylinder", "cup"))
    assert (status, result["collisions"]) == (0, [])
    assert math.dist(can, mug) < 0.015 and math.dist(mug, (0.5, 0.26)) > 0.15


def test_a_live_body_leads_the_cup_in_real_time(run, tmp_path):
    moved = tmp_path / "moved"
    (tmp_path / "mine.py").write_text(
        "import pathlib, py_trees\n"
        "class Follow(py_trees.behaviour.Behaviour):\n"
        "    def setup(self, cell):\n"
        "        self.cell = cell\n"
        "    def update(self):\n"
        "        if self.cell.clock.now() > 0.3:\n"
        "            pathlib.Path('moved').touch()\n"
        "        track = self.cell.poses.track('cup')\n"
        "        there = track.pose.position[0] > 0.59 and track.still_for > 0\n"
        "        return py_trees.common.Status['SUCCESS' if there else 'RUNNING']\n"
    )

    def frames(number):
        position = (1.1, 0.7, 2.05) if moved.exists() else (1.0, 0.8, 2.0)  # Y is up
        return [frame(number / 120, {3: (position, (0, 0, 0, 1), True)})]

    with Motive(server_info(), models({3: "Mug"}), frames) as motive:
        arguments = [tree_file(tmp_path, "<Follow/>"), "--nodes", "mine.py", "--timeout", 20]
        arguments += ["--json", "--natnet", f"127.0.0.1:{motive.port}", "--bind"]
        assert "no rigid body 'Cup'" in run(*arguments, "Cup=cup")[2]
        started = time.monotonic()
        status, out, _ = run(*arguments, "Mug=cup")
    result = json.loads(out)
    assert status == 0 and time.monotonic() - started > result["duration"] - 0.05
    assert result["objects"]["cup"]["position"] == pytest.approx([0.6, 0.21, 0.045], abs=0.001)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--scene", "cop"], "did you mean 'cup'"),
        (["--scene", "s.yaml", "--out", "s.yaml"], "also an input"),
        (["--out", "nowhere/r.json"], "a folder that exists"),
        (["--planner", "rrt"], "no planner 'rrt'"),
        (["--set", "object"], "expected KEY=VALUE"),
        (["--bind", "Mug=cup"], "goes together with"),
        (["--mocap", "t.csv"], "goes together with"),
        (["--mocap", "t.csv", "--bind", "cup"], "expected BODY=OBJECT"),
        (["--mocap", "t.csv", "--bind", "Mug=cup"], "t.csv: cannot be read"),
        (["--natnet", "127.0.0.1:x", "--bind", "Mug=cup"], "ADDRESS:PORT"),
        (["--timeout", "0"], "seconds above 0"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(run, tmp_path, arguments, words):
    (tmp_path / "s.yaml").write_text("objects: []")
    status, out, err = run("pick_and_place", "--out", "r.json", *arguments)
    assert (status, out, len(err.splitlines())) == (2, "", 1) and words in err
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]
