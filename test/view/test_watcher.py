from types import SimpleNamespace
from unittest.mock import Mock

from wmpc_bt.view import watcher as module


def test_a_run_ends_when_its_tree_is_silent_though_the_planner_talks_on(monkeypatch):
    now = 100
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: now))
    monkeypatch.setattr(module, "RunState", lambda: Mock(frame=lambda: {"outcome": None}))
    watcher = module.Watcher()
    assert not watcher.poll()
    watcher({"time": 0.0, "run": {"id": "a"}})
    for now in range(101, 200):
        if now <= 150:
            watcher({"time": now, "width": 0.05})
        watcher({"time": now, "measured": [0.0] * 7})
        assert watcher.poll() == (now > 180)
