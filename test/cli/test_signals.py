"""SIGTERM and SIGHUP act as Ctrl-C does, and no child is left behind."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from support.command_line import tree_xml, wmpc_bt
from wmpc_base.interrupts import stopping_as_ctrl_c
from wmpc_bt.view.recording import read_recording

NODES = """
import signal
import py_trees

class Stop(py_trees.behaviour.Behaviour):
    def update(self):
        for _ in range(2):  # as `timeout` and a closing terminal do
            signal.raise_signal(signal.{name})
        return py_trees.common.Status.RUNNING
"""
POOL = """
import os, time
from wmpc_bt.bench import pool
from wmpc_base.interrupts import stopping_as_ctrl_c

def endless(_):
    os.write(1, b"working\\n")
    time.sleep(600)

if __name__ == "__main__":
    pool.warm_up = lambda robot: None
    with stopping_as_ctrl_c():
        list(pool.in_processes(endless, [0, 1, 2], jobs=2))
"""


@pytest.fixture(autouse=True)
def not_under_nohup():
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, before)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_run_brakes_and_writes_its_files(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(NODES.format(name=name))
    Path("s.yaml").write_text("poses: {aside: [1.5, 0, 0, -1.5708, 0, 1.5708, 0]}")
    move = '<MoveTo pose="aside"/>'
    stop = '<Sequence><Sleep msec="400"/><Stop/></Sequence>'
    Path("t.xml").write_text(tree_xml(main=f"<Parallel>{move}{stop}</Parallel>"))
    options = ["--scene=s.yaml", "--nodes=mine.py", "--out=r.json", "--record=r.mcap"]
    assert wmpc_bt("run", "t.xml", *options) == 1
    result = json.loads(Path("r.json").read_text())
    assert result["reason"].startswith(f"interrupted by {name}")
    before, last = result["positions"][-2:]
    assert 0.1 < last[0] < 1.4 and last == pytest.approx(before, abs=1e-5)
    assert read_recording(Path("r.mcap")).whole


def test_nohup_is_respected_and_the_handlers_are_put_back():
    before = signal.getsignal(signal.SIGTERM)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with stopping_as_ctrl_c():
        assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_signal_that_arrives_in_a_finalizer_is_not_lost():
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt), stopping_as_ctrl_c():
        Unlucky()
        for _ in range(3000):
            time.sleep(0.01)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name)
def test_a_benchmarks_processes_end_with_it(number, tmp_path):
    (script := tmp_path / "bench.py").write_text(POOL)
    line = [sys.executable, script]
    with subprocess.Popen(line, stdout=subprocess.PIPE, start_new_session=True) as run:
        try:
            assert [run.stdout.readline() for _ in range(2)] == [b"working\n"] * 2
            run.send_signal(number)
            # Every child holds the pipe, so it closes only once the last has ended.
            assert run.communicate(timeout=60)[0] == b""
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
