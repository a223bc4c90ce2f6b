"""A whole recording, as the replay and the report need it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.telemetry.description import with_surfaces
from wmpc_bt.telemetry.event import Event
from wmpc_bt.view.recording import Recording
from wmpc_bt.view.run_state import Frame, RunState, rounded

FRAME_TIME = 0.04  # s between two frames of a run that is short enough
MAX_POINTS = 3000  # of one curve, and of marks
MAX_SPANS = 20_000


def replay_of(recording: Recording, most_frames: int) -> dict[str, Any]:
    """The data of a replay: the run, its outcome, and each frame's changes from the last.

    Args:
        recording: The run, from `read_recording`.
        most_frames: About the most frames to give. A long run gets fewer a second.
    """
    frames = list(_frames(recording.events, most_frames))
    changes = [
        {key: value for key, value in frame.items() if key not in last or value != last[key]}
        for last, frame in zip([{}, *frames], frames, strict=False)
    ]
    run, outcome = with_surfaces(recording.run), frames[-1]["outcome"]
    return {"run": run, "frames": changes, "outcome": outcome, "whole": recording.whole}


def charts_of(recording: Recording) -> dict[str, Any]:
    """The curves, marks and figures of the report. A curve is its times, then its values.

    Args:
        recording: The run, from `read_recording`.
    """
    events: list[Any] = recording.events
    joints = len(recording.run["robot"]["joints"])

    def series(key: str, *shape: int) -> tuple[Array, Array]:
        having = [event for event in events if key in event]
        values = np.array([event[key] for event in having], float).reshape(-1, *shape)
        return np.array([event["time"] for event in having], float), values

    times, commanded = series("commanded", 3, joints)
    measured_times, measured = series("measured", joints)
    (solve_times, solves), (gap_times, gaps) = series("solve_time"), series("clearance")
    replans = [event["time"] for event in events if len(event.get("path", ())) > 1]
    return {
        "commanded": [
            [curve(times, commanded[:, part, joint]) for part in range(3)]
            for joint in range(joints)
        ],
        "measured": [curve(measured_times, measured[:, joint]) for joint in range(joints)],
        "clearance": curve(gap_times, 1000 * gaps),
        "solves": curve(solve_times, 1000 * solves),
        "solve_ms": np.percentile(1000 * solves, [50, 99, 100]).tolist() if len(solves) else None,
        "replan_count": len(replans),
        "replans": rounded(replans[:: math.ceil(len(replans) / MAX_POINTS) or 1]),
        "passed": [
            rounded([event["time"], *pose[:3]])
            for event in events
            for pose in event.get("passed", ())
        ][:MAX_POINTS],
        "spans": _spans(events)[:MAX_SPANS],
    }


def curve(times: Array, values: Array) -> list[list[float]]:
    """Decimate a signal to at most `MAX_POINTS` samples, keeping each stretch's extremes.

    Args:
        times: Shape (n,), in seconds.
        values: Shape (n,).

    Returns:
        The kept times, and then their values.
    """
    if len(times) > MAX_POINTS:
        stretches = np.array_split(np.arange(len(times)), MAX_POINTS // 2)
        ends = [(s[values[s].argmin()], s[values[s].argmax()]) for s in stretches]
        times, values = times[np.unique(ends)], values[np.unique(ends)]
    return [rounded(times.tolist()), rounded(values.tolist())]


def _frames(events: list[Event], most: int) -> Iterator[Frame]:
    run_state, step, due = RunState(), max(FRAME_TIME, events[-1]["time"] / most), 0.0
    run_state(events[0])
    for event in events[1:]:
        if event["time"] > due + 1e-6:
            yield run_state.frame()
            due = step * math.ceil(event["time"] / step - 1e-6)
        run_state(event)
    yield run_state.frame()


def _spans(events: list[Event]) -> list[list[Any]]:
    """Each activation of a node: its index, start, end, last status and last message."""
    spans: list[list[Any]] = []
    running: dict[int, list[Any]] = {}
    ended: dict[int, str] = {}
    for event in events:
        time = round(event["time"], 3)
        for index, status, message in event.get("nodes", ()):
            span = running.pop(index, None)
            if span is None and status not in ("INVALID", ended.get(index)):
                spans.append(span := [index, time, time, status, message])
            if span:
                span[2:] = time, status, message or span[4]
                if status == "RUNNING":
                    running[index] = span
            ended[index] = status
    for span in running.values():
        span[2] = round(events[-1]["time"], 3)
    return spans
