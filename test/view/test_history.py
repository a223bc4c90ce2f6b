import numpy as np
import pytest

from support.recordings import recorded
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.view.history import MAX_POINTS, charts_of, curve, replay_of
from wmpc_bt.view.recording import read_recording


def test_a_thinned_curve_keeps_its_spikes():
    values = np.zeros(100_000)
    values[[12_345, 77_777]] = 9.0, -4.0
    times, kept = curve(np.arange(100_000) / 100, values)
    assert len(kept) <= MAX_POINTS and times == sorted(times)
    assert (times[kept.index(9.0)], times[kept.index(-4.0)]) == (123.45, 777.77)


def test_the_charts_tell_what_happened(tmp_path):
    recording = read_recording(recorded(tmp_path)[0])
    charts, robot = charts_of(recording), load_robot()
    goal = robot.tool_pose([0.5, *robot.home[1:]]).position
    assert [point[1:] for point in charts["passed"]] == [pytest.approx(goal, abs=1e-3)]
    spans = {recording.run["nodes"][span[0]]["kind"]: span[1:4] for span in charts["spans"]}
    arrival = spans["MoveTo"][1]
    assert spans["MoveTo"] == [0.0, arrival, "SUCCESS"] and arrival > 0.5
    assert spans["IsHeld"] == [arrival, arrival, "FAILURE"]


def test_the_clearance_is_the_distance_to_the_post(tmp_path):
    events, robot = read_recording(recorded(tmp_path)[0]).events, load_robot()
    least = min((e for e in events if "clearance" in e), key=lambda e: e["clearance"])
    q = next(e["measured"] for e in events if e["time"] == least["time"] and "measured" in e)
    frames, gaps = robot.frames(q), []
    for body in robot.bodies:
        for *centre, radius in body.spheres_at(1.0):
            x, y, z = frames[body.frame] @ [*centre, 1]
            gaps.append(np.hypot(np.hypot(x - 0.62, y - 0.1) - 0.03, max(z - 0.6, 0)) - radius)
    assert least["clearance"] == pytest.approx(min(gaps), abs=1e-3) and min(gaps) < 0.19


def test_a_long_run_gets_fewer_frames_and_keeps_its_end(tmp_path):
    replay = replay_of(read_recording(recorded(tmp_path)[0]), most_frames=5)
    assert 5 <= len(replay["frames"]) <= 7 and replay["outcome"]["success"] is False
