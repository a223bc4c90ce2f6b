"""A command's output files: refusing those that would destroy something, and writing them.

The inputs are all files that the command has opened to read, which an audit hook notes. So a
command checks its outputs again once it has loaded its inputs, before any long work.
"""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.files.writing import is_stream, write_file
from wmpc_bt.view.messages import MCAP_MAGIC

_INPUT, _OUTPUT = "an input", "written by the tree"
# For each block that is open, the use of each file by its absolute name. The last one is filled.
_uses: list[dict[str, str]] = []


@contextmanager
def noting_inputs() -> Iterator[None]:
    """A context that records the files which Python reads or replaces, for `check_outputs`."""
    _install_hook()
    _uses.append({})
    try:
        yield
    finally:
        _uses.pop()


not_an_input = noting_inputs  # an inner block's reads are forgotten, as of an output to resume


@cache
def _install_hook() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and not arguments[2] & os.O_WRONLY:
        name, use = arguments[0], _INPUT
    elif event == "os.rename":
        name, use = arguments[1], _OUTPUT
    else:
        return
    if _uses and not isinstance(name, int):
        with suppress(OSError, TypeError, ValueError):  # an error here would fail the open
            _uses[-1].setdefault(str(Path(os.fsdecode(name)).absolute()), use)


def check_out(path: Path | None, *inputs: Path | None) -> None:
    """`check_outputs` for a command whose only output is --out.

    Args:
        path: The value of --out, or None.
        *inputs: Input files that may not have been read yet.
    """
    check_outputs({"--out": path}, inputs)


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output that cannot be written, or is an input, a recording or another output.

    Args:
        outputs: By option; None where that was not given. --record has rules of its own for a
            recording that exists.
        inputs: Input files that may not have been read yet.
    """
    # A module that is loaded from its byte code is not opened.
    modules = (getattr(m, "__dict__", {}).get("__file__") for m in list(sys.modules.values()))
    uses = {str(name): _INPUT for name in (*inputs, *modules) if name} | (_uses or [{}])[-1]
    places: dict[str, str] = {}
    for option, path in outputs.items():
        if path is None:
            continue
        if not _is_writable(path):
            raise InputError(
                f"{option} is {path}; expected a writable file in a folder that exists"
            )
        if other := places.get(os.path.realpath(path)):
            raise InputError(f"{option} is {path}, which is also {other}; expected another file")
        if path.is_file():  # standard output that is redirected to a file counts too
            _refuse_use(option, path, uses)
        if not path.is_char_device():
            places[os.path.realpath(path)] = uses[str(path)] = option


def _is_writable(path: Path) -> bool:
    try:
        path.stat()
    except FileNotFoundError:
        folder = Path(os.path.realpath(path)).parent
        return not is_stream(path) and folder.is_dir() and os.access(folder, os.W_OK)
    except OSError:
        return False
    return not path.is_dir() and (is_stream(path) or os.access(path, os.W_OK))


def _refuse_use(option: str, path: Path, uses: Mapping[str, str]) -> None:
    for name, use in uses.items():
        with suppress(OSError):
            if "\0" not in name and path.samefile(name):
                same = Path(name).absolute() == path.absolute()
                raise InputError(
                    f"{option} is {path}, which is also {use}{'' if same else f' ({name})'}; "
                    "expected another file"
                )
    if option != "--record" and not is_stream(path):
        with not_an_input(), suppress(OSError), path.open("rb") as file:
            if file.read(len(MCAP_MAGIC)) == MCAP_MAGIC:
                raise InputError(f"{option} is {path}, which is a recording; expected another file")


def write_json(path: Path, result: Any) -> None:
    """Write a result as JSON, with its numbers unrounded.

    Args:
        path: A file or a stream.
        result: Plain data with finite numbers.
    """
    write_text(path, json.dumps(result, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    """Write text atomically.

    Args:
        path: A file or a stream.
        text: The whole content, which is written as UTF-8.
    """
    write_file(path, text.encode(errors="backslashreplace"))
