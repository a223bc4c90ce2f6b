"""What the gripper and its load would pass closely on a path, and how far it may open there."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.hand import hand_of
from wmpc_bt.grasping.path import LEAST_GAP, ApproachPath, frames_along
from wmpc_bt.grasping.seating import seated
from wmpc_bt.grasping.solids import NEAR, Touch, axes, surface_points
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Plane, Shape
from wmpc_bt.world.world import World

_STEP = 0.015  # m between the poses at which a path is checked
_ROOMY = 0.008  # m from the fingers to a neighbour, below which a narrower opening is tried
_USUAL_PLAY = 0.012  # m
_OPENINGS = 4  # how many are tried
_INNER_PLAY = 0.003  # m between each finger and the object at the least opening, about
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

    Attributes:
        looks: How often it has measured the distance to a shape, as a count of its work.
    """

    def __init__(self, layout: Layout, world: World) -> None:
        self._layout, self._world, self.looks = layout, world, 0
        self._shapes = {shape.name: shape for shape in world.obstacles}
        bounds = np.array([_bounds(shape) for shape in world.obstacles]).reshape(-1, 2, 3)
        self._lower, self._upper = bounds[:, 0], bounds[:, 1]
        self._tops = {s.name: top for s, top in zip(world.obstacles, bounds[:, 1, 2], strict=True)}

    def hits_at_end(self, path: ApproachPath) -> list[Hit]:
        """A quick test: what rules a path out at its last pose, however narrow the opening."""
        frames = path.poses[-1].matrix()[None]
        opening = path.least_opening or path.opening
        if not (hits := self._hits(path, self._gaps(frames, opening, path.least_gap, path.touch))):
            return hits
        narrow = replace(path, opening=opening)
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
        for _, gaps in self._sphere_gaps(frames, hand_of(self._layout.robot, opening).spheres, 0.0):
            clear &= gaps.min(axis=1) > 0
        return bool(clear.any())

    def fit(self, path: ApproachPath) -> tuple[ApproachPath, list[Hit]]:
        """The path with the opening that leaves most play, and its close pairs in `touch`.

        Returns:
            That path, and what rules it out, the worst first.
        """
        if path.sets_down:
            path = seated(path, self._world.held, self._world.obstacles, self._layout.near)
        frames = frames_along(path.poses, _STEP)
        least = path.least_opening or path.opening
        options: list[tuple[bool, float, ApproachPath, Gaps, list[Hit]]] = []
        for opening in np.linspace(path.opening, least, _OPENINGS if least < path.opening else 1):
            option = replace(path, opening=round(float(opening), 5))
            gaps = self._gaps(frames, option.opening, self._layout.near, path.touch)
            hits, outer = self._hits(option, gaps), self._beside(option, gaps)
            inner = (opening - least) / 2 + _INNER_PLAY if options else math.inf
            options.append((not hits, min(outer, inner), option, gaps, hits))
            if not hits and (outer >= _ROOMY or outer >= inner):
                break
        _, play, path, gaps, hits = max(options, key=lambda option: option[:2])
        close = [pair for pair in gaps if gaps[pair] < self._layout.near]
        if play < min(path.play or math.inf, _USUAL_PLAY):
            path = replace(path, play=max(play, LEAST_GAP))
        return replace(path, touch=(*path.touch, *close)), hits or self._load_hits(path, frames)

    def _gaps(self, frames: Array, opening: float, reach: float, touch: Touch) -> Gaps:
        """The least gap (m) from each part to what is within `reach` (m) and not in `touch`.

        It is over some poses of the tool (k, 4, 4), at an `opening` in metres.
        """
        hand = hand_of(self._layout.robot, opening)
        return {
            (part, shape.name): float(gaps[:, own].min())
            for shape, gaps in self._sphere_gaps(frames, hand.spheres, reach)
            for part, own in hand.rows.items()
            if (part, shape.name) not in touch
        }

    def _sphere_gaps(
        self, frames: Array, spheres: Array, reach: float
    ) -> Iterable[tuple[Shape, Array]]:
        """For each shape that may be within `reach` (m): the gaps (poses, spheres)."""
        centres = spheres[:, :3] @ frames[:, :3, :3].transpose(0, 2, 1) + frames[:, None, :3, 3]
        radii = spheres[:, 3:] + reach
        lower, upper = (
            (centres.min(axis=0) - radii).min(axis=0),
            (centres.max(axis=0) + radii).max(axis=0),
        )
        for index in np.flatnonzero(((self._lower < upper) & (self._upper > lower)).all(axis=1)):
            shape = self._world.obstacles[index]
            self.looks += 1
            yield shape, signed_distance(shape, centres)[0].reshape(len(frames), -1) - spheres[:, 3]

    def _lowest(self, path: ApproachPath) -> float:
        """The height (m) of the gripper's lowest point at the end of a path."""
        row = path.poses[-1].matrix()[2]
        spheres = hand_of(self._layout.robot, path.opening).spheres
        return float((spheres[:, :3] @ row[:3] - spheres[:, 3]).min() + row[3])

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
            if gap < least:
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


def _bounds(shape: Shape) -> list[Array]:
    """The lower and the upper corner (3,) of a box round a shape, along the world's axes."""
    if isinstance(shape, Plane):
        top = shape.pose.position[2] + shape.extent(np.array([0.0, 0.0, 1.0]))
        return [np.full(3, -np.inf), np.array([np.inf, np.inf, top])]
    half = np.abs(axes(shape.pose)) @ shape.half_size()
    return [shape.pose.position - half, shape.pose.position + half]
