"""Folding events into the frames that a page draws."""

from collections import deque
from statistics import median
from typing import Any

from wmpc_bt.telemetry.event import Event, Numbers

Frame = dict[str, Any]
_SOLVES = 100  # that the median and the longest are taken over


class RunState:
    """The state of a run after the events so far. It is a `Sink`, whose first event has `run`.

    Attributes:
        run: The run's description.
    """

    def __init__(self) -> None:
        self.run: dict[str, Any] = {}
        self._state: Frame = {}
        self._solves: deque[float] = deque(maxlen=_SOLVES)

    def __call__(self, event: Event) -> None:
        if "run" in event:
            self._begin(event["run"], event["time"])
        if not self.run:
            return
        state, news = self._state, dict[str, Any](event)
        state["time"] = max(state["time"], event["time"] - self._start)
        for key in ("measured", "width", "clearance", "waypoints", "unseen", "outcome"):
            state[key] = news.get(key, state[key])
        if "path" in event:
            state["path"] = event["path"]
            state["span"] = [event["time"] - self._start, event["plan_end"] - self._start]
        if "solve_time" in event:
            self._solves.append(event["solve_time"])
        state["poses"].update(event.get("poses", ()))
        for index, status, message in event.get("nodes", ()):
            self._nodes[index] = (status, message)

    def frame(self) -> Frame:
        """The present, rounded to what can be seen. Its time counts from the start of the run."""
        state, solves = self._state, self._solves
        running = [(i, said) for i, (status, said) in enumerate(self._nodes) if status == "RUNNING"]
        return state | {
            "time": round(state["time"], 3),
            "measured": rounded(state["measured"]),
            "width": round(state["width"], 4),
            "poses": {name: rounded(pose) for name, pose in state["poses"].items()},
            "path": [*map(rounded, state["path"])],
            "waypoints": [rounded(pose[:3]) for pose in state["waypoints"]],
            "statuses": "".join(status[0] for status, _ in self._nodes),
            "message": running[-1] if running else None,  # the innermost node, and what it says
            "solve_ms": rounded([1000 * median(solves), 1000 * max(solves)]) if solves else None,
        }

    def _begin(self, run: dict[str, Any], start: float) -> None:
        self.run, self._start = run, start
        self._nodes = [("INVALID", "")] * len(run["nodes"])
        self._solves.clear()
        self._state = {
            "time": 0.0,
            "measured": run["robot"]["home"],
            "width": run["robot"]["max_opening"],
            "poses": {body["name"]: body["pose"] for body in run["bodies"]},
            "path": [],
            "span": [0.0, 0.0],
            "waypoints": [],
            "unseen": [],
            "clearance": None,
            "outcome": None,
        }


def rounded(numbers: Numbers) -> Numbers:
    """Round to four decimals, which keeps frames small.

    Args:
        numbers: In metres or radians.
    """
    return [round(number, 4) for number in numbers]
