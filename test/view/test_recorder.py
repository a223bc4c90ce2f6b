import json
import sys
from collections import defaultdict

import numpy as np
import pytest
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from support.recordings import BODY, NODE, command, files, recorded
from wmpc_base.errors import InputError
from wmpc_bt.view.messages import TOPICS, schema
from wmpc_bt.view.recorder import Recorder
from wmpc_bt.view.recording import read_recording

JAZZY = get_typestore(Stores.ROS2_JAZZY)


def test_an_independent_reader_with_its_own_ros_types_finds_the_run(tmp_path):
    path, result = recorded(tmp_path)
    topics, stamps = defaultdict(list), defaultdict(list)
    with Reader(path) as bag:
        for connection, stamp, data in bag.messages():
            stamps[connection.topic].append(stamp)
            topics[connection.topic].append(JAZZY.deserialize_cdr(data, connection.msgtype))
    assert set(topics) == {topic for topic, _ in TOPICS.values()} - {"/wmpc/unseen"}
    run = json.loads(topics["/wmpc/run"][0].data)
    assert (run["version"], run["planner"], run["settings"]["clearance"]) == (1, "wmpc", 0.01)
    assert "<MoveTo" in run["tree"]["text"] and "post" in run["scene"]["text"]
    expected = np.array(result["positions"])[stamps["/wmpc/commanded"][0] // 10**6 :: 10]
    commanded = np.array([point.positions for point in topics["/wmpc/commanded"]])
    assert commanded[1 : len(expected)] == pytest.approx(expected[1:], abs=1e-9)
    assert topics["/joint_states"][-1].position[0] == pytest.approx(0.5, abs=1e-3)
    assert topics["/wmpc/plan"][-1].points[-1].positions[0] == pytest.approx(0.5, abs=1e-4)
    assert [1000 * m.data for m in topics["/wmpc/solve_time"]] == pytest.approx(result["solve_ms"])
    assert topics["/tf"][0].transforms[0].child_frame_id == BODY
    changes = [s for m in topics["/wmpc/tree"] for s in m.status if s.name == NODE]
    assert (changes[0].values[0].value, changes[-1].values[0].value) == ("RUNNING", "FAILURE")
    assert json.loads(topics["/wmpc/outcome"][0].data)["reason"] == result["reason"] != ""


@pytest.mark.parametrize("kind", sorted({kind for _, kind in TOPICS.values()}))
def test_the_types_are_the_standard_ones(kind):
    name, text = schema(kind)
    for used, (_, fields) in get_types_from_msg(text, name).items():
        assert fields == JAZZY.fielddefs[used][1]


def test_recording_changes_nothing_in_the_run(tmp_path):
    tree, scene = files(tmp_path)
    command("run", tree, "--scene", scene, "--out", tmp_path / "plain.json")
    plain = json.loads((tmp_path / "plain.json").read_text())
    assert plain["positions"] == recorded(tmp_path)[1]["positions"]


def test_a_file_is_replaced_only_when_asked_and_only_by_a_run(tmp_path):
    (path := tmp_path / "old.mcap").write_text("precious")
    tree, scene = files(tmp_path)
    run = ["run", tree, "--scene", scene, "--record", path]
    assert "--overwrite" in str(command(*run).exception)
    assert isinstance(command(*run, "--overwrite", "--planner", "none").exception, InputError)
    assert "also an input" in str(command(*run[:-1], scene, "--overwrite").exception)
    assert path.read_text() == "precious"
    command(*run, "--overwrite")
    assert read_recording(path).whole


def test_a_file_that_appears_meanwhile_is_left_alone(tmp_path):
    events = read_recording(recorded(tmp_path)[0]).events
    with Recorder(path := tmp_path / "new.mcap") as recorder:
        path.write_text("precious")
        recorder(events[0])
    assert "File exists" in recorder.problem and path.read_text() == "precious"


def test_what_was_written_before_a_crash_is_on_the_disk(tmp_path):
    events = [e for e in read_recording(recorded(tmp_path)[0]).events if "path" not in e]
    with Recorder(tmp_path / "live.mcap") as recorder:
        for event in events:
            recorder(event)
        so_far = read_recording(recorder.path)
    assert not so_far.whole and so_far.events[-1]["time"] > events[-1]["time"] - 0.5


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_lets_the_run_end_and_is_reported(tmp_path):
    tree, scene = files(tmp_path)
    result = command("run", tree, "--scene", scene, "--record", "/dev/full", "--overwrite")
    assert "Failure after" in result.output and "No space left" in str(result.exception)


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mcap_ros2", None)
    with pytest.raises(InputError, match=r"\.\[record\]"):
        Recorder(tmp_path / "run.mcap")


def test_no_finished_chunk_waits_in_memory(tmp_path):
    with Recorder(path := tmp_path / "new.mcap") as recorder:
        recorder({"time": 0.0, "run": {"robot": {"joints": ["a"]}}})
        for tick in range(600):
            recorder({"time": tick / 100, "measured": [0.0]})
            assert path.stat().st_size == recorder._file.tell()
        assert path.stat().st_size > 1000
