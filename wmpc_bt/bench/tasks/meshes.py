"""Generated parts, as triangles (count, 3, 3) in metres about the middle of their underside."""

from collections.abc import Sequence

import numpy as np

from wmpc_base.pose import Array

Outline = Sequence[tuple[float, float]]  # the corners of a simple polygon, anticlockwise


def ell(length: float, width: float, limb: float) -> Outline:
    """An L with one limb along x and the other along y, at the low end of x."""
    return [(0, 0), (length, 0), (length, limb), (limb, limb), (limb, width), (0, width)]


def tee(length: float, width: float, limb: float) -> Outline:
    """A T with its bar along x."""
    left, right = (length - limb) / 2, (length + limb) / 2
    stem = [(right, limb), (right, width), (left, width), (left, limb)]
    return [(0, 0), (length, 0), (length, limb), *stem, (0, limb)]


def channel(length: float, width: float, limb: float) -> Outline:
    """A U that is open towards +y."""
    inside = [(length - limb, width), (length - limb, limb), (limb, limb), (limb, width)]
    return [(0, 0), (length, 0), (length, width), *inside, (0, width)]


def wedge(length: float, width: float, top: float = 0.0) -> Outline:
    """A right triangle; or, with the length of a `top`, a right trapezium."""
    return [(0, 0), (length, 0), *([(top, width)] if top else []), (0, width)]


def prism(outline: Outline, thickness: float, on_edge: bool = False) -> Array:
    """An outline that is extruded upwards; or, `on_edge`, with its y up and extruded along -y."""
    low, high = (np.array([(x, y, z) for x, y in outline]) for z in (0.0, thickness))
    cap, after = np.array(_triangulated(outline)), np.roll(np.arange(len(outline)), -1)
    sides = [np.stack([low, low[after], high[after]], 1), np.stack([low, high[after], high], 1)]
    triangles = np.vstack([low[cap[:, ::-1]], high[cap], *sides])
    if on_edge:
        triangles = triangles[..., [0, 2, 1]] * (1, -1, 1)
    least, most = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    return triangles - [*(least + most)[:2] / 2, least[2]]


def _triangulated(outline: Outline) -> list[tuple[int, int, int]]:
    """The corners' indices for each triangle, by ear clipping."""

    def area(a: int, b: int, c: int) -> float:
        (ax, ay), (bx, by), (cx, cy) = outline[a], outline[b], outline[c]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    def is_ear(a: int, b: int, c: int) -> bool:
        others = (p for p in left if p not in (a, b, c))
        inside = (min(area(a, b, p), area(b, c, p), area(c, a, p)) > -1e-12 for p in others)
        return area(a, b, c) > 1e-12 and not any(inside)

    left, triangles = [*range(len(outline))], []
    while len(left) > 2:
        corners = ((left[k - 2], left[k - 1], left[k]) for k in range(len(left)))
        triangles.append(next(corner for corner in corners if is_ear(*corner)))
        left.remove(triangles[-1][1])
    return triangles


def stl_text(triangles: Array) -> str:
    """An ASCII STL file."""
    facets = (
        "facet normal 0 0 0\nouter loop\n"
        + "".join(f"vertex {x:.7g} {y:.7g} {z:.7g}\n" for x, y, z in triangle)
        + "endloop\nendfacet\n"
        for triangle in triangles.tolist()
    )
    return f"solid part\n{''.join(facets)}endsolid part\n"
