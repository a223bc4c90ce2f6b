"""The one place where a file's bytes become text."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path

from wmpc_base.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def encoding_of(head: bytes) -> str:
    """Detect a file's encoding by its byte-order mark, or by where its zero bytes are.

    Args:
        head: The file's first four bytes.

    Returns:
        The name of a Python codec; ``utf-8-sig`` if nothing shows another.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A file's bytes.

    Args:
        path: The file, or a pipe.
        max_bytes: The greatest file size allowed.

    Raises:
        InputError: The file cannot be read, or is too large.
    """
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            if size <= max_bytes and len(data := file.read(size or max_bytes + 1)) <= max_bytes:
                return data
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{str(path)!r} is not a file name") from error
    raise InputError(f"{path}: the file is too large; the limit is {max_bytes / 2**20:g} MiB")


def read_text(path: Path, max_bytes: int) -> str:
    """A UTF-8, UTF-16 or UTF-32 file's text, with no byte-order mark and with LF line ends.

    Args:
        path: The text file.
        max_bytes: The greatest file size allowed.

    Raises:
        InputError: The file cannot be read, is too large, or is in a legacy code page.
    """
    data = read_bytes(path, max_bytes)
    encoding = encoding_of(data[:4])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}: line {line}: byte 0x{error.object[error.start]:02x} is not "
            f"{encoding.removesuffix('-sig').upper()} text, and a code page cannot be guessed; "
            "save the file as UTF-8"
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_lines(path: Path, max_bytes: int, max_line: int) -> Iterator[str]:
    """A file's lines one at a time, decoded as by `read_text`, each with its LF.

    A byte that is not text becomes U+FFFD, so that the caller need refuse it only where it matters.

    Args:
        path: The text file, or a pipe.
        max_bytes: The greatest file size allowed.
        max_line: The greatest line length allowed, in characters.

    Raises:
        InputError: The file cannot be read, or it or one of its lines is too long.
    """
    try:
        with path.open("rb") as file:
            too_large = f"{path}: the file is too large; the limit is {max_bytes / 2**20:g} MiB"
            if path.stat().st_size > max_bytes:
                raise InputError(too_large)
            size = 0
            with io.TextIOWrapper(file, encoding_of(file.peek(4)[:4]), errors="replace") as text:
                for number, line in enumerate(iter(lambda: text.readline(max_line + 1), ""), 1):
                    if len(line) > max_line:
                        limit = f"the limit is {max_line} characters"
                        raise InputError(f"{path}: line {number} is too long; {limit}")
                    if (size := size + len(line)) > max_bytes:  # a pipe has no size to ask for
                        raise InputError(too_large)
                    yield line
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
