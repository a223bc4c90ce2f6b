"""Antipodal grasps of a mesh for parallel fingers, found once in its own frame. Metres."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.world.fit_cache import cached_fit
from wmpc_bt.world.mesh import area_vectors, sample_surface
from wmpc_bt.world.surface import Surface
from wmpc_bt.world.triangle_tree import distances, exits

_SAMPLES, _MOST_PAIRS = 3000, 160
_WALLS = 3  # that the line between two contacts may cross
_CONE = math.radians(22)  # of a contact's normal about that line; a friction of 0.4 holds this
_APART, _UNLIKE = 0.007, math.cos(math.radians(14))  # between two pairs that both count
_STEPS = 16  # directions of approach round the line
_BASES = 8  # of the largest faces of its hull, from over which it is approached too
_PAD = np.array([(x, z) for z in np.linspace(-0.016, 0.016, 5) for x in (-0.009, 0.0, 0.009)])
_TOUCHING = 0.0006  # m from a pad, which gives a little
_MOST_BULGE = 0.006  # m by which a pad may meet the surface sooner than the contact does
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
    points, closing, widths, slants = _pairs(surface, jaw.widths[-1])
    pair, inward = _approaches(closing, _bases(surface))
    frames = np.stack([np.cross(closing[pair], inward), closing[pair], inward], axis=2)
    points, widths, slants = points[pair], widths[pair], slants[pair]
    # Each pad closes until its first point touches: (n, 2 sides, points of a pad).
    sides = (
        np.array([-0.5, 0.5])[:, None, None] * (widths[:, None] * frames[:, :, 1])[:, None, None]
    )
    pads = points[:, None, None] + sides + (_PAD @ frames[:, :, ::2].swapaxes(1, 2))[:, None]
    gaps = distances(surface.tree, pads)[0]
    bulges = -np.minimum(gaps.min(axis=2), 0.0)
    touches = gaps + bulges[:, :, None] < _TOUCHING
    points = points + frames[:, :, 1] * (bulges[:, 1:] - bulges[:, :1]) / 2
    widths = widths + bulges.sum(axis=1)
    flaws = 1 - touches.mean(axis=2).min(axis=1) + 2 * slants / _CONE + bulges.max(axis=1) / 0.002
    rises = np.where(touches, -_PAD[:, 1], -math.inf).max(axis=2).min(axis=1)
    kept = np.flatnonzero((bulges.max(axis=1) < _MOST_BULGE) & (widths <= jaw.widths[-1]))
    for back in _WAY_IN:
        spheres = jaw.spheres[jaw.widths.searchsorted(widths[kept])]
        offsets = (spheres[..., :3] - (0, 0, back)) @ frames[kept].swapaxes(1, 2)
        kept = kept[_are_clear(surface, points[kept, None] + offsets, spheres[..., 3])]
    return Antipodal(*(some[kept] for some in (frames, points, widths, flaws, rises)))


def _are_clear(surface: Surface, centres: Array, radii: Array) -> Array:
    """For each row of spheres, whether none is in the solid. Most are clear of its box."""
    near = np.linalg.norm(np.maximum(np.abs(centres) - surface.half_size, 0.0), axis=2) < radii
    hits = np.zeros(radii.shape, bool)
    hits[near] = distances(surface.tree, centres[near])[0] < radii[near]
    return np.asarray(~hits.any(axis=1))


def _pairs(surface: Surface, widest: float) -> tuple[Array, ...]:
    """Opposed contacts: their middles, the unit line through them, their distances and slants."""
    tree, centre = surface.tree, surface.centre_of_mass
    starts, normals = sample_surface(surface.triangles, _SAMPLES, np.random.default_rng(0))
    # Some are moved over their faces to where they are nearest to the centre of mass.
    few, their = starts[::5], normals[::5]
    level = centre + their * ((few - centre) * their).sum(axis=1, keepdims=True)
    along = np.eye(3)[np.arange(len(few)) % 3]
    aimed = np.vstack([level, few + along * (level - few), level + along * (few - level)])
    gaps, outward = distances(tree, aimed + _SKIN * np.tile(their, (3, 1)))
    starts = np.vstack([aimed + _SKIN * np.tile(their, (3, 1)) - gaps[:, None] * outward, starts])
    normals = np.vstack([outward, normals])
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
    rows = _distinct(np.vstack(found), centre)
    return rows[:, :3], rows[:, 3:6], rows[:, 6], rows[:, 7]


def _distinct(rows: Array, centre: Array) -> Array:
    """Some pairs that are unlike each other. They are densest near the centre of mass."""
    levers = np.linalg.norm(rows[:, :3] - centre, axis=1)
    order = np.argsort(levers + 0.02 * rows[:, 7] / _CONE, kind="stable")
    ordered, levers, apart = rows[order], levers[order], _APART
    while True:
        kept, left = list[int](), np.arange(len(ordered))
        while len(left) and len(kept) <= _MOST_PAIRS:
            kept.append(first := left[0])
            one, rest = ordered[first], ordered[left]
            near = np.linalg.norm(rest[:, :3] - one[:3], axis=1) < apart + levers[first] / 10
            alike = (np.abs(rest[:, 3:6] @ one[3:6]) > _UNLIKE) & (abs(rest[:, 6] - one[6]) < apart)
            left = left[~(near & alike)]
        if not len(left):
            return ordered[kept]
        apart *= 1.3


def _bases(surface: Surface) -> Array:
    """The outward normals (k, 3) of the largest faces of its hull."""
    from scipy.spatial import ConvexHull

    hull = ConvexHull(surface.hull)
    normals = hull.equations[:, :3]
    _, first, face = np.unique(
        normals.round(2) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    areas = np.linalg.norm(area_vectors(hull.points[hull.simplices]), axis=1)
    return normals[first[np.argsort(-np.bincount(face.ravel(), areas), kind="stable")[:_BASES]]]


def _approaches(closing: Array, bases: Array) -> tuple[Array, Array]:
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
