"""The log of runs, the sweeps and their picture. A stand-in gives the verdicts."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from wmpc_base.errors import InputError
from wmpc_bt.bench import reactive
from wmpc_bt.bench.envelope import SWEEPS
from wmpc_bt.bench.verdict import Trial, Verdict
from wmpc_bt.cli.main import app


@pytest.fixture
def ran(monkeypatch, tmp_path):
    """The trials that were run. Odd seeds have a contact, and `still` takes half the time."""
    trials = []

    def run(trial, kind):
        trials.append(trial)
        return Verdict(
            trial=trial,
            done=True,
            false_success=False,
            while_moving=None,
            collisions=trial.seed % 2,
            run_into=0,
            approach_speed=None,
            over_limit=False,
            disturbed=True,
            duration=8.0 if trial.kind == "still" else 16.0,
            reaction=None,
            problem="",
        )

    monkeypatch.setattr(reactive, "run_trial", run)
    monkeypatch.chdir(tmp_path)
    return trials


def bench(line):
    return CliRunner().invoke(app, ["bench", *line.split(), "--jobs", "1"], catch_exceptions=False)


def test_a_log_is_resumed_after_a_cut_and_summarised_across_kinds(ran, tmp_path):
    log = tmp_path / "runs.jsonl"
    bench("reactive --kind still --count 3 --log runs.jsonl")
    log.write_bytes(log.read_bytes()[:-20])
    bench("reactive --kind still --count 4 --log runs.jsonl")
    bench("reactive --kind led_cup --count 1 --log runs.jsonl")
    assert [trial.seed for trial in ran] == [0, 1, 2, 2, 3, 0]
    bench("reactive --log runs.jsonl --summary --out all.json")
    table = json.loads((tmp_path / "all.json").read_text())["planners"]["wmpc"]
    assert (table["all"]["scenes"], table["still"]["clean"], len(ran)) == (5, 2, 6)
    assert table["led_cup"]["time_ratio"] == 2


@pytest.mark.parametrize("text", ["notes", "notes\n", '{"trial": 1}\n'])
def test_another_file_is_not_appended_to(ran, tmp_path, text):
    (tmp_path / "mine").write_text(text)
    with pytest.raises(InputError, match="mine: line 1 is no run"):
        bench("reactive --log mine")
    assert (tmp_path / "mine").read_text() == text and not ran


def test_a_sweep_is_counted_by_level_and_drawn_again_from_its_file(ran, tmp_path):
    pytest.importorskip("matplotlib")
    bench("envelope --sweep wander --count 3 --out r.json --plot a.png")
    levels = json.loads((tmp_path / "r.json").read_text())["sweeps"]["wander"]["levels"]
    assert [(row["level"], row["in_time"], row["contact"]) for row in levels] == [
        (level, 3, 1) for level in SWEEPS["wander"].levels
    ]
    bench("envelope --redraw r.json --plot b.png")
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes() and len(ran) == 15


def test_a_run_is_ended_at_its_deadline_and_says_that_its_hand_never_came():
    kind = replace(SWEEPS["hand"].kind(0), time_limit=0.2)
    verdict = reactive.run_trial(Trial("wmpc", "hand", 0), kind)
    assert "time limit of 0.2 s" in verdict.problem and not (verdict.done or verdict.disturbed)
