"""Writing files atomically: to a temporary file, which is renamed once it is complete."""

import errno
import itertools
import os
import re
import secrets
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Self

from wmpc_base.errors import InputError

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(\d+))/fd/(\d+)")
_MAX_LINKS = 40


def write_file(path: Path, data: bytes, keep: bool = False) -> Path | None:
    """Write all of the data, or else leave the file as it was.

    Args:
        path: A file, or a stream such as a pipe or /dev/stdout.
        data: Its new content.
        keep: Keep a file that is there, unless it is empty, as ``NAME.1.EXT``, ``NAME.2.EXT``, ...

    Returns:
        Where the earlier file is kept, if it is.

    Raises:
        InputError: It cannot be written, as on a full disk.
    """
    stream = is_stream(path)
    try:
        if stream:
            with open_stream(path) as file:
                file.write(data)
            return None
        try:
            with Draft(path) as draft:
                draft.file.write(data)
                return draft.commit(keep)
        except OSError as error:
            # The folder is not ours, or the file is a mount point, as in a container.
            fixed = error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EROFS)
            if keep or not (fixed and path.is_file()):
                raise
        _write_in_place(path, data)
    except OSError as error:
        kept = "" if stream or not os.path.lexists(path) else "; the earlier file is unchanged"
        raise InputError(f"{path}: cannot be written: {error.strerror}{kept}") from error
    return None


class Draft:
    """A temporary file that replaces its target in `commit`, and is otherwise removed.

    Use it in a ``with`` block. A symbolic link is followed, and an earlier file's mode and owner
    are kept.

    Args:
        path: The target.

    Attributes:
        file: The open temporary file, to write to.

    Raises:
        OSError: It cannot be made, or the earlier file is read-only.
    """

    def __init__(self, path: Path) -> None:
        self._target = target = Path(os.path.realpath(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        self._path = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        self.file: BinaryIO = self._path.open("xb")
        with suppress(OSError):  # there is no earlier file, or only root may do this
            earlier = target.stat()
            self._path.chmod(stat.S_IMODE(earlier.st_mode))
            if hasattr(os, "chown"):
                os.chown(self._path, -1, earlier.st_gid)
                os.chown(self._path, earlier.st_uid, -1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # closing writes what is buffered, which a full disk refuses
            self.file.close()
        self._path.unlink(missing_ok=True)

    def commit(self, keep: bool = False) -> Path | None:
        """Flush the file to the disk, and rename it to its target.

        Args:
            keep: Keep an earlier file under a numbered name, as `write_file` does.

        Returns:
            Where the earlier file is kept, if it is.
        """
        self.file.flush()
        os.fsync(self.file.fileno())  # else a power cut could leave an empty file
        self.file.close()
        target = self._target
        kept = _keep(target) if keep and target.is_file() and target.stat().st_size else None
        self._path.replace(target)
        return kept


def is_stream(path: Path) -> bool:
    """Whether an output is a device, a pipe or an open descriptor, and so cannot be replaced.

    Args:
        path: The output, which need not exist.
    """
    with suppress(OSError):
        return _descriptor(path) is not None or not stat.S_ISREG(path.stat().st_mode)
    return False


def open_stream(path: Path) -> BinaryIO:
    """Open a stream for writing.

    Args:
        path: A path for which `is_stream` holds. Data for /dev/stdout follows what was printed,
            even if that is redirected to a file.
    """
    if (descriptor := _descriptor(path)) is None:
        return path.open("wb")
    sys.stdout.flush()
    return os.fdopen(os.dup(descriptor), "wb")


def _descriptor(path: Path) -> int | None:
    """The descriptor of this process that a name such as /dev/stdout or /dev/fd/3 leads to."""
    for _ in range(_MAX_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if (match := _DESCRIPTOR.fullmatch(str(path))) and match[1] in (None, str(os.getpid())):
            return int(match[2])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _keep(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.{number}") for number in itertools.count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    try:
        kept.hardlink_to(path)
    except OSError:  # this file system has no hard links
        with Draft(kept) as draft, path.open("rb") as earlier:
            shutil.copyfileobj(earlier, draft.file)
            draft.commit()
    return kept


def _write_in_place(path: Path, data: bytes) -> None:
    """Overwrite a file. It is extended first, so that a full disk shows before data is lost."""
    size = path.stat().st_size
    try:
        with path.open("ab") as file:
            file.write(data[size:])
    except OSError:
        with suppress(OSError):
            os.truncate(path, size)
        raise
    with path.open("r+b") as file:
        file.write(data[:size])
        file.truncate(len(data))
