"""ROS parameter files, merged as rclpy merges them. Needs no ROS."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from wmpc_base.files.document import read_document
from wmpc_base.files.field import FLAGS, Field
from wmpc_base.files.yaml_loader import UNIT_TAGS

_SECTION = "ros__parameters"
_WILDCARDS = {"*": r"/\w+", "**": r"(?:/\w+)*"}
# ROS keeps a value of each of these types for a name, and a node gets the first that there is.
_KINDS = {bool: "a flag", int: "a whole number", float: "a decimal", str: "text", list: "a list"}


class ParameterFiles:
    """The values in some files. Sections of one name are merged, in the place of the first.

    Args:
        files: A later one overrides an earlier one.

    Attributes:
        dropped: A sentence for each value that fails to override another.

    Raises:
        InputError: A file cannot be read, or is no parameter file.
    """

    def __init__(self, files: Sequence[Path]) -> None:
        self._sections: dict[str, dict[str, Field]] = {}
        self.dropped: list[str] = []
        for file in files:
            for pattern, section in _sections(read_document(file), ""):
                for name, field in _flat(section, ""):
                    self._set(self._sections.setdefault(pattern, {}), name, field)

    def values(self, node: str) -> dict[str, Field]:
        """The values that one node gets, by name.

        Args:
            node: Its full name. In a section's name, ``*`` is one part of that, and ``**`` any.
        """
        values: dict[str, Field] = {}
        for pattern, section in self._sections.items():
            parts = filter(None, pattern.split("/"))
            if re.fullmatch("".join(_WILDCARDS.get(p, f"/{re.escape(p)}") for p in parts), node):
                values |= section
        return values

    def _set(self, section: dict[str, Field], name: str, field: Field) -> None:
        earlier = section.get(name, field)
        first, second = _kind(earlier), _kind(field)
        if [*_KINDS].index(second) <= [*_KINDS].index(first):
            section[name] = field
        else:
            self.dropped.append(
                f"{field.file}: {name} is {_KINDS[second]}, so ROS keeps {earlier.value!r} from "
                f"{earlier.file.name}; write it as {_KINDS[first]}"
            )


def _sections(field: Field, pattern: str) -> Iterator[tuple[str, Field]]:
    if not isinstance(field.value, dict) or (_SECTION in field.value and not pattern):
        field.fail(f"it under a node's name and `{_SECTION}:`, as in config/ros/hardware.yaml")
    for key, entry in field.entries().items():
        if key == _SECTION:
            yield pattern, entry
        else:
            yield from _sections(entry, f"{pattern}/{key}" if pattern else key)


def _flat(field: Field, prefix: str) -> Iterator[tuple[str, Field]]:
    for key, entry in field.entries().items():
        if isinstance(entry.value, dict):
            yield from _flat(entry, f"{prefix}{key}.")
        elif type(entry.value) not in _KINDS:
            entry.fail("a value")
        elif entry.node and entry.node.tag in UNIT_TAGS:
            entry.fail("a plain number, since ROS does not convert units")
        else:
            yield prefix + key, entry


def _kind(field: Field) -> type:
    unquoted = field.node is not None and not getattr(field.node, "style", None)
    return bool if unquoted and str(field.value).lower() in FLAGS else type(field.value)
