"""What the gripper and its load would pass closely on a path, and how far it may open there."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.hand import hand_of
from wmpc_bt.grasping.path import LEAST_GAP, ApproachPath, along
from wmpc_bt.grasping.solids import NEAR, Touch, axes, contacts, nearby, surface_points
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Cup, Plane, Shape
from wmpc_bt.world.world import World

_STEP = 0.015  # m between the poses at which a path is checked
_ROOMY = 0.008  # m from the fingers to a neighbour, below which a narrower opening is tried
_USUAL_PLAY = 0.012  # m
_OPENINGS = 4  # how many are tried
_INNER_PLAY = 0.003  # m between each finger and the object at the least opening, about
_COVER_GAP = 0.004  # m; the planner could not keep a load's spheres off anything nearer
_SUNK = -0.001  # m of overlap that errors in poses explain

Gaps = dict[tuple[str, str], float]


class Hit(NamedTuple):
    """A part of the gripper or of its load that would come too near: `gap` metres from `other`."""

    part: str
    other: str
    gap: float

    def __str__(self) -> str:
        if self.gap < 0:
            return f"the {self.part} would hit {self.other} by {-1000 * self.gap:.1f} mm"
        return f"the {self.part} would come within {1000 * self.gap:.1f} mm of {self.other}"


class Clearance:
    """Checks the gripper alone, whatever the arm does, against one world.

    Args:
        layout: The cell.
        world: What to keep clear of, and what is held.
    """

    def __init__(self, layout: Layout, world: World) -> None:
        self._layout, self._world = layout, world
        self._shapes = {shape.name: shape for shape in world.obstacles}
        bounds = np.array([_bounds(shape) for shape in world.obstacles]).reshape(-1, 2, 3)
        self._lower, self._upper = bounds[:, 0], bounds[:, 1]
        self._tops = {s.name: top for s, top in zip(world.obstacles, bounds[:, 1, 2], strict=True)}

    def hits_at_end(self, path: ApproachPath) -> list[Hit]:
        """A quick test: what rules a path out at its last pose, however narrow the opening."""
        frames = path.poses[-1].matrix()[None]
        narrow = replace(path, opening=path.least_opening or path.opening)
        hits = self._hits(narrow, self._gaps(frames, narrow.opening))
        # Fingers on a linkage reach further down as they close.
        lowest = self._lowest(narrow)
        return [
            hit
            for hit in hits
            if narrow.opening == path.opening or hit.gap < 0 or self._tops[hit.other] > lowest
        ]

    def any_clear(self, frames: Array, opening: float) -> bool:
        """Whether the gripper would hit nothing at one of some poses.

        Args:
            frames: (k, 4, 4). Poses of the tool, in the world frame.
            opening: In metres.
        """
        clear = np.ones(len(frames), bool)
        for spheres in hand_of(self._layout.robot, opening).parts.values():
            for _, gaps in self._sphere_gaps(frames, spheres, 0.0):
                clear &= gaps.min(axis=1) > 0
        return bool(clear.any())

    def fit(self, path: ApproachPath) -> tuple[ApproachPath, list[Hit]]:
        """The path with the opening that leaves most play, and its close pairs in `touch`.

        Returns:
            That path, and what rules it out, the worst first.
        """
        frames = np.array([pose.matrix() for pose in along(path.poses, _STEP)])
        least = path.least_opening or path.opening
        options = []
        for opening in np.linspace(path.opening, least, _OPENINGS if least < path.opening else 1):
            option = replace(path, opening=float(opening))
            gaps = self._gaps(frames, option.opening)
            hits, outer = self._hits(option, gaps), self._beside(option, gaps)
            inner = (opening - least) / 2 + _INNER_PLAY if opening < path.opening else math.inf
            options.append((not hits, min(outer, inner), option, gaps, hits))
            if not hits and (outer >= _ROOMY or outer >= inner):
                break
        _, play, path, gaps, hits = max(options, key=lambda option: option[:2])
        close = [pair for pair in gaps if gaps[pair] < self._layout.near and pair not in path.touch]
        if play < min(path.play or math.inf, _USUAL_PLAY):
            path = replace(path, play=max(play, LEAST_GAP))
        return replace(path, touch=(*path.touch, *close)), hits or self._load_hits(path, frames)

    def _gaps(self, frames: Array, opening: float) -> Gaps:
        """The least gap (m) from each part to what is near it, over some tool poses (k, 4, 4)."""
        return {
            (part, shape.name): float(gaps.min())
            for part, spheres in hand_of(self._layout.robot, opening).parts.items()
            for shape, gaps in self._sphere_gaps(frames, spheres, self._layout.near)
        }

    def _sphere_gaps(
        self, frames: Array, spheres: Array, reach: float
    ) -> Iterable[tuple[Shape, Array]]:
        """For each shape that may be within `reach` (m): the gaps (poses, spheres)."""
        centres = spheres[:, :3] @ frames[:, :3, :3].transpose(0, 2, 1) + frames[:, None, :3, 3]
        radii = spheres[:, 3:] + reach
        lower, upper = (centres - radii).min(axis=(0, 1)), (centres + radii).max(axis=(0, 1))
        for index in np.flatnonzero(((self._lower < upper) & (self._upper > lower)).all(axis=1)):
            shape = self._world.obstacles[index]
            yield shape, signed_distance(shape, centres)[0].reshape(len(frames), -1) - spheres[:, 3]

    def _lowest(self, path: ApproachPath) -> float:
        """The height (m) of the gripper's lowest point at the end of a path."""
        row = path.poses[-1].matrix()[2]
        parts = hand_of(self._layout.robot, path.opening).parts.values()
        return float(min(((s[:, :3] @ row[:3] - s[:, 3]).min() for s in parts), default=0) + row[3])

    def _beside(self, path: ApproachPath, gaps: Gaps) -> float:
        """The least gap (m) to what stands beside the gripper, and not under or in it."""
        lowest = self._lowest(path)
        others = (pair for pair in gaps if ("fingers", pair[1]) not in path.touch)
        return min((gaps[p] for p in others if self._tops[p[1]] > lowest), default=math.inf)

    def _hits(self, path: ApproachPath, gaps: Gaps) -> list[Hit]:
        hits, settings = [], self._layout.settings
        for (part, name), gap in gaps.items():
            least = min(LEAST_GAP, path.least_gap)
            if ("fingers", name) in path.touch:
                least = -NEAR / 2  # the palm's spheres meet what the fingers go round
            elif self._tops[name] >= path.poses[-1].position[2]:
                least = max(path.least_gap, settings.waypoint_clearance or 0.0)
            if gap < least and (part, name) not in path.touch:
                hits.append(Hit(part, name, gap))
        return sorted(hits, key=lambda hit: hit.gap)

    def _load_hits(self, path: ApproachPath, frames: Array) -> list[Hit]:
        """The planner is told to overlook what the load ends near, so its way is checked here."""
        hits = []
        for held in self._world.held:
            named = [self._shapes[b] for a, b in path.touch if a == held.name and b in self._shapes]
            if named := [shape for shape in named if not isinstance(shape, Plane)]:
                points = surface_points(held) @ frames[:, :3, :3].transpose(0, 2, 1)
                points += frames[:, None, :3, 3]
                gaps = ((shape.name, signed_distance(shape, points)[0].min()) for shape in named)
                hits += [Hit(held.name, name, float(gap)) for name, gap in gaps if gap < _SUNK]
        return hits


def load_contacts(load: Sequence[Shape], obstacles: Sequence[Shape], near: float) -> Touch:
    """The contacts to allow while a load is set down at its pose, or lifted from it.

    Besides the `contacts` of each piece, they are all that the spheres which the planner has round
    it would touch.

    Args:
        load: An object and its cargo, at their poses in the world frame.
        obstacles: All else that is there.
        near: In metres.
    """
    touch: list[tuple[str, str]] = []
    for piece in load:
        spheres = covering_spheres(piece)
        touch += contacts(piece, obstacles, near)
        for other in nearby(piece, obstacles, float(spheres[:, 3].max()) + _COVER_GAP):
            parts = [(other, other.name)]
            if isinstance(other, Cup):
                deep = Cup(other.name, other.radius, other.height + 1, pose=other.pose @ _LOWERED)
                parts = [(other, f"{other.name}.floor"), (deep, other.name)]
            for shape, name in parts:
                if (signed_distance(shape, spheres[:, :3])[0] - spheres[:, 3]).min() < _COVER_GAP:
                    touch.append((piece.name, name))
    return tuple(dict.fromkeys(touch))


_LOWERED = Pose((0, 0, -0.5))  # takes the floor of a cup that is 1 m deeper out of the way


def _bounds(shape: Shape) -> list[Array]:
    """The lower and the upper corner (3,) of a box round a shape, along the world's axes."""
    if isinstance(shape, Plane):
        top = shape.pose.position[2] + shape.extent(np.array([0.0, 0.0, 1.0]))
        return [np.full(3, -np.inf), np.array([np.inf, np.inf, top])]
    half = np.abs(axes(shape.pose)) @ shape.half_size()
    return [shape.pose.position - half, shape.pose.position + half]
