"""No command replaces an input or a recording."""

import json
from pathlib import Path

import pytest

from support.command_line import tree_xml, wmpc_bt
from wmpc_bt.view.messages import MCAP_MAGIC
from wmpc_bt.view.recording import read_recording

URDF = """<robot name="one"><link name="base"/><link name="boom">
<collision><geometry><sphere radius="0.1"/></geometry></collision></link>
<joint name="turn" type="revolute"><parent link="base"/><child link="boom"/><axis xyz="0 0 1"/>
<limit lower="-2" upper="2" velocity="1" effort="10"/></joint></robot>"""
NODES = """
from py_trees.behaviour import Behaviour
open("table.csv").close()
class Mine(Behaviour):
    def update(self): ...
"""
CORNERS = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
FILES = {
    "main.xml": tree_xml('<include path="parts.txt"/>', main='<SubTree ID="part"/>').replace(
        "<root", '<root main_tree_to_execute="main"'
    ),
    "parts.txt": tree_xml(part="<AlwaysSuccess/>"),
    "scene.yaml": "objects: []",
    "mine.py": NODES,
    "table.csv": "1,2",
    "arm.urdf": URDF,
    "arm.srdf": '<robot name="one"/>',
    "limits.yaml": "joint_limits: {turn: {has_acceleration_limits: true, max_acceleration: 2}}",
    "arm.yaml": "{urdf: arm.urdf, srdf: arm.srdf, joint_limits: limits.yaml}",
    "rock.obj": CORNERS,
    "problems.yaml": "robot: arm.yaml\nproblems: [{start: [0], goal: [1], obstacles: "
    "[{name: rock, shape: mesh, file: rock.obj, position: [2, 0, 0]}]}]",
    "run.bin": MCAP_MAGIC.decode("latin-1") + "a day's work",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_bytes(text.encode("latin-1"))
    Path("symbolic").symlink_to("parts.txt")
    Path("hard").hardlink_to("parts.txt")
    yield
    assert {name: Path(name).read_bytes().decode("latin-1") for name in FILES} == FILES


@pytest.mark.parametrize(
    "line",
    [
        *(f"run main.xml --out {name}" for name in ("main.xml", "parts.txt", "symbolic", "hard")),
        "run main.xml --scene scene.yaml --out ./scene.yaml",
        "run main.xml --nodes mine.py --out mine.py",
        "run main.xml --nodes mine.py --out table.csv",
        "run main.xml --overwrite --record parts.txt",
        "show main.xml --out parts.txt",
        "palette --nodes mine.py --out mine.py",
        *(
            f"plan problems.yaml --out {name}"
            for name in ("arm.yaml", "arm.urdf", "arm.srdf", "limits.yaml", "rock.obj")
        ),
        "bench speed --problems problems.yaml --out limits.yaml",
        "bench clutter problems.yaml --out limits.yaml",
    ],
)
def test_an_input_is_not_replaced(line, capsys):
    assert wmpc_bt(*line.split()) == 2
    assert "which is also an input" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    ["run main.xml", "plan problems.yaml", "palette", "calibrate scene.yaml", "bench reactive"],
)
def test_a_recording_is_not_replaced_whatever_its_name(command, capsys):
    assert wmpc_bt(*command.split(), "--out", "run.bin") == 2
    assert "--out is run.bin, which is a recording" in capsys.readouterr().err


def test_a_file_that_a_node_reads_during_the_run_is_kept_and_so_is_the_recording(capsys):
    late = 'open("table.csv").close(); return type(self.status).SUCCESS'
    Path("late.py").write_text(NODES.replace('open("table.csv").close()', "").replace("...", late))
    Path("late.xml").write_text(tree_xml(main="<Mine/>"))
    assert wmpc_bt("run", "late.xml", "--nodes=late.py", "--out=table.csv", "--record=r.mcap") == 2
    assert "which is also an input" in capsys.readouterr().err
    assert read_recording(Path("r.mcap")).whole


def test_a_full_disk_names_each_output_that_it_cost_and_the_result_is_still_printed(capsys):
    Path("r.json").symlink_to("/dev/full")
    Path("r.mcap").symlink_to("/dev/full")
    assert wmpc_bt("run", "main.xml", "--out=r.json", "--record=r.mcap", "--json") == 2
    printed, said = capsys.readouterr()
    assert "r.mcap is not complete" in said and "r.json: cannot be written" in said
    assert json.loads(printed)["status"] == "success"


def test_two_outputs_cannot_share_a_file(capsys):
    assert wmpc_bt("run", "main.xml", "--out", "r.mcap", "--record", "./r.mcap") == 2
    assert "which is also --out" in capsys.readouterr().err
    assert not Path("r.mcap").exists()


def test_an_earlier_result_is_replaced_and_an_earlier_recording_kept(caplog):
    run = ["run", "main.xml", "--out", "r.json", "--record", "r.mcap", "--overwrite"]
    assert wmpc_bt(*run) == 0
    first = Path("r.mcap").read_bytes()
    assert wmpc_bt(*run, "--seed", 1) == 0
    assert json.loads(Path("r.json").read_text())["seed"] == 1
    assert Path("r.1.mcap").read_bytes() == first != Path("r.mcap").read_bytes()
    assert "r.1.mcap" in caplog.text
