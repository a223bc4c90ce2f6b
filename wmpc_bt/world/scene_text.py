"""The text that MoveIt's RViz panel exports as a .scene file, in its old and its new layout.

After a line with the scene's name, each object is::

    * NAME
    X Y Z, and QX QY QZ QW      in the new layout only
    the number of its shapes
    for each: its kind, its dimensions, its pose, and a colour R G B A
    the number of its subframes, and a name and a pose for each; in the new layout only

A line with a full stop ends the file. MoveIt reads numbers across any white space.
"""

import logging
import re
from collections import deque
from pathlib import Path
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field, pose_of
from wmpc_bt.world.mesh import MAX_TRIANGLES
from wmpc_bt.world.shape import MAX_SIZE

_log = logging.getLogger(__name__)
_KINDS = ("box", "sphere", "cylinder", "cone", "plane", "mesh")
_MOST = 10_000  # objects, and shapes or subframes of one


def is_scene_text(text: str) -> bool:
    """Whether a file's text is a .scene, whatever its name ends in.

    Args:
        text: The whole file.
    """
    return bool(re.match(r"\s*+(?:[^\n]*\n\s*+)?(?:\*[ \t]|\.\s*\Z)", text))


def scene_objects(text: str, path: Path) -> list[Field]:
    """The objects of a .scene, each in the form of a moveit_msgs/CollisionObject.

    Args:
        text: The whole file.
        path: What messages call the file.

    Raises:
        InputError: The text has a mistake, or is cut short.
    """
    words = _Words(text, path)
    if not words.peek_line().startswith("* ") and words.peek_line() != ".":
        words.line("the scene's name")
    objects: list[Field] = []
    while (marker := words.line("* and an object's name, or a full stop")).value != ".":
        if not marker.value.startswith("*") or not marker.value[1:].strip():
            marker.fail("* and an object's name, or a full stop")
        if len(objects) == _MOST:
            marker.fail(f"at most {_MOST} objects")
        message = _object(marker.value[1:].strip(), words)
        if message.keys() & {"primitives", "meshes", "planes"}:
            objects.append(Field(message, path, marker.place))
        else:
            marker.warn("it has no shapes, and is left out")
        if not words.peek_line():
            _log.warning("%s: the closing full stop is missing, so objects may be too", path)
            return objects
    if words.peek_line():
        words.line("").warn("it comes after the closing full stop, and is left out with the rest")
    return objects


class _Words:
    """A text's words and lines in order, as fields that know their line."""

    def __init__(self, text: str, path: Path) -> None:
        self._path, self._number = path, 0
        self._lines = deque((n, s) for n, s in enumerate(map(str.strip, text.split("\n")), 1) if s)
        self._words: deque[str] = deque()

    def peek_line(self) -> str:
        return " ".join(self._words) or (self._lines[0][1] if self._lines else "")

    def line(self, what: str) -> Field:
        """What is left of the current line, or else the next."""
        text = " ".join(self._words)
        self._words.clear()
        if not (text or self._lines):
            end = f"ends after line {self._number}" if self._number else "is empty"
            raise InputError(f"{self._path}: the file {end}; expected {what}")
        if not text:
            self._number, text = self._lines.popleft()
        return Field(text, self._path, f"line {self._number}")

    def word(self, what: str) -> Field:
        if not self._words:
            self._words.extend(self.line(what).value.split())
        return Field(self._words.popleft(), self._path, f"line {self._number}: {what}")

    def group(self, count: int, what: str) -> Field:
        words = [self.word(what) for _ in range(count)]
        return Field([word.number() for word in words], self._path, words[0].place)

    def whole(self, what: str, most: int) -> int:
        return self.word(what).whole(0, most)

    def pose(self, what: str) -> dict[str, Any]:
        position, turn = self.group(3, f"position of {what}"), self.group(4, f"rotation of {what}")
        pose = pose_of({"position": position, "orientation_xyzw": turn})
        return {"position": list(pose.position), "orientation": list(pose.orientation_xyzw)}


def _object(name: str, words: _Words) -> dict[str, Any]:
    message: dict[str, Any] = {"id": name}
    if new_layout := len(words.peek_line().split()) > 1:
        message["pose"] = words.pose(repr(name))
    for _ in range(words.whole(f"the number of shapes of {name!r}", _MOST)):
        kind = words.word(f"a shape of {name!r}").choice(_KINDS)
        group, shape = _shape(kind, f"the {kind} of {name!r}", words)
        message.setdefault("meshes" if group == "mesh" else f"{group}s", []).append(shape)
        message.setdefault(f"{group}_poses", []).append(words.pose(f"the {kind} of {name!r}"))
        words.group(4, f"the colour of {name!r}")
    # Some writers of the new layout leave out the count where there are no subframes.
    if new_layout and words.peek_line()[:1] not in ("*", ".", ""):
        for _ in range(words.whole(f"the number of subframes of {name!r}", _MOST)):
            subframe = words.line(f"a subframe of {name!r}").value
            words.pose(f"the subframe {subframe!r}")
            message.setdefault("subframe_names", []).append(subframe)
    return message


def _shape(kind: str, what: str, words: _Words) -> tuple[str, dict[str, Any]]:
    """Whether it is a primitive, a plane or a mesh, and its message."""
    if kind == "plane":
        return kind, {"coef": words.group(4, what).value}
    if kind == "mesh":
        counts = [words.whole(f"a count of {what}", MAX_TRIANGLES) for _ in range(2)]
        vertices = [words.group(3, f"a vertex of {what}").value for _ in range(counts[0])]
        corners = [words.whole(f"a corner of {what}", counts[0] - 1) for _ in range(3 * counts[1])]
        triangles = [corners[k : k + 3] for k in range(0, len(corners), 3)]
        return kind, {"vertices": vertices, "triangles": triangles}
    count = {"box": 3, "sphere": 1}.get(kind, 2)
    size = [words.word(what).number(0, MAX_SIZE, "metres", above=True) for _ in range(count)]
    # The text has the radius before the height, and the message has it after.
    return "primitive", {"type": kind, "dimensions": size[::-1] if count == 2 else size}
