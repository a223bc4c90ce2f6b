"""Writing events to an MCAP file."""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO, Self

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.writing import Draft, is_stream, open_stream
from wmpc_bt.telemetry.event import Event, Numbers
from wmpc_bt.view.messages import FRAME, MCAP_MAGIC, TOPICS, need_mcap, schema

_CHUNK = 2**14  # bytes that a crash can lose: about a tenth of a second of motion
_NANO = 10**9
_LEVELS = {"FAILURE": 2, "INVALID": 3}  # ERROR and STALE; the others are OK

_Message = dict[str, Any]


class Recorder:
    """A `Sink`, for a ``with`` block. The file is made by the first event, which has `run`.

    A new file grows under its own name, so that a crash leaves it readable. With `overwrite`, a
    file that exists stays until the new one is whole, and is then kept as ``NAME.1.mcap``, ...

    Args:
        path: The MCAP file, or a stream.
        overwrite: Allow a file that exists.

    Attributes:
        problem: Why the recording stopped early, such as a full disk; else empty. The run goes on.

    Raises:
        InputError: The file exists and `overwrite` is not set, or it cannot be written.
    """

    def __init__(self, path: Path, overwrite: bool = False) -> None:
        need_mcap()
        if path.is_file() and not is_stream(path) and not overwrite:
            raise InputError(f"--record is {path}, which exists; give a new name, or --overwrite")
        folder = [] if is_stream(path) else [Path(os.path.realpath(path)).parent]
        needed = [*folder, *[path] * path.exists()]
        if path.is_dir() or not all(os.access(place, os.W_OK) for place in needed):
            raise InputError(
                f"--record is {path}; expected a writable file in a folder that exists"
            )
        if folder and path.exists() and not _may_be_recording(path):
            raise InputError(f"--record is {path}, which is no recording; expected another file")
        self.path, self._overwrite, self.problem = path, overwrite, ""
        self._stack, self._header_size, self._readable = ExitStack(), 0, False
        self._draft: Draft | None = None
        self._file: BinaryIO | None = None
        self._writer: Any = None
        self._schemas: dict[str, Any] = {}
        self._run: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _: object) -> None:
        with suppress(OSError), self._stack:
            # After bad input there has been no run, and the earlier file keeps its name.
            if self._writer and not self.problem and not isinstance(error, InputError):
                self._finish()

    def _finish(self) -> None:
        assert self._file
        try:
            self._writer.finish()
            self._file.flush()
            self._readable = True
            if self._draft and (kept := self._draft.commit(keep=True)):
                logging.getLogger(__name__).warning("The earlier %s is now %s", self.path, kept)
        except OSError as error:
            self._abort(error)

    def __call__(self, event: Event) -> None:
        if self.problem or not (self._writer or "run" in event):
            return
        try:
            if not self._writer:
                self._open(event["run"])
            for key, (topic, kind) in TOPICS.items():
                if key in event:
                    if kind not in self._schemas:
                        self._schemas[kind] = self._writer.register_msgdef(*schema(kind))
                    message, stamp = self._message(key, event), _nanoseconds(event["time"])
                    self._writer.write_message(topic, self._schemas[kind], message, stamp)
            assert self._file
            self._file.flush()  # finished chunks only; else a kill would lose them too
            self._readable = self._readable or self._file.tell() > self._header_size
        except OSError as error:
            self._abort(error)

    def _open(self, run: dict[str, Any]) -> None:
        from mcap_ros2.writer import Writer

        if is_stream(self.path):
            self._file = self._stack.enter_context(open_stream(self.path))
        elif self._overwrite and self.path.exists():
            self._draft = self._stack.enter_context(Draft(self.path))
            self._file = self._draft.file
        else:
            target = Path(os.path.realpath(self.path))
            self._file = self._stack.enter_context(target.open("xb"))
            self._stack.callback(lambda: None if self._readable else target.unlink())
        self._run, self._writer = run, Writer(self._file, chunk_size=_CHUNK)
        self._header_size = self._file.tell()

    def _abort(self, error: OSError) -> None:
        self.problem = f"the recording {self.path} is not complete: {error.strerror or error}"
        if self._draft:
            self.problem += "; the earlier file is unchanged"

    def _message(self, key: str, event: Any) -> _Message:
        value, now, joints = event[key], event["time"], self._run["robot"]["joints"]
        header = _header(now)
        match key:
            case "run" | "unseen" | "outcome":
                return {"data": json.dumps(value)}
            case "measured":
                return {"header": header, "name": joints, "position": value}
            case "commanded":
                return _point(value, 0.0)
            case "plan":
                times = np.linspace(0, event["plan_end"] - now, len(value)).tolist()
                points = [*map(_point, value, times)]
                return {"header": header, "joint_names": joints, "points": points}
            case "path":
                times = np.linspace(now, event["plan_end"], len(value)).tolist()
                poses = [
                    {"header": _header(time), "pose": _pose([*point, 0.0, 0.0, 0.0, 1.0])}
                    for point, time in zip(value, times, strict=True)
                ]
                return {"header": header, "poses": poses}
            case "waypoints" | "passed":
                return {"header": header, "poses": [*map(_pose, value)]}
            case "poses":
                return {"transforms": [_transform(header, *item) for item in value.items()]}
            case "nodes":
                return {"header": header, "status": [self._status(*node) for node in value]}
        return {"data": float(value)}

    def _status(self, index: int, status: str, message: str) -> SimpleNamespace:
        # In a dict, mcap-ros2-support before 0.6 would take the method `values` for the field.
        return SimpleNamespace(
            level=_LEVELS.get(status, 0),
            name=self._run["nodes"][index]["name"],
            message=message,
            hardware_id=str(index),
            values=[{"key": "status", "value": status}],
        )


def _may_be_recording(path: Path) -> bool:
    if path.suffix.lower() == ".mcap":
        return True
    with path.open("rb") as file:
        return file.read(len(MCAP_MAGIC)) in (MCAP_MAGIC, b"")


def _nanoseconds(seconds: float) -> int:
    return max(round(seconds * _NANO), 0)


def _time(seconds: float) -> _Message:
    return dict(zip(("sec", "nanosec"), divmod(_nanoseconds(seconds), _NANO), strict=True))


def _header(seconds: float) -> _Message:
    return {"stamp": _time(seconds), "frame_id": FRAME}


def _point(state: Sequence[Numbers], seconds: float) -> _Message:
    parts = dict(zip(("positions", "velocities", "accelerations"), state, strict=True))
    return parts | {"time_from_start": _time(seconds)}


def _pose(pose: Numbers, keys: Sequence[str] = ("position", "orientation")) -> _Message:
    return {
        keys[0]: dict(zip("xyz", pose[:3], strict=True)),
        keys[1]: dict(zip("xyzw", pose[3:], strict=True)),
    }


def _transform(header: _Message, name: str, pose: Numbers) -> _Message:
    transform = _pose(pose, ("translation", "rotation"))
    child = name.encode(errors="replace").decode()
    return {"header": header, "child_frame_id": child, "transform": transform}
