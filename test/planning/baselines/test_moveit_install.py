"""Whether moveit_py goes with the packages beside it, tried on the stand-in."""

import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from wmpc_bt.planning.baselines.moveit_install import check_moveit

STAND_IN = Path(__file__).parents[2] / "support" / "moveit_stand_in"

pytestmark = pytest.mark.skipif(not find_spec("toppra"), reason="toppra is not installed")


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    (tmp_path / "share" / "moveit_py").mkdir(parents=True)
    (tmp_path / "share/moveit_py/package.xml").write_text("<p><version>2.12.4</version></p>")
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path / 'overlay'}:{tmp_path}")
    monkeypatch.syspath_prepend(STAND_IN)
    return tmp_path


def test_a_moveit_that_takes_arrays_has_no_problem(prefix):
    check = check_moveit()
    assert (check.moveit, check.problem, check.cure, check.usable) == ("2.12.4", "", "", True)
    assert "moveit" not in sys.modules


def test_a_crash_on_an_array_is_named_with_its_cure(prefix, monkeypatch):
    monkeypatch.setenv("MOVEIT_STAND_IN", "old_pybind11")
    check = check_moveit()
    assert check.usable and "pybind11" in check.problem and "numpy<2" in check.cure


def test_a_moveit_that_does_not_load_is_not_usable(prefix, monkeypatch):
    (prefix / "moveit.py").write_text("raise ImportError('libmoveit_cpp.so: no such file')")
    monkeypatch.syspath_prepend(prefix)
    check = check_moveit()
    assert not check.usable and "libmoveit_cpp.so" in check.problem and "source ROS" in check.cure


def test_a_missing_toppra_does_not_hide_the_crash(prefix, monkeypatch):
    monkeypatch.setenv("MOVEIT_STAND_IN", "old_pybind11")
    monkeypatch.setitem(sys.modules, "toppra", None)
    check = check_moveit()
    assert not check.usable and "pybind11" in check.problem and "toppra" in check.problem
    assert "numpy<2" in check.cure and "[baselines]" in check.cure
