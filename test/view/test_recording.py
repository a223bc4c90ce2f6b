import numpy as np
import pytest

from support.recordings import command, recorded
from wmpc_base.errors import InputError
from wmpc_bt.view import recording as module
from wmpc_bt.view.recorder import Recorder
from wmpc_bt.view.recording import read_recording


def test_a_file_cut_anywhere_opens_up_to_the_cut(tmp_path):
    path, _ = recorded(tmp_path)
    data, whole, counts = path.read_bytes(), read_recording(path).events, []
    for size in [*np.linspace(len(data) / 3, len(data) - 1, 12).astype(int)]:
        path.write_bytes(data[:size])
        cut = read_recording(path)
        assert not cut.whole and cut.events == whole[: len(cut.events)]
        counts.append(len(cut.events))
    assert counts == sorted(counts) and counts[0] < counts[-1] == len(whole)


def test_damage_never_gives_a_wrong_value(tmp_path):
    path, _ = recorded(tmp_path)
    data, whole = path.read_bytes(), read_recording(path).events
    for place in np.random.default_rng(0).integers(0, len(data), 25):
        path.write_bytes(data[:place] + b"\xff\x7f\x00\xff" + data[place + 4 :])
        try:
            events = read_recording(path).events
        except InputError:
            continue
        assert events == whole[: len(events)]


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "not an MCAP"), (b"time,x\n", "not an MCAP"), (b"\x89MCAP0\r\n\x01", "cut short")],
)
def test_other_files_are_refused(tmp_path, data, words):
    (path := tmp_path / "x.mcap").write_bytes(data)
    with pytest.raises(InputError, match=f"x.mcap.*{words}"):
        read_recording(path)


def test_a_later_format_and_a_huge_file_are_refused(tmp_path, monkeypatch):
    path, _ = recorded(tmp_path)
    with Recorder(tmp_path / "later.mcap") as recorder:
        recorder({"time": 0.0, "run": read_recording(path).run | {"version": 2}})
    with pytest.raises(InputError, match="version is 2; expected 1; upgrade"):
        read_recording(recorder.path)
    monkeypatch.setattr(module, "MAX_BYTES", 30_000)
    with pytest.raises(InputError, match="holds more than"):
        read_recording(path)


def test_a_report_never_replaces_a_recording(tmp_path):
    path, _ = recorded(tmp_path)
    for out in (path, tmp_path / "other.mcap"):
        assert isinstance(command("report", path, "--out", out).exception, InputError)
    assert read_recording(path).whole


def test_a_run_that_has_only_begun_has_a_report(tmp_path):
    with Recorder(tmp_path / "begun.mcap") as recorder:
        recorder(read_recording(recorded(tmp_path)[0]).events[0])
    assert command("report", recorder.path).exit_code == 0 and (tmp_path / "begun.html").exists()
