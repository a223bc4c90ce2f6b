"""The files of the first release open whole: all that it read from them is still read so."""

import json
import shutil
from pathlib import Path

import pytest

from support.command_line import wmpc_bt
from support.stored import READERS, leaves
from wmpc_perception.calibration import read_calibration

FOLDER = Path(__file__).parent / "released"
READ_AS = json.loads((FOLDER / "read_as.json").read_text())


@pytest.mark.parametrize("name", READERS)
def test_a_file_means_what_it_meant(caplog, name):
    if name.endswith(".mcap"):
        pytest.importorskip("mcap_ros2")
    found = dict(leaves(READERS[name](FOLDER / name)))
    for place, value in READ_AS[name].items():
        assert found[place] == pytest.approx(value, abs=1e-9), place
    assert caplog.text == ""


def test_its_pairs_give_its_calibration(tmp_path):
    assert (
        wmpc_bt("calibrate", FOLDER / "calibration_pairs.yaml", "--out", tmp_path / "c.yaml") == 0
    )
    old, new = map(read_calibration, (FOLDER / "calibration.yaml", tmp_path / "c.yaml"))
    assert new.frame.matrix() == pytest.approx(old.frame.matrix(), abs=1e-6)
    assert new.quality.outliers == old.quality.outliers == (4,)


def test_its_recording_gives_a_report(tmp_path, capsys):
    pytest.importorskip("mcap_ros2")
    assert wmpc_bt("report", shutil.copy(FOLDER / "run.mcap", tmp_path)) == 0
    assert "MoveTo" in (tmp_path / "run.html").read_text("utf-8")
    assert capsys.readouterr().err == ""
