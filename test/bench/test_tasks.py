"""The task benchmark's generators and its command."""

import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from typer.testing import CliRunner

from wmpc_base.errors import InputError
from wmpc_bt.bench.run_log import RunLog
from wmpc_bt.bench.tasks import meshes, trial
from wmpc_bt.bench.tasks.bin_scenes import BELT_SPEED
from wmpc_bt.bench.tasks.kinds import KINDS, draw_task
from wmpc_bt.bench.verdict import Trial, judge, not_run
from wmpc_bt.cli.main import app
from wmpc_bt.sim import simulate


@pytest.fixture
def bench(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    command = ["bench", "tasks", "--jobs", "1"]
    return lambda line: CliRunner().invoke(app, command + line.split(), catch_exceptions=False)


def table(path):
    return json.loads(path.read_text())["planners"]["wmpc"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_decides_a_scene(kind):
    assert draw_task(kind, 1).scene == draw_task(kind, 1).scene != draw_task(kind, 61).scene


@pytest.mark.parametrize("on_edge", [False, True])
@pytest.mark.parametrize(
    ("outline", "area"),
    [(meshes.ell, 7), (meshes.tee, 7), (meshes.channel, 9), (meshes.wedge, 9)],
)
def test_a_generated_mesh_is_closed_and_faces_outwards(outline, area, on_edge):
    triangles = meshes.prism(outline(5, 3, 1), 2, on_edge)
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))
    assert mesh.is_volume and mesh.volume == pytest.approx(2 * area) and mesh.bounds[0, 2] == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_belt_runs_at_its_speed_for_the_whole_task(seed):
    bin_ = draw_task("pack_on_belt", seed).scene["objects"][-1]
    times = np.array([0, *(key["time"] for key in bin_["motion"])])
    points = [bin_["position"], *(key["position"] for key in bin_["motion"])]
    speeds = np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(times)
    assert np.median(speeds) == pytest.approx(BELT_SPEED, rel=0.01)
    assert times[-1] >= KINDS["pack_on_belt"].time_limit


def test_a_failure_is_saved_as_files_that_repeat_it(bench, tmp_path, monkeypatch):
    results = []
    monkeypatch.setitem(KINDS, "low_table", replace(KINDS["low_table"], time_limit=1.0))
    monkeypatch.setattr(trial, "judge", lambda *a, **k: results.append(a[1]) or judge(*a, **k))
    for _ in range(2):
        bench("--kind low_table --count 1 --seed 4 --log runs.jsonl --out out.json")
    figures, stem = table(tmp_path / "out.json")["low_table"], "task_failures/wmpc_low_table_4"
    assert (figures["scenes"], figures["clean"], len(results)) == (1, 0, 1)
    assert figures["longest_tick"] > 0 and "time limit" in (tmp_path / "runs.jsonl").read_text()
    again = simulate(f"{stem}.xml", f"{stem}.yaml", timeout=1.0)
    assert (again.positions == results[0].positions).all()


def test_given_files_are_judged_and_one_that_is_refused_does_not_end_the_rest(bench, tmp_path):
    for kind in ("low_table", "buried", "tray"):
        tree, _ = draw_task("low_table", 0).write(tmp_path, kind)
    tree.write_text("no tree")
    tree = tmp_path / "buried.xml"
    tree.write_text(tree.read_text().replace("<Sequence>", "<Fallback><AlwaysSuccess/>"))
    tree.write_text(tree.read_text().replace("</Sequence>", "</Fallback>"))
    bench("--given . --out out.json")
    runs = json.loads((tmp_path / "out.json").read_text())["runs"]
    runs = {run["trial"]["kind"].split("/")[1]: run for run in runs}
    assert runs["low_table"]["clean"] and "it was refused" in runs["tray"]["problem"]
    assert runs["buried"]["false_success"] and "can is not in bin" in runs["buried"]["problem"]


def test_runs_on_another_robot_are_kept_apart(bench, tmp_path, monkeypatch):
    monkeypatch.setattr("wmpc_bt.robot.robot_file.load_robot", lambda *_: None)
    monkeypatch.setattr(trial, "run_task", lambda run, _: not_run(run, "it failed"))
    bench("--kind tray --count 2 --log runs.jsonl")
    bench("--kind tray --count 1 --log runs.jsonl --robot arm.yaml")
    bench("--log runs.jsonl --summary --robot arm.yaml --out out.json")
    figures = table(tmp_path / "out.json")
    assert [*figures] == ["tray@arm", "all"] and figures["all"]["scenes"] == 1
    scene = (tmp_path / "task_failures/wmpc_tray@arm_0.yaml").read_text()
    assert f"robot: {tmp_path / 'arm.yaml'}" in scene


def test_a_log_without_the_optional_fields_is_read(tmp_path):
    verdict = not_run(Trial("wmpc", "still", 0), "")
    line = {k: v for k, v in verdict.to_json().items() if k not in ("deadline", "longest_tick")}
    (tmp_path / "log").write_text(json.dumps({**line, "code": ""}) + "\n")
    assert RunLog(tmp_path / "log").verdicts == {verdict.trial: verdict}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--kind palet", "--kind is 'palet'"),
        ("--robot none.yaml", "no robot 'none.yaml'"),
        ("--given nowhere", "--given is nowhere"),
        ("--given . --robot arm.yaml", "expected no --robot"),
        ("--write no/such", "--write is no/such"),
        ("--write here --out out.json", "expected no --out"),
    ],
)
def test_a_wrong_option_is_refused(bench, line, words):
    with pytest.raises(InputError, match=words):
        bench(line)
