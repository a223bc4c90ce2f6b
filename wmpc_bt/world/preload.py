"""Loading what only some shapes need, for a process that cannot know which shapes will come."""

from functools import cache
from importlib import import_module

import numpy as np

from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Box
from wmpc_bt.world.triangle_tree import distances, exits, tree_of

# These take longer to import than all of our own code, so each is imported where it is used.
_SCIPY = ("ndimage", "sparse.csgraph", "spatial", "spatial.distance", "spatial.transform")


@cache
def preload_shapes() -> None:
    """Import SciPy's geometry, and compile or load the kernels of meshes, before the arm moves."""
    for part in _SCIPY:
        import_module(f"scipy.{part}")
    import_module("encodings.cp437")  # for the names in a cached fit, which is a zip file
    box = Box("box", (1.0, 1.0, 1.0))
    signed_distance(box, np.zeros(3))
    tree = tree_of(box.mesh())
    distances(tree, np.zeros((1, 3)))
    exits(tree, np.zeros((1, 3)), np.eye(3)[:1])
