"""Showing and recording the events that come from a ROS run."""

import time
from pathlib import Path

from wmpc_bt.telemetry.description import with_surfaces
from wmpc_bt.telemetry.event import Event, Sink
from wmpc_bt.view.mailbox import Mailbox
from wmpc_bt.view.run_state import RunState

_FRAME_TIME = 0.028  # wall s
_SILENCE = 2.0  # wall s after which a run is said to have fallen silent
_TREE_TIMEOUT = 30.0  # wall s after which a silent tree is taken for dead
_TREE_KEYS = frozenset({"run", "width", "poses", "unseen", "nodes", "outcome"})
_RECORD_AFTER_END = 1.5  # wall s for which the arm is still recorded after the tree's end


class Watcher:
    """A `Sink` that shows every run, and hands the first one on to a recorder.

    Args:
        recorder: Takes the first run's events; None if nothing is recorded.
    """

    def __init__(self, recorder: Sink | None = None) -> None:
        self.mailbox, self._run_state, self._recorder = Mailbox(), RunState(), recorder
        self._runs: list[str] = []
        self._heard_at = self._shown_at = self._start = 0.0
        self._ended_at: float | None = None

    def __call__(self, event: Event) -> None:
        if event["time"] < self._start and "run" not in event:  # DDS kept it from an earlier run
            return
        if not _TREE_KEYS.isdisjoint(event):  # the planner node publishes even without a tree
            self._heard_at = time.monotonic()
        if "run" in event:
            if event["run"]["id"] in self._runs:  # the run was announced again, for another watcher
                return
            self._runs.append(event["run"]["id"])
            self._start = event["time"]
            self.mailbox.set_up({"run": with_surfaces(event["run"]), "controls": None})
        self._run_state(event)
        if self._recorder and self._runs and not self._done():
            self._recorder(event)
        if "outcome" in event and self._runs and self._ended_at is None:
            self._ended_at = self._heard_at

    def poll(self) -> bool:
        """Show a frame if one is due. Returns whether the first run is over."""
        now = time.monotonic()
        if self._runs and now > self._shown_at + _FRAME_TIME:
            self._shown_at, frame = now, self._run_state.frame()
            silent = now > self._heard_at + _SILENCE and not frame["outcome"]
            self.mailbox.show(frame | {"error": "The run has fallen silent." if silent else ""})
        return self._done()

    def summary(self, path: Path) -> str:
        """A line that says whether the recording was written.

        Args:
            path: The recording's file.
        """
        return f"Wrote {path}" if self._runs else f"No run was heard, so {path} was not written."

    def _done(self) -> bool:
        now = time.monotonic()
        ended = self._ended_at is not None and now > self._ended_at + _RECORD_AFTER_END
        gone = bool(self._runs) and now > self._heard_at + _TREE_TIMEOUT
        return ended or gone or len(self._runs) > 1
