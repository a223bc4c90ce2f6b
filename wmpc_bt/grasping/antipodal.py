"""Antipodal grasps of a mesh for parallel fingers, found once in its own frame. Metres."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.world.fit_cache import cached_fit
from wmpc_bt.world.mesh import area_vectors, sample_surface
from wmpc_bt.world.surface import Surface
from wmpc_bt.world.triangle_tree import distances, exits

_SAMPLES, _MOST_PAIRS = 3000, 400
_WALLS = 3  # that the line between two contacts may cross
_CONE = math.radians(28)  # of a contact's normal about that line; a friction of 0.55 holds this
_APART = 0.007  # m between two pairs that both count
_UNLIKE = math.radians(14), math.radians(28)  # or between their lines, if they are few or many
_STEPS = 16  # directions of approach round the line
_BASES = 8  # of the largest faces of its hull, from over which it is approached too
_CALIPERS = 60  # of those faces, against each of which the edge or corner opposite is pressed
_PAD = np.array([(x, z) for z in np.linspace(-0.016, 0.016, 5) for x in (-0.009, 0.0, 0.009)])
_FINE_PAD = np.array([(x, z) for z in np.linspace(-0.016, 0.004, 11) for x in (-0.009, 0.0, 0.009)])
_TOUCHING = 0.0006  # m from a pad, which gives a little
_MOST_BULGE = 0.009  # m by which a pad may meet the surface sooner than the contact does
_WAY_IN = (0.0, 0.015, 0.035, 0.06)  # m before the grasp, at which the hand has to be clear
_SKIN = 1e-5  # m


class Jaw(NamedTuple):
    """A gripper at some openings, in the frame in which it takes hold.

    Attributes:
        widths: (n,), rising. The widest object for each.
        spheres: (n, count, 4). They hold the gripper as it comes in to and closes on that, with
            the room that it has to leave.
    """

    widths: Array
    spheres: Array


class Antipodal(NamedTuple):
    """Grasps that leave the gripper clear of a part, in the part's own frame.

    Attributes:
        frames: (n, 3, 3). The columns are the tool's axes: it closes along Y and comes in along Z.
        points: (n, 3). Midway between the contacts.
        widths: (n,). Between the pads.
        flaws: (n,). 0 for flat, parallel faces that fill the pads, and about 1 for line contacts.
        rises: (n,). How far back from the point both pads still touch the surface.
    """

    frames: Array
    points: Array
    widths: Array
    flaws: Array
    rises: Array


def antipodal_grasps(surface: Surface, jaw: Jaw) -> Antipodal:
    """Those of a surface, from the cache if they are there.

    Args:
        surface: The part's.
        jaw: The gripper.
    """
    key = np.concatenate([a.ravel() for a in (surface.triangles, surface.centre_of_mass, *jaw)])
    return Antipodal(*cached_fit("grasps", Path(__file__), key, lambda _: _find(surface, jaw))[0])


def _find(surface: Surface, jaw: Jaw) -> Antipodal:
    faces = _hull_faces(surface)
    rows = _distinct(_pairs(surface, faces, jaw.widths[-1]), surface.centre_of_mass, faces[:3])
    points, closing, widths, slants = rows[:, :3], rows[:, 3:6], rows[:, 6], rows[:, 7]
    pair, inward = _approaches(closing, faces[:_BASES])
    frames = np.stack([np.cross(closing[pair], inward), closing[pair], inward], axis=2)
    points, widths, slants = points[pair], widths[pair], slants[pair]
    # Each pad closes until its first point touches.
    gaps = distances(surface.tree, _on_pads(frames, points, widths, _PAD))[0]
    bulges = -np.minimum(gaps.min(axis=2), 0.0)
    touches = gaps + bulges[:, :, None] < _TOUCHING
    points = points + frames[:, :, 1] * (bulges[:, 1:] - bulges[:, :1]) / 2
    widths = widths + bulges.sum(axis=1)
    flaws = 1 - touches.mean(axis=2).min(axis=1) + 2 * slants / _CONE + bulges.max(axis=1) / 0.002
    kept = np.flatnonzero((bulges.max(axis=1) < _MOST_BULGE) & (widths <= jaw.widths[-1]))
    for back in _WAY_IN:
        spheres = jaw.spheres[jaw.widths.searchsorted(widths[kept])]
        offsets = (spheres[..., :3] - (0, 0, back)) @ frames[kept].swapaxes(1, 2)
        kept = kept[_are_clear(surface, points[kept, None] + offsets, spheres[..., 3])]
    frames, points, widths, flaws = (some[kept] for some in (frames, points, widths, flaws))
    gaps = distances(surface.tree, _on_pads(frames, points, widths, _FINE_PAD))[0]
    # On a face that tapers, a pad that stops short touches higher up.
    near = gaps < 2 * _TOUCHING + bulges[kept, :, None]
    rises = np.where(near, -_FINE_PAD[:, 1], -_PAD[-1, 1]).max(axis=2).min(axis=1)
    return Antipodal(frames, points, widths, flaws, rises)


def _on_pads(frames: Array, points: Array, widths: Array, spots: Array) -> Array:
    """Where some spots (k, 2) along the tool's X and Z are on both pads: (n, 2, k, 3)."""
    sides = np.array([-0.5, 0.5])[:, None] * (widths[:, None] * frames[:, :, 1])[:, None]
    offsets = spots @ frames[:, :, ::2].swapaxes(1, 2)
    return np.asarray((points[:, None] + sides)[:, :, None] + offsets[:, None])


def _are_clear(surface: Surface, centres: Array, radii: Array) -> NDArray[np.bool_]:
    """For each row of spheres, whether none is in the solid. Most are clear of its box."""
    near = np.linalg.norm(np.maximum(np.abs(centres) - surface.half_size, 0.0), axis=2) < radii
    hits = np.zeros(radii.shape, bool)
    hits[near] = distances(surface.tree, centres[near])[0] < radii[near]
    return np.asarray(~hits.any(axis=1))


def _contacts(surface: Surface, faces: Array) -> tuple[Array, Array]:
    """Points (k, 3) at which a pad may touch, and the outward unit normal of the pad's contact."""
    tree, centre = surface.tree, surface.centre_of_mass
    starts, normals = sample_surface(surface.triangles, _SAMPLES, np.random.default_rng(0))
    # Some are moved over their faces to where they are nearest to the centre of mass.
    few, their = starts[::5], normals[::5]
    level = centre + their * ((few - centre) * their).sum(axis=1, keepdims=True)
    along = np.eye(3)[np.arange(len(few)) % 3]
    aimed = np.vstack([level, few + along * (level - few), level + along * (few - level)])
    gaps, outward = distances(tree, aimed + _SKIN * np.tile(their, (3, 1)))
    starts = np.vstack([aimed + _SKIN * np.tile(their, (3, 1)) - gaps[:, None] * outward, starts])
    # A flat pad also holds an edge or a corner, such as that opposite a face of a triangle.
    tips, shares = [], np.linspace(0, 0.8, 5)[:, None]
    for face in faces:
        heights = surface.hull @ face
        far = surface.hull[heights < heights.min() + _SKIN]
        ends = far[[0, np.linalg.norm(far - far[0], axis=1).argmax()]]
        tips.append(ends.mean(axis=0) + (shares - 0.4) * (ends[1] - ends[0]))
    return np.vstack([starts, *tips]), np.vstack([outward, normals, -faces.repeat(len(shares), 0)])


def _pairs(surface: Surface, faces: Array, widest: float) -> Array:
    """Opposed contacts (k, 8): the middle, the unit line through both, the width and the slant."""
    tree, (starts, normals) = surface.tree, _contacts(surface, faces)
    # On faces that taper, the line halves the angle between their normals.
    opposite = exits(tree, starts - _SKIN * normals, -normals)[1]
    lines = opposite - normals
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    starts, normals, lines = (
        np.vstack(v) for v in ([starts] * 2, [normals] * 2, [-normals, lines])
    )
    exposed = distances(tree, starts + 10 * _SKIN * normals)[0] > 0
    starts, normals, lines = starts[exposed], normals[exposed], lines[exposed]
    widths, found = np.zeros(len(starts)), []
    for _ in range(_WALLS):
        further, opposite = exits(tree, starts + (widths[:, None] + _SKIN) * lines, lines)
        widths = np.minimum(widths + _SKIN + further, 2 * widest)
        cosines = np.minimum(-(normals * lines).sum(axis=1), (opposite * lines).sum(axis=1))
        good = (widths <= widest) & (cosines > math.cos(_CONE))
        good &= distances(tree, starts + (widths[:, None] + 10 * _SKIN) * lines)[0] > 0
        middles, slants = starts + widths[:, None] / 2 * lines, np.arccos(np.clip(cosines, -1, 1))
        found.append(np.column_stack([middles, lines, widths, slants])[good])
    return np.vstack(found)


def _distinct(rows: Array, centre: Array, bases: Array) -> Array:
    """Some unlike pairs: first those near the centre of mass, and level when it is on a base."""
    levers = np.linalg.norm(rows[:, :3] - centre, axis=1)
    rolls = np.abs(rows[:, 3:6] @ bases.T)
    roll = rolls.min(axis=1) + np.minimum(rolls[:, 0], 0.2)
    order = np.argsort(levers + 0.02 * (rows[:, 7] / _CONE + 2 * roll), kind="stable")
    ordered, levers, apart, angle = rows[order], levers[order], _APART, _UNLIKE[0]
    while True:
        kept, left = list[int](), np.arange(len(ordered))
        while len(left) and len(kept) <= _MOST_PAIRS:
            kept.append(first := left[0])
            one, rest = ordered[first], ordered[left]
            near = np.linalg.norm(rest[:, :3] - one[:3], axis=1) < apart + levers[first] / 10
            # One that slants more has to differ more, to be worth having too.
            least = np.cos(angle + np.maximum(rest[:, 7] - one[7], 0.0))
            alike = (np.abs(rest[:, 3:6] @ one[3:6]) > least) & (abs(rest[:, 6] - one[6]) < apart)
            left = left[~(near & alike)]
        if not len(left):
            return ordered[kept]
        apart, angle = apart * (1.25 if angle == _UNLIKE[1] else 1), _UNLIKE[1]


def _hull_faces(surface: Surface) -> Array:
    """The outward normals (k, 3) of the largest faces of its hull."""
    from scipy.spatial import ConvexHull

    hull = ConvexHull(surface.hull)
    normals = hull.equations[:, :3]
    _, first, face = np.unique(
        normals.round(2) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    areas = np.linalg.norm(area_vectors(hull.points[hull.simplices]), axis=1)
    return normals[first[np.argsort(-np.bincount(face.ravel(), areas), kind="stable")[:_CALIPERS]]]


def _approaches(closing: Array, bases: Array) -> tuple[NDArray[np.int64], Array]:
    """For each direction (n, 3) to come in along, the row of the line that it is square to."""
    pairs, found = [], [np.empty((0, 3))]
    turns = np.arange(_STEPS)[:, None] * math.tau / _STEPS
    for row, line in enumerate(closing):
        square = [*bases[np.abs(bases @ line) < 0.4], np.eye(3)[np.abs(line).argmin()]]
        ways = np.array(square) - np.outer(np.array(square) @ line, line)
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        around = np.cos(turns) * ways[0] + np.sin(turns) * np.cross(line, ways[0])
        found.append(np.vstack([around, ways[:-1][(ways[:-1] @ around.T).max(axis=1) < 0.999]]))
        pairs += [row] * len(found[-1])
    return np.array(pairs, int), np.vstack(found)
