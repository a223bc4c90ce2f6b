"""The closed surface of a part, and all that is worked out from it once."""

import hashlib
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.world.convex_parts import MOST_PARTS, convex_parts
from wmpc_bt.world.folds import unfolded
from wmpc_bt.world.mesh import MAX_EXTENT, area_vectors, sample_surface
from wmpc_bt.world.surface_cover import surface_spheres
from wmpc_bt.world.triangle_tree import tree_of

MAX_TRIANGLES = 50_000
MAX_BYTES = 16 * 2**20  # of a file; enough for that many triangles as text
_DIGITS = 7  # of a metre; corners that agree in these are one
_THINNEST = 0.0005  # m
_LEAK = 0.002  # the share of its area, or its volume, that a closed surface may lack
_CORNERS, _SAMPLES = 100, 200  # among its `points`

Faces = NDArray[np.int64]


class Surface:
    """Triangles that enclose a solid. Get one from `surface_of`; it never changes.

    Attributes:
        vertices: (count, 3), in metres in the frame that it was given in.
        faces: (count, 3). Rows of `vertices`, anticlockwise from outside.
        centre: (3,). Of its bounding box, in that frame. All else is relative to this point.
        triangles: (count, 3, 3).
        half_size: (3,). Half the extents of that box.
        digest: A hash of its geometry.
    """

    def __init__(self, vertices: Array, faces: Faces) -> None:
        self.vertices, self.faces = vertices, faces
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        self.centre, self.half_size = (low + high) / 2, (high - low) / 2
        self.triangles = (vertices - self.centre)[faces]
        self.digest = hashlib.sha256(vertices[faces].tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surface) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<{len(self.faces)} triangles>"

    def prepare(self, physics: bool = True) -> None:
        """Work out now what a motion would otherwise have to wait for.

        Args:
            physics: Also its parts and its centre of mass, which a planner does not need.
        """
        for name in ("tree", "hull", "points", "spheres", *["centre_of_mass"] * physics):
            getattr(self, name)

    @cached_property
    def tree(self) -> Array:
        """For its signed distance; see `triangle_tree`."""
        return tree_of(self.triangles)

    @cached_property
    def hull(self) -> Array:
        """The corners (count, 3) of its convex hull."""
        from scipy.spatial import ConvexHull

        points = self.vertices - self.centre
        return points[ConvexHull(points).vertices]

    @cached_property
    def points(self) -> Array:
        """A few hundred points (count, 3) spread over it, with its corners among them."""
        samples = sample_surface(self.triangles, 10 * _SAMPLES, np.random.default_rng(0))[0]
        corners = [_spread(some, _CORNERS) for some in (self.hull, self.vertices - self.centre)]
        return np.unique(np.vstack([*corners, _spread(samples, _SAMPLES)]), axis=0)

    @cached_property
    def parts(self) -> tuple[list[Array], float]:
        """Its `convex_parts`, and how deep (m) a hollow they fill in."""
        return convex_parts(_shells(self.triangles, self.faces), self.tree)

    @cached_property
    def centre_of_mass(self) -> Array:
        """(3,), at a uniform density. It is that of the `parts`, as in the simulator."""
        volumes, centres = zip(*map(volume_and_centre, self.parts[0]), strict=True)
        return np.average(centres, axis=0, weights=volumes)

    @cached_property
    def spheres(self) -> Array:
        """Spheres (count, 4) that enclose it: x, y, z and radius."""
        return surface_spheres(self.triangles, self.tree, self.points)


def surface_of(triangles: ArrayLike) -> Surface:
    """The surface that some triangles make. They may face either way.

    Args:
        triangles: (count, 3, 3), in metres.

    Raises:
        InputError: They enclose nothing, or pass a limit. The message is to follow "expected".
    """
    given = np.asarray(triangles, float)
    if given.shape[1:] != (3, 3) or not np.isfinite(given).all():
        raise InputError("triangles of three corners, each with a finite x, y and z")
    if not 4 <= len(given) <= MAX_TRIANGLES:
        hint = "; simplify it" * (len(given) > MAX_TRIANGLES)
        raise InputError(f"4 to {MAX_TRIANGLES} triangles, but it has {len(given)}{hint}")
    return _surface(given.tobytes())


@lru_cache(maxsize=128)
def _surface(data: bytes) -> Surface:
    corners = np.frombuffer(data).reshape(-1, 3)
    if (extent := np.ptp(corners, axis=0).max()) > MAX_EXTENT:
        raise InputError(f"metres, but it is {extent:g} across; for millimetres give scale: 0.001")
    if extent < 2 * _THINNEST:
        raise InputError(f"a part, but it is only {extent:.2g} metres across; check its scale")
    vertices, faces = _welded(corners)
    points = vertices - vertices.mean(axis=0)
    thickness = np.ptp(points @ np.linalg.eigh(points.T @ points)[1][:, 0])
    if not len(faces) or thickness < _THINNEST:
        raise InputError(f"a solid at least {_THINNEST:g} metres thick, but it is flat")
    volume = _enclosed(points[faces]) or _enclosed(points[faces := _wound_alike(faces, points)])
    if not volume:
        edges = np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        edges, uses = np.unique(edges, axis=0, return_counts=True)
        loose = edges[uses % 2 == 1]
        where = f": {len(loose)} edges lie on a hole" if len(loose) else ""
        raise InputError(f"a closed surface, but it encloses no volume or is open{where}")
    if (flattened := unfolded(vertices, faces)) is not None:
        vertices, faces = _welded(flattened.reshape(-1, 3))
    used, index = np.unique(faces if volume > 0 else faces[:, ::-1], return_inverse=True)
    return Surface(vertices[used], index.reshape(-1, 3))


def _welded(corners: Array) -> tuple[Array, Faces]:
    """The vertices among the corners (3 count, 3) of triangles, and the faces that have an area."""
    vertices, index = np.unique(corners.round(_DIGITS) + 0.0, axis=0, return_inverse=True)
    faces = index.reshape(-1, 3)
    return vertices, faces[np.linalg.norm(area_vectors(vertices[faces]), axis=1) > 1e-15]


def _enclosed(triangles: Array) -> float:
    """The signed volume V (m³) of a closed surface; 0 if it is open or wound both ways.

    By the divergence theorem, the area vectors a of its triangles sum to 0, and with their middles
    m, the sum of m aᵀ is V times the identity. Unlike a count of edges, this allows T-junctions.
    """
    areas = area_vectors(triangles)
    moments = triangles.mean(axis=1).T @ areas
    volume = float(np.trace(moments)) / 3
    leaks = np.linalg.norm(areas.sum(axis=0)) > _LEAK * np.linalg.norm(areas, axis=1).sum() / 6
    leaks |= np.abs(moments - volume * np.eye(3)).max() > _LEAK * abs(volume)
    return 0.0 if leaks or abs(volume) < _THINNEST**3 else volume


def _shells(triangles: Array, faces: Faces) -> list[Array]:
    """The solids that a surface is made of. They may overlap, and closed cavities are left out."""
    labels = _components(faces[:, [0, 1, 1, 2]].reshape(-1, 2).T, faces.max() + 1)[faces[:, 0]]
    if labels.max() >= MOST_PARTS:
        return [triangles]
    shells = [triangles[labels == label] for label in range(labels.max() + 1)]
    volumes = [_enclosed(shell - shell.mean(axis=(0, 1))) for shell in shells]
    solids = [shell for shell, volume in zip(shells, volumes, strict=True) if volume > 0]
    return solids if all(volumes) else [triangles]


def _components(links: Faces, count: int) -> Faces:
    """A label for each of the nodes of a graph with some links (2, k); the same where connected."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    graph: Any = coo_matrix((np.ones(links.shape[1]), tuple(links)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _wound_alike(faces: Faces, points: Array) -> Faces:
    """The faces without repeats, turned so that each shell is anticlockwise from outside."""
    faces = faces[np.sort(np.unique(np.sort(faces, axis=1), axis=0, return_index=True)[1])]
    count, edges = len(faces), faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    keys = edges.min(axis=1) * len(points) + edges.max(axis=1)
    order = keys.argsort(kind="stable")
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    a, b = order[shared], order[shared + 1]
    # Each face is two nodes: as it is, and turned over. Neighbours that agree are linked.
    other = b // 3 + count * (edges[a, 0] == edges[b, 0])
    links = np.hstack([[a // 3, other], [a // 3 + count, (other + count) % (2 * count)]])
    kept, turned = _components(links, 2 * count).reshape(2, -1)
    volumes = np.linalg.det(points[faces])
    totals = np.bincount(np.append(kept, turned), np.append(volumes, -volumes))
    return np.where((totals[kept] < 0)[:, None], faces[:, ::-1], faces)


def volume_and_centre(hull: Array) -> tuple[float, Array]:
    """The volume (m³) and the centroid (3,) of a convex solid.

    Args:
        hull: Its triangles (count, 3, 3) in metres, wound either way.
    """
    apex = hull.mean(axis=(0, 1))
    volumes = np.abs(np.linalg.det(hull - apex)) / 6
    return float(volumes.sum()), np.average((hull.sum(axis=1) + apex) / 4, 0, volumes)


def _spread(points: Array, most: int) -> Array:
    """At most so many of some points (count, 3), each the furthest from those before it."""
    chosen, gaps = [], np.linalg.norm(points, axis=1) + 1.0
    for _ in range(min(most, len(points))):
        chosen.append(gaps.argmax())
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return points[chosen]
