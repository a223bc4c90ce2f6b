"""Noticing that a file of the demo has been saved."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from wmpc_base.errors import InputError
from wmpc_bt.authoring.xml_documents import Documents
from wmpc_bt.shipped import shipped


class FileWatcher:
    """Watches a scene's file, a tree's file with those that it includes, and its nodes' files."""

    def __init__(self) -> None:
        self.scene = Path()
        self._included: set[Path] = set()
        self._stamps: dict[Path, tuple[int, int] | None] = {}

    def watch(self, scene: str, tree: str, nodes: Sequence[Path]) -> None:
        """Watch these files from now on.

        Args:
            scene: A shipped scene's name, or a file.
            tree: A shipped tree's name, or a file.
            nodes: The Python files of a user's nodes.
        """
        self.scene = shipped("scene").get(scene, Path(scene))
        path = shipped("tree").get(tree, Path(tree))
        if path.suffix.lower() != ".py":
            with suppress(InputError):  # the files that it included before stay watched
                self._included = Documents(path).files
        self._stamps = {file: _stamp(file) for file in (self.scene, path, *self._included, *nodes)}

    def saved(self) -> set[Path]:
        """The files that have changed since `watch`."""
        return {file for file, stamp in self._stamps.items() if _stamp(file) != stamp}


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
