"""A small seeded share of the reactive benchmark, and that its judge can say no."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from typer.testing import CliRunner

from wmpc_base.errors import InputError
from wmpc_bt.behaviours.approach import target
from wmpc_bt.bench import reactive
from wmpc_bt.bench.disturbances import DISTURBANCES
from wmpc_bt.bench.kind import cylinder_in_cup
from wmpc_bt.bench.reactive import Trial, run_trial, trials
from wmpc_bt.bench.reactive_scenes import KINDS, disturbed_scene
from wmpc_bt.bench.verdict import judge, summary
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.cli.main import app
from wmpc_bt.sim import Simulation, simulate
from wmpc_bt.sim.contacts import Collision


@pytest.mark.parametrize("trial", trials(["wmpc"], [*DISTURBANCES], 11, 0), ids=lambda t: t.kind)
def test_a_scene_of_each_kind(trial):
    verdict = run_trial(trial)
    assert verdict.problem == "" and verdict.done and verdict.disturbed and not verdict.run_into
    if trial.kind.startswith("moved"):
        assert 0.02 <= verdict.reaction <= 0.08


def test_the_arm_goes_home_where_its_wrist_cannot_draw_straight_back():
    verdict = run_trial(Trial("wmpc", "knocked_over", 10110))
    assert verdict.done and not verdict.collisions, verdict.problem


@pytest.mark.parametrize(
    ("kind", "seed"), [("moved_object", 30942), ("belt_stops", 51090), ("belt_stops", 60990)]
)
def test_what_stops_as_the_fingers_go_down_or_close_is_not_swept_away(kind, seed):
    verdict = run_trial(Trial("wmpc", kind, seed))
    assert verdict.done and not verdict.collisions, verdict.problem


@pytest.mark.parametrize("kind", ["ball", "ball_overhead"])
def test_the_ball_hits_an_arm_that_is_not_told_of_it(kind):
    scene = disturbed_scene(kind, [*KINDS].index(kind))  # the one that is run above
    scene["obstacles"][0]["unknown"] = True
    assert any("ball" in hit.between for hit in simulate("pick_and_place", scene).collisions)


def test_a_short_cylinder_goes_into_a_deep_cup_on_a_belt_at_the_first_try():
    verdict = run_trial(Trial("wmpc", "cup_on_belt", 60221))
    assert verdict.done and verdict.duration < 9 and not verdict.collisions, verdict.problem


def test_an_arm_that_was_held_up_over_a_moving_cup_does_not_go_in_at_a_slant(monkeypatch):
    monkeypatch.setattr(target, "contacts", lambda *_: ())  # the table then holds the descent up
    verdict = run_trial(Trial("wmpc", "cup_on_belt", 60221))
    assert verdict.done and not verdict.collisions, verdict.problem


def test_a_seed_gives_one_valid_scene():
    for _, kind, seed in trials(["wmpc"], [*KINDS], len(KINDS), 100):
        scene = disturbed_scene(kind, seed)
        assert disturbed_scene(kind, seed) == scene != disturbed_scene(kind, seed + 1)
        load_scene(scene)


@cache
def idle_success():
    return Simulation("cup").finish(success=True)


def verdict_on(**changes):
    result = replace(idle_success(), **changes)
    return judge(Trial("wmpc", "ball", 0), result, cylinder_in_cup(None)(result))


def test_the_judge_sees_a_false_success_a_collision_and_a_passed_limit():
    assert verdict_on().false_success and not verdict_on().done
    assert not verdict_on(success=False, reason="gave up").false_success
    hits = [Collision(1.0, ("link_5", "ball"), moving) for moving in (True, False, False)]
    hit = verdict_on(collisions=hits)
    assert (hit.collisions, hit.run_into) == (1, 2) and "link_5 hit ball" in hit.problem
    home = idle_success().scene.robot.home
    jolt = verdict_on(positions=np.array([home, home + 1e-5]))
    assert jolt.over_limit and "200.0% of its acceleration" in jolt.problem
    figures = summary([hit, jolt])
    assert [figures[key] for key in ("scenes", "done", "collisions", "over_limit")] == [2, 0, 1, 1]


def test_a_late_task_is_done_but_not_clean():
    trial, end = Trial("wmpc", "held_cup", 0), idle_success()
    assert judge(trial, replace(end, duration=25.0), "", while_moving=True).clean
    slow = judge(trial, replace(end, duration=25.1), "", while_moving=True)
    waited = judge(trial, end, "", while_moving=False)
    assert slow.done and waited.done and not (slow.in_time or waited.in_time or waited.clean)
    assert "25.1 s" in slow.problem and "had stopped" in waited.problem


@pytest.mark.parametrize(
    ("other", "speed", "towards"), [("hand", 0.01, True), ("hand", -0.1, False), ("cup", 1, False)]
)
def test_the_judge_sees_a_part_that_moves_towards_a_person(other, speed, towards):
    scene = load_scene(disturbed_scene("hand", 0))
    verdict = verdict_on(scene=scene, collisions=[Collision(1.0, ("link_5", other), True, speed)])
    assert verdict.towards_person == towards and verdict.contact


def test_a_failure_is_saved_as_a_scene_that_repeats_it(tmp_path, monkeypatch):
    results = []
    monkeypatch.setattr(reactive, "TIME_LIMIT", 2.0)
    monkeypatch.setattr(reactive, "judge", lambda *a, **k: results.append(a[1]) or judge(*a, **k))
    options = ["--kind", "moved_object", "--count", "1", "--out", tmp_path / "out.json"]
    ran = CliRunner().invoke(app, ["bench", "reactive", *options, "--failures", tmp_path / "bad"])
    assert ran.exit_code == 0, ran.output
    assert json.loads((tmp_path / "out.json").read_text())["planners"]["wmpc"]["all"]["done"] == 0
    again = simulate("pick_and_place", tmp_path / "bad/wmpc_moved_object_0.yaml", timeout=2.0)
    assert (again.positions == results[0].positions).all() and "time limit" in again.reason


@pytest.mark.parametrize(
    "options", [["--kind", "bal"], ["--planner", "x"], ["--jobs", "0"], ["--failures", "/no/such"]]
)
def test_a_wrong_option_is_refused(options):
    error = CliRunner().invoke(app, ["bench", "reactive", *options]).exception
    assert isinstance(error, InputError) and options[1] in str(error)
