"""Make the identical libraries in this virtual environment share their space, by hard links.

A wheel cannot hold a symbolic link, so CasADi's has up to three whole copies of each library.
Every name stays, with the same bytes. pip removes a file before it replaces it, so an upgrade
changes no other.
"""

import hashlib
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path


def share(folder: Path) -> int:
    """Link the copies among the shared libraries under a folder, and return the bytes saved."""
    first: dict[tuple[Path, int, bytes], Path] = {}
    saved = 0
    for path in sorted(folder.rglob("lib*.so*")):
        if path.is_symlink() or not path.is_file():
            continue
        # Only within one folder, since a library finds those that it needs from where it is.
        key = path.parent, path.stat().st_mode, hashlib.sha256(path.read_bytes()).digest()
        if not (original := first.setdefault(key, path)).samefile(path):
            link = path.with_name(f".{path.name}.link")
            with suppress(OSError):  # some file systems have no hard links
                link.hardlink_to(original)
                link.replace(path)
                saved += path.stat().st_size
    return saved


if __name__ == "__main__":
    if sys.prefix == sys.base_prefix:
        sys.exit(f"{sys.executable} is the system's Python; expected a virtual environment's")
    share(Path(sysconfig.get_path("platlib")))
