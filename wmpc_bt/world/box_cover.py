"""Covering a mesh with boxes, so that it is an obstacle like any other. Its hollows stay open."""

import logging

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.world.mesh import Cells, subdivided, touched_cells
from wmpc_bt.world.shapes import Box

_log = logging.getLogger(__name__)
RESOLUTION = 0.01  # m
MOST_BOXES = 200
_MOST_ALONG = 160  # cells
_THINNEST = 1e-4  # m


def covering_boxes(
    name: str, triangles: Array, pose: Pose, resolution: float = RESOLUTION
) -> list[Box]:
    """Boxes that contain a surface and all that it encloses.

    Args:
        name: For each of the boxes.
        triangles: (count, 3, 3), in metres in the mesh's own frame.
        pose: Of that frame.
        resolution: The width (m) of the cells that they are made of. It grows if they are too many.
    """
    from scipy.ndimage import binary_fill_holes

    corner = triangles.min(axis=(0, 1))
    size = np.maximum(np.ptp(triangles, axis=(0, 1)), _THINNEST)
    asked, resolution = resolution, max(resolution, size.max() / _MOST_ALONG)
    while True:
        shape = np.ceil(size / resolution).astype(int)
        pitch = size / shape
        pieces = subdivided(triangles, pitch[shape > 1].min(initial=resolution))
        blocks = _blocks(binary_fill_holes(touched_cells(pieces, corner, pitch, shape.tolist())))
        if len(blocks) <= MOST_BOXES:
            if resolution > asked:
                _log.warning(
                    f"the mesh {name!r} is covered with cells of {1000 * resolution:.0f} mm, not "
                    f"{1000 * asked:g} mm, and may stand out by that much; finer takes too many"
                )
            return [
                Box(name, tuple((b - a) * pitch), pose=pose @ Pose(corner + (a + b) / 2 * pitch))
                for a, b in blocks
            ]
        resolution *= 1.25


def _blocks(cells: Cells) -> list[tuple[Array, Array]]:
    """The corners of blocks that together are the cells; it gives up past `MOST_BOXES`."""
    left = cells.copy()
    blocks: list[tuple[Array, Array]] = []
    while left.any() and len(blocks) <= MOST_BOXES:
        low = np.array(np.unravel_index(left.argmax(), left.shape))
        high = low + 1
        for axis in range(3):
            beyond = list(map(slice, low, high))
            beyond[axis] = slice(low[axis], None)
            full = cells[tuple(beyond)].all(axis=tuple({0, 1, 2} - {axis}))
            high[axis] = low[axis] + np.append(full, False).argmin()
        left[tuple(map(slice, low, high))] = False
        blocks.append((low.astype(float), high.astype(float)))
    return blocks
