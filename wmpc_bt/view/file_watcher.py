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
        self._scene = Path()
        self._included: set[Path] = set()
        self._stamps: dict[Path, tuple[int, int] | None] = {}

    def watch(self, scene: str, tree: str, nodes: Sequence[Path]) -> None:
        """Watch these files from now on.

        Args:
            scene: A shipped scene's name, or a file.
            tree: A shipped tree's name, or a file.
            nodes: The Python files of a user's nodes.
        """
        self._scene = shipped("scene").get(scene, Path(scene))
        path = shipped("tree").get(tree, Path(tree))
        if path.suffix.lower() != ".py":
            with suppress(InputError):  # the files that it included before stay watched
                self._included = Documents(path).files
        self._stamps = {file: _stamp(file) for file in (self._scene, path, *self._included, *nodes)}

    def any_saved(self) -> bool:
        """Whether any of the files has changed since `watch`."""
        return any(_stamp(file) != stamp for file, stamp in self._stamps.items())

    def scene_saved(self) -> bool:
        """Whether the scene's file has changed since `watch`."""
        return _stamp(self._scene) != self._stamps[self._scene]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
