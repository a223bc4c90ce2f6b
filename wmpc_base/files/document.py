"""Reading a YAML or JSON file, within limits on size and nesting."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.files.text import read_text
from wmpc_base.files.yaml_loader import Loader

MAX_BYTES = 32 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 2_000_000  # with YAML aliases expanded


def read_document(path: Path | str) -> Field:
    """Read a YAML or JSON file.

    Args:
        path: The file. One named ``.json`` must be JSON; any other may be either.

    Returns:
        The top-level value.

    Raises:
        InputError: It cannot be read or parsed, repeats a key, or is past a limit.
    """
    path = Path(path)
    text = read_text(path, MAX_BYTES)
    try:
        value, node = _parse(text, path.suffix.lower() == ".json" and bool(text.strip()))
    except json.JSONDecodeError as error:
        found = error.doc[error.pos : error.pos + 20].partition("\n")[0]
        cause = _cause(text, error.lineno - 1, error.colno - 1, is_json=True)
        if found.startswith(("}", "]")) and text[: error.pos].rstrip().endswith(","):
            cause = "; JSON has no comma after the last entry"
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: not valid JSON at {found!r}: "
            f"{error.msg}{cause}"
        ) from error
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        cause = _cause(text, mark.line, mark.column) if mark else ""
        raise InputError(f"{path}: {place}not valid YAML: {error.problem}{cause}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from error
    return Field(value, path, node=node)


def _cause(text: str, row: int, column: int, is_json: bool = False) -> str:
    """A hint on a typo that is hard to see, at the place where the parser stopped."""
    line = "".join(text.split("\n", row + 1)[row : row + 1])
    if not is_json and (re.match(r"[ -]*\t", line) or line[column : column + 1] == "\t"):
        return "; the line has a tab, and YAML is indented with spaces only"
    if re.search(r"\d,\d", line[max(column - 2, 0) : column + 2]):
        return "; a decimal comma must be a point"
    if re.search("[\u201c\u201d\u2018\u2019]", line[column : column + 1]):
        return "; text needs straight quotes"
    if line.startswith("```"):
        return "; leave out the lines of Markdown's ```"
    # The parser reads past a no-break space, and stops a line or more later.
    if space := re.search(r"(?m)(?:^[ -]*|:)[\u00a0\u202f]", text):
        number = text.count("\n", 0, space.end()) + 1
        return f"; line {number} has a no-break space, which must be a plain one"
    if is_json and re.match(r"//|/\*|#", line[column:]):
        return "; JSON has no comments"
    return ""


def _parse(text: str, must_be_json: bool) -> tuple[Any, yaml.Node | None]:
    """The document's value and, for YAML, the node that it was built from."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats), None
    except RecursionError:
        raise ValueError(f"nested too deeply; the limit is {MAX_DEPTH} levels") from None
    except json.JSONDecodeError:
        if must_be_json:
            raise
    _check_size(yaml.parse(text, Loader))
    loader = Loader(text)
    node = loader.get_single_node()
    return (None if node is None else loader.construct_document(node)), node


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"the key {key!r} is given twice, as {value!r:.60}; expected it once")
        mapping[key] = value
    return mapping


def _check_size(events: Iterable[yaml.Event]) -> None:
    """Measure the document from its events, before anything is built from it."""
    count = 0
    sizes: dict[str | None, int] = {}
    open_nodes: list[tuple[str | None, int]] = []
    for event in events:
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, count))
            sizes[event.anchor] = MAX_VALUES  # so that a collection cannot contain itself
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_nodes.pop()
            sizes[anchor] = count - start
        if len(open_nodes) > MAX_DEPTH:
            raise ValueError(f"nested too deeply; the limit is {MAX_DEPTH} levels")
        if count > MAX_VALUES:
            raise ValueError(f"too many values, aliases expanded; the limit is {MAX_VALUES}")
