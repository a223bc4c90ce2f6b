"""The compile cache, on a kernel that is small enough to compile many times."""

import errno
import importlib.util
import itertools
import sys
from collections import namedtuple

import numba
import numpy as np
import pytest

from wmpc_bt import compiled

SOURCE = """
from wmpc_bt.compiled import leaf_kernel
from {constants} import GAIN

@leaf_kernel
def scaled(x):
    return GAIN * x
"""
NUMBERS = itertools.count()


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the kernel's result for 2 and whether it came from the cache, as in a new process."""
    name, constants = (f"kernels_{next(NUMBERS)}" for _ in range(2))
    (tmp_path / "kernels.py").write_text(SOURCE.format(constants=constants))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def start(gain=3):
        monkeypatch.setattr(compiled, "_said", set())
        monkeypatch.setattr(compiled, "_fingerprint", compiled.cache(fingerprint))
        monkeypatch.setitem(sys.modules, constants, type("Constants", (), {"GAIN": gain}))
        spec = importlib.util.spec_from_file_location(name, tmp_path / "kernels.py")
        monkeypatch.setitem(sys.modules, name, module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.scaled(2), bool(module.scaled.stats.cache_hits)

    fingerprint = compiled._fingerprint.__wrapped__
    return start


def test_a_kernel_is_compiled_again_only_when_a_constant_that_it_imports_changes(start, caplog):
    assert [start(), start(), start(gain=4)] == [(6, False), (6, True), (8, False)]
    assert compiled.can_cache()
    assert not caplog.text


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:900], lambda data: data[:900] + bytes(64) + data[964:]],
    ids=["empty", "cut", "zeroed"],
)
def test_a_damaged_cache_is_made_again_with_a_warning(start, tmp_path, caplog, damage):
    start()
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(6, False), (6, True)]
    assert caplog.text.count(f"{file} is damaged") == 1


def test_a_cache_that_cannot_be_made_is_done_without(start, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert not compiled.can_cache()
    assert start() == (6, False)
    assert "Going on uncached" in caplog.text


def test_a_full_disk_leaves_no_part_of_a_cache_file(start, tmp_path, caplog, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert start() == (6, False)
    assert "No space left on device. Going on uncached" in caplog.text
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_call_with_a_remembered_type_still_tells_all_types_apart():
    pair = namedtuple("Pair", "a b")
    total = numba.njit(lambda first, more: first.a.sum() + first.b + more.sum())
    first, grid = pair(np.ones(2), 1), np.arange(6.0)
    assert compiled.call(total, first, grid) == 18
    assert compiled.call(total, first, grid[::2]) == 9
    assert compiled.call(total, pair(np.ones(3, np.int8), 0.5), grid) == 18.5
