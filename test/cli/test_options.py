"""Options that several commands share, and numbers that make no sense."""

import pytest
import typer

from support.command_line import tree_xml, wmpc_bt
from wmpc_bt.cli.main import app
from wmpc_bt.view.demo import Demo

ARGUMENTS = {"run": "pick_and_place", "demo": "--no-open", "natnet": "127.0.0.1"}
ARGUMENTS |= dict.fromkeys(["plan", "calibrate", "cloud", "clutter"], "missing.yaml")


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
    monkeypatch.setattr(Demo, "run", lambda demo: print(demo.round.picture.run["nodes"]))


@pytest.mark.parametrize("line", OPTIONS)
def test_every_number_refuses_nonsense(line, capsys):
    assert len(OPTIONS) > 20
    free_port = ["--port", 0] if line.startswith("demo") and "--port" not in line else []
    for value in ("-7", "nan"):
        assert wmpc_bt(*line.split(), value, *free_port) == 2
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
