"""Options that several commands share, and numbers that make no sense."""

import socket

import pytest
import typer

from support.command_line import tree_xml, wmpc_bt
from wmpc_bt.cli.main import app
from wmpc_bt.view.demo import Demo

ARGUMENTS = {
    "takes": "take.csv",
    "run": "pick_and_place",
    "demo": "--no-open",
    "natnet": "127.0.0.1 --unicast",
}
ARGUMENTS |= dict.fromkeys(["plan", "calibrate", "cloud", "clutter", "tool"], "missing.yaml")


def numeric_options(group, *words):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from numeric_options(command, name)
        elif name not in ("replay", "watch"):  # their one number is demo's --port
            for key, hint in typer.main.get_params_from_function(command.callback).items():
                if any(hint.annotation in (kind, kind | None) for kind in (int, float)):
                    option = next(p.opts[0] for p in command.params if p.name == key)
                    yield " ".join([*words, name, ARGUMENTS.get(name, ""), option])


OPTIONS = list(numeric_options(typer.main.get_command(app)))


@pytest.fixture(autouse=True)
def two_trees(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.xml").write_text(tree_xml(good="<AlwaysSuccess/>", bad="<AlwaysFailure/>"))
    monkeypatch.setattr(Demo, "run", lambda demo: print(demo.episode.run_state.run["nodes"]))


@pytest.fixture
def own_ports():
    """By command, options that keep it to this test's sockets should it take a bad number."""
    with socket.socket(type=socket.SOCK_DGRAM) as motive:
        motive.bind(("127.0.0.1", 0))
        yield {"demo": ["--port", 0], "natnet": ["--command-port", motive.getsockname()[1]]}


@pytest.mark.parametrize("line", OPTIONS)
def test_every_number_refuses_nonsense(line, own_ports, capsys):
    assert len(OPTIONS) > 20
    *words, option = line.split()
    endless = words[0] == "natnet" and option != "--command-port"  # it may listen for ever
    for value in ("-7", "nan", *["inf"] * (not endless)):
        assert wmpc_bt(*words, *own_ports.get(words[0], []), option, value) == 2
        said = capsys.readouterr().err
        assert f"is {value}" in said or "Invalid value" in said


def test_run_takes_one_tree_of_several(capsys):
    statuses = [wmpc_bt("run", "two.xml", "--tree", name) for name in ("good", "bad", "goood")]
    assert statuses == [0, 1, 2]
    assert "did you mean 'good'" in capsys.readouterr().err


def test_demo_takes_one_tree_of_several(capsys, caplog):
    demo = ["demo", "two.xml", "--no-open", "--port", 0, "--tree"]
    assert wmpc_bt(*demo, "bad") == 0
    shown = capsys.readouterr().out
    assert "AlwaysFailure" in shown and "AlwaysSuccess" not in shown
    wmpc_bt(*demo, "goood")
    assert "did you mean 'good'" in caplog.text


def test_an_option_without_effect_is_named(caplog):
    assert wmpc_bt("run", "two.xml", "--tree", "good", "--units", "mm") == 0
    assert "--units has no effect without --mocap" in caplog.text
