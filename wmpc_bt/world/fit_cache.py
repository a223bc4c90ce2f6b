"""Keeping what was fitted to a mesh on disk, since fitting takes seconds."""

import hashlib
import io
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import cache_folder, read_cached, write_cached


def cached_fit(
    kind: str, source: Path, triangles: Array, fit: Callable[[Array], Sequence[Array | float]]
) -> tuple[Sequence[Array], bool]:
    """The arrays that `fit` makes of some triangles, and whether they are newly made.

    Args:
        kind: The name of the cache's folder.
        source: The file that defines `fit`. What an older version of it made is not used.
        triangles: (count, 3, 3), in metres.
        fit: Called if the cache has no whole entry.
    """
    key = hashlib.sha256(source.read_bytes() + triangles.tobytes()).hexdigest()[:32]
    path = cache_folder() / kind / f"{key}.fit"
    if (data := read_cached(path)) is not None:
        with np.load(io.BytesIO(data)) as stored:
            return [stored[name] for name in stored.files], False
    arrays, archive = [np.asarray(part) for part in fit(triangles)], io.BytesIO()
    np.savez(archive, *arrays)
    write_cached(path, archive.getvalue())
    return arrays, True
