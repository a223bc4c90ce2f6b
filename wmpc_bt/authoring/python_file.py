"""Running a user's Python file, with its errors reported by file and line."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from zlib import crc32

from wmpc_base.errors import InputError
from wmpc_base.files.text import read_text
from wmpc_bt.authoring.errors import Source

MAX_BYTES = 4 * 2**20


@contextmanager
def running(path: Path) -> Iterator[None]:
    """A context for a user's code, in which any exception becomes an InputError with its line.

    Args:
        path: The user's file. Its folder is on ``sys.path`` meanwhile.
    """
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line, text = frames[-1].lineno if frames else 0, str(error)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            line, text = error.lineno, error.msg
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{Source(path, line or 0)}: {kind}{text}") from error
    finally:
        if folder in sys.path:
            sys.path.remove(folder)


def import_file(path: Path) -> ModuleType:
    """Run a file afresh as a module whose name is not ``__main__``.

    Args:
        path: A user's Python file.

    Raises:
        InputError: It cannot be read, or it raises.
    """
    code = read_text(path, MAX_BYTES)
    module = ModuleType(f"_wmpc_bt_file_{crc32(bytes(path.resolve())):08x}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    with running(path), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Ports class tag")  # from reading a file twice
        exec(compile(code, str(path), "exec"), vars(module))
    return module
