"""Reading the events of a recording back, as far as the file goes."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_bt.telemetry.description import FORMAT_VERSION
from wmpc_bt.telemetry.event import Event, Numbers
from wmpc_bt.view.messages import MCAP_MAGIC, STATUSES, TOPICS, need_mcap, schema

MAX_BYTES = 2**29  # once unpacked; about an hour of motion
MAX_RECORD = 2**26
# A plan's joints are for other tools: views draw its path.
_KEYS = {topic: key for key, (topic, _) in TOPICS.items() if key != "plan"}


@dataclass(frozen=True)
class Recording:
    """A recorded run.

    Attributes:
        run: What ran.
        events: In order of time, which counts from the start of the run.
        whole: The file was read to its proper end.
    """

    run: dict[str, Any]
    events: list[Event]
    whole: bool


def read_recording(path: Path) -> Recording:
    """The run in an MCAP file. One that is cut short or damaged is read up to that place.

    Args:
        path: A file that --record wrote.

    Raises:
        InputError: It is no recording of ours, is of a later format, or is too large.
    """
    need_mcap()
    try:
        with path.open("rb") as file:
            if file.read(len(MCAP_MAGIC)) != MCAP_MAGIC:
                raise InputError(f"{path} is not an MCAP file; expected one that --record wrote")
            file.seek(0)
            events, whole = _read(file, path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    if not events:
        found = "has no" if whole else "is cut short or damaged before its"
        raise InputError(f"{path} {found} topic /wmpc/run; expected a file that --record wrote")
    run, start = events[0]["run"], events[0]["time"]
    for event in events:
        event["time"] = max(event["time"] - start, 0.0)
        if "plan_end" in event:
            event["plan_end"] -= start
    return Recording(run, sorted(events, key=lambda event: event["time"]), whole)


def _read(file: BinaryIO, path: Path) -> tuple[list[Event], bool]:
    events: list[Any] = []
    try:
        for key, time, message in _messages(file, path):
            if key == "run" and not events:
                events.append(Event(time=time, run=_run(Field(json.loads(message.data), path))))
            elif key != "run" and events:
                events.append({"time": time} | _fields(key, message, events[0]["run"]))
    except InputError:
        raise
    except Exception:  # the libraries have no one error for a file that ends or goes wrong
        return events, False
    return events, True


def _messages(file: BinaryIO, path: Path) -> Iterator[tuple[str, float, Any]]:
    """The key, time and content of each message on a topic of ours."""
    from mcap.records import Channel, Chunk, Message
    from mcap.stream_reader import StreamReader, breakup_chunk

    decoders, size = _decoders(), 0
    keys: dict[int, str] = {}
    for outer in StreamReader(file, emit_chunks=True, record_size_limit=MAX_RECORD).records:
        size += outer.uncompressed_size if isinstance(outer, Chunk) else 0
        if max(size, file.tell()) > MAX_BYTES:
            raise InputError(
                f"{path} holds more than {MAX_BYTES >> 20} MiB; expected at most that, so cut it "
                "into parts that each keep the topic /wmpc/run"
            )
        for record in breakup_chunk(outer, True) if isinstance(outer, Chunk) else [outer]:
            if isinstance(record, Channel) and record.topic in _KEYS:
                keys[record.id] = _KEYS[record.topic]
            elif isinstance(record, Message) and (key := keys.get(record.channel_id)):
                yield key, record.log_time / 1e9, decoders[key](record.data)


def _decoders() -> dict[str, Any]:
    from mcap.records import Schema
    from mcap_ros2.decoder import DecoderFactory

    factory, decoders = DecoderFactory(), dict[str, Callable[[bytes], Any] | None]()
    for number, (key, (_, kind)) in enumerate(TOPICS.items(), 1):
        name, text = schema(kind)
        layout = Schema(id=number, name=name, encoding="ros2msg", data=text.encode())
        decoders[key] = factory.decoder_for("cdr", layout)
    return decoders


def _run(field: Field) -> dict[str, Any]:
    """Check the keys of the run's description that the Python code relies on."""
    version = _at(field, "version")
    if version.number() != FORMAT_VERSION:
        version.fail(f"{FORMAT_VERSION}; upgrade wmpc_bt to read a later recording")
    robot = _at(field, "robot")
    _at(robot, "home").numbers(len(_at(robot, "joints").items()))
    _at(robot, "max_opening").number()
    _at(_at(field, "tree"), "name").text()
    _at(field, "nodes").items()
    for body in _at(field, "bodies").items():
        _at(body, "name").text()
        _at(body, "pose").numbers(7)
    return dict(field.value)


def _at(field: Field, key: str) -> Field:
    return field.entries().get(key) or field.fail(f"a mapping with the key {key!r}")


def _fields(key: str, message: Any, run: dict[str, Any]) -> dict[str, Any]:
    """A message as part of an event. Raises ValueError if it cannot be from this run."""
    joints = len(run["robot"]["joints"])
    match key:
        case "unseen":
            return {key: [*map(str, json.loads(message.data))]}
        case "outcome":
            return {key: dict(json.loads(message.data))}
        case "measured":
            return {key: _finite(message.position, joints)}
        case "commanded":
            parts = message.positions, message.velocities, message.accelerations
            return {key: [_finite(part, joints) for part in parts]}
        case "path":
            end = message.poses[-1].header.stamp
            points = [_pose(p.pose.position, p.pose.orientation)[:3] for p in message.poses]
            return {key: points, "plan_end": end.sec + end.nanosec / 1e9}
        case "waypoints" | "passed":
            return {key: [_pose(pose.position, pose.orientation) for pose in message.poses]}
        case "poses":
            moved = {t.child_frame_id: t.transform for t in message.transforms}
            return {key: {name: _pose(t.translation, t.rotation) for name, t in moved.items()}}
        case "nodes":
            nodes = [(int(s.hardware_id), s.values[0].value, s.message) for s in message.status]
            if not all(0 <= i < len(run["nodes"]) and status in STATUSES for i, status, _ in nodes):
                raise ValueError("no such node or status")
            return {key: nodes}
    return {key: _finite([message.data], 1)[0]}


def _pose(at: Any, turn: Any) -> Numbers:
    return _finite([at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w], 7)


def _finite(values: Any, count: int) -> Numbers:
    if len(values) != count or not np.isfinite(values).all():
        raise ValueError(f"not {count} finite numbers")
    return list(values)
