import io
import sys

import pytest

from support.ticking import tree_file
from wmpc_bt.cli.main import main


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["wmpc-bt", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def test_check(command):
    assert command("check", "pick_and_place", "--scene", "cup") == (
        0,
        "pick_and_place: no mistakes found\n",
        "",
    )
    status, out, error = command("check", "pick_and_place", "--scene", "cup", "--set", "target=mug")
    assert (status, out) == (2, "")
    assert "'mug'" in error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "pick_and_plce"], "did you mean 'pick_and_place'"),
        (["check", "pick_and_place", "--set", "object"], "expected KEY=VALUE"),
        (["check", "pick_and_place", "--set", "a=1", "--set", "a=2"], "twice"),
        (["check", "pick_and_place", "--nodes", "none.py"], "none.py: cannot be read"),
        (["show", "pick_and_place", "--out", "tree.png"], "ends in .svg or .txt"),
        (["show", "pick_and_place", "--out", "none/tree.svg"], "a folder that exists"),
        (["nodes", "Pik"], "did you mean 'Pick'"),
    ],
)
def test_bad_input(command, arguments, message):
    status, _, error = command(*arguments)
    assert status == 2
    assert message in error


def test_show_draws_a_tree_that_check_refuses(command, tmp_path):
    path = tree_file(tmp_path, '<Dance style="[bold]"/>')
    assert command("show", path)[:2] == (0, 'Main\n└─ Dance [unknown] style="[bold]"\n')
    assert command("show", path, "--out", tmp_path / "tree.svg")[0] == 0
    assert ">Dance</text>" in (tmp_path / "tree.svg").read_text(encoding="utf-8")
    assert command("check", path)[0] == 2


def test_show_on_an_ascii_terminal(command, tmp_path, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    assert command("show", tree_file(tmp_path, '<Detach name="Tür"/>'))[0] == 0
    assert terminal.buffer.getvalue() == b"Main\n`- Detach 'T?r'\n"


def test_the_palette_never_replaces_a_tree(command, tmp_path):
    path = tree_file(tmp_path, "<Detach/>")
    assert command("palette", "--out", path)[0] == 2
    assert "<Detach/>" in path.read_text()
    assert command("palette", "--out", tmp_path / "palette.xml")[0] == 0
    assert '<Action ID="Pick">' in (tmp_path / "palette.xml").read_text()


def test_nodes(command):
    assert "\nReactiveSequence " in command("nodes")[1]
    assert "| `object` |" in command("nodes", "Pick")[1]
    assert "_autoremap" in command("nodes", "SubTree")[1]


@pytest.mark.parametrize(
    ("waypoints", "message"), [("joints:0;0;0", "expected 7"), ("500;0;300", "expected metres")]
)
def test_check_finds_a_waypoint_that_cannot_be_meant(command, tmp_path, waypoints, message):
    path = tmp_path / "tree.xml"
    path.write_text(
        '<root BTCPP_format="4"><BehaviorTree ID="a">'
        f'<MoveThrough waypoints="{waypoints}"/></BehaviorTree></root>'
    )
    status, _, error = command("check", path, "--scene", "cup")
    assert status == 2 and message in error


def test_a_name_that_the_system_refuses_is_bad_input(command):
    status, _, error = command("check", "x" * 300)
    assert status == 2 and "too long" in error


def test_a_tree_of_a_project_is_chosen_by_its_id(command, tmp_path):
    trees = {"open": "<OpenGripper/>", "back": "<Retreat/>"}
    text = "".join(f'<BehaviorTree ID="{k}">{v}</BehaviorTree>' for k, v in trees.items())
    (tmp_path / "trees.xml").write_text(f'<root BTCPP_format="4">{text}</root>')
    project = tmp_path / "cell.btproj"
    project.write_text('<root BTCPP_format="4" project_name="P"><include path="trees.xml"/></root>')
    status, _, error = command("show", project)
    assert status == 2
    assert "open, back, named there or with --tree ID" in error
    status, out, _ = command("show", project, "--tree", "back")
    assert (status, "Retreat" in out, "OpenGripper" in out) == (0, True, False)
    assert command("check", project, "--tree", "open")[0] == 0
    assert "did you mean 'back'" in command("check", project, "--tree", "bak")[2]
    (tmp_path / "tree.py").write_text("")
    assert "has no IDs" in command("check", tmp_path / "tree.py", "--tree", "back")[2]


def test_check_counts_warnings_and_says_what_it_left_out(command, tmp_path):
    status, out, _ = command("check", tree_file(tmp_path, '<Sleep msec="2"/>'))
    assert status == 0
    assert "but 1 warning (give --scene" in out and "reach" in out


def test_check_finds_a_scan_without_a_sensor(command):
    status, _, error = command("check", "scan_and_place", "--scene", "cup")
    assert status == 2 and "line 4: ScanObstacles needs a depth sensor" in error
