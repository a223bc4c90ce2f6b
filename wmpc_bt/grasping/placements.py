"""The poses at which a held object can be let go in, on or beside something."""

import math
from collections.abc import Collection, Generator, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.grasping import footing, solids
from wmpc_bt.grasping.attitudes import standing
from wmpc_bt.grasping.contact import stability_margin
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible, NoRoom, Refusal
from wmpc_bt.grasping.orienting import LEAST_PLAY, rotations
from wmpc_bt.grasping.relations import is_at, room_around
from wmpc_bt.grasping.seating import gaps_between
from wmpc_bt.grasping.solids import NEAR, UP, axes, bottom, footprint, pose_of, top
from wmpc_bt.grasping.support import SLACK, SupportGraph
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Plane, Shape, Sphere

PACKED = 0.006  # m from an object in a bin that is packed to the wall, and to its neighbours

_DROP = 0.002  # m above its support at which an object is let go, so that it is not pressed on it
_LEAST_ROOM = 0.001  # m to the neighbours of a place, whose position leaves no choice
_RAISE = 0.01  # m between the heights tried over a cup that is too deep for the fingers
_ELBOW_ROOM = 0.06  # m left round an object on the table, so that the fingers can reach everything
_HEADROOM = np.outer(np.linspace(0.0, 0.5, 11), UP)  # m above it that the gripper needs
_STEADY = 0.004  # m; the least stability margin on a rim, a narrow stand or two supports
_TRACKED_TILT = math.radians(1.0)  # the most that the noise of a tracked pose explains
_FOOTING = (
    f"a flat surface within {math.degrees(math.acos(footing.FLAT)):.1f}° of level, which reaches "
    f"{1000 * _STEADY:g} mm beyond its centre on every side"
)


def placements(
    carried: Shape,
    tool: Pose,
    destination: Destination,
    obstacles: Sequence[Shape],
    *,
    room: float = NEAR,
    tracked: Collection[str] = (),
    packing: float | None = None,
) -> Iterator[list[Pose]]:
    """Groups of poses for an object, the best group first. A group differs only in heading.

    A position that will not do gives an empty group, so that a search can pause there.

    Args:
        carried: The object, at the pose in which it was picked up.
        tool: The tool's pose when the object is at that one.
        destination: Where it goes.
        obstacles: All else that is there.
        room: Metres to leave to its neighbours. Where there is less, less will do.
        tracked: The names of the obstacles whose poses are measured, and so are noisy.
        packing: For a bin that is filled from its wall, to leave room for more: the metres to leave
            to that and to each neighbour.

    Raises:
        Infeasible: It does not fit, nothing would bear it, or there is no free position.
    """
    footing.check_target(destination.target, destination.relation)
    site, groups = _Site(destination, obstacles, tracked), rotations(carried, tool, destination)
    found = False
    for poses in (
        site.packed(carried, groups, packing) if packing else site.spread(carried, groups, room)
    ):
        found |= bool(poses)
        yield poses
    if not found:
        raise site.why_none(carried)


@dataclass
class _Site:
    """Judges the positions for one target, and remembers what was wrong with them."""

    _destination: Destination
    _obstacles: Sequence[Shape]
    _tracked: Collection[str]
    _blockers: dict[str, float] = field(default_factory=dict)
    _unsupported: Array | None = None
    _rolls: str = ""
    _covered: str = ""

    def __post_init__(self) -> None:
        self._target, self._relation = self._destination.target, self._destination.relation
        self._may_fall = self._destination.may_fall and self._relation == "at"
        self._heights = [0.0]
        if self._relation == "in" and isinstance(cup := self._target, Cup):
            self._heights = np.arange(0, cup.height - Cup.WALL, _RAISE).tolist()

    def spread(
        self, carried: Shape, groups: list[list[Array]], room: float
    ) -> Iterator[list[Pose]]:
        """From the middle outwards: first with elbow room, and last with little."""
        target, start, around = self._target, np.array(carried.pose.position), self._obstacles
        rooms: list[float | None] = [*sorted({room, min(room, NEAR), PACKED}, reverse=True)]
        rooms = [_LEAST_ROOM] if self._relation == "at" else rooms
        for least in [None, *rooms] if isinstance(target, Plane) else rooms:
            for turns in groups:
                shape = carried.at(pose_of(turns[0], (0, 0, 0)))
                feet = footing.foot_points(shape, start, target, self._relation, around)
                for number, foot in enumerate(filter(self._is_within_tolerance, feet)):
                    poses = []
                    if least is not None or number == 0 or _is_open(shape, foot, around):
                        poses = yield from self.poses(
                            shape, turns, foot, least or room, number == 0
                        )
                    for height in self._heights if poses else (0.0,):
                        yield [pose.shifted(height * UP) for pose in poses]

    def packed(self, carried: Shape, groups: list[list[Array]], gap: float) -> Iterator[list[Pose]]:
        """From the wall of a bin inwards. It is dropped in only if it can be set down nowhere."""
        cup, free = self._target, []
        assert isinstance(cup, Cup)
        near = solids.nearby(cup, self._obstacles, gap)
        for turns in groups:
            shape = carried.at(pose_of(turns[0], (0, 0, 0)))
            middle = next(footing.foot_points(shape, np.zeros(3), cup, "in", near))
            for foot in (*footing.packing_points(shape, cup, near, gap), middle):
                poses = yield from self.poses(shape, turns, foot, gap, False)
                free += [poses] * bool(poses)
                yield poses
        for height in self._heights[1:]:
            for poses in (*free[:2], *free[2:][-2:]):
                yield [pose.shifted(height * UP) for pose in poses]

    def poses(
        self, shape: Shape, turns: list[Array], foot: Array, room: float, may_balance: bool
    ) -> Generator[list[Pose], None, list[Pose]]:
        """The poses over a point (3,), one a turn, at which the shape would stand free.

        Only if `may_balance` is anything tried but level ground under its centre. It pauses as
        `placements` does.
        """
        # A place is given under a mesh's origin, which may lie outside of it.
        by_origin = self._relation == "at"
        point = foot
        if by_origin and self._destination.posed:
            foot = np.array([*standing(shape, turns[0], foot).pose.position[:2], foot[2]])
        ground = self._ground(shape, foot)
        if ground is None and not (may_balance or self._may_fall):
            return []
        height, support = ground or (foot[2], "")
        foot = np.array([*foot[:2], height])
        # What lies on a round side is spun by the opening fingers, the more the further it falls.
        lies = shape.symmetry is Symmetry.AXIAL and abs(turns[0][2, 2]) < 0.7
        centre = foot + (shape.extent(-UP) + _DROP / (1 + lies)) * UP
        origin = np.array(shape.origin.position) * by_origin
        over = np.array([*point[:2], centre[2]])
        options = [pose_of(turn, over - (turn @ origin) * (1, 1, 0)) for turn in turns]
        reach = room + 2 * float(np.linalg.norm(origin))
        around = self._neighbours(shape.at(options[0]), foot, support, reach)
        # Most of a crowded surface is ruled out whatever the heading.
        for other in () if by_origin else around:
            gap = signed_distance(other, centre)[0][0] - shape.half_size().min()
            if gap < room:
                self._blockers.setdefault(other.name, gap)
                return []
        if cover := self._cover(shape, centre):
            self._covered = self._covered or cover
            return []
        is_round = shape.symmetry is not Symmetry.NONE and abs(turns[0][2, 2]) > 0.999
        is_alone = (
            ground and not around and shape.symmetry is Symmetry.NONE and self._relation != "beside"
        )
        poses, under = [], [support] if ground else []
        for number, pose in enumerate(options):
            if number == 0 or not (is_round or is_alone):
                fits = self._stands_free(shape.at(pose), around, room, under, foot)
                yield from [[]] * (len(around) // 2 + (number % 3 == 0))
            poses += [pose] * fits
        return poses

    def _cover(self, shape: Shape, centre: Array) -> str:
        """The name of what is in the way of a shape that comes straight down to a point (3,)."""
        if getattr(self._target, "entry", None):
            return ""
        way, half = self._destination.distance, float(shape.half_size().min())
        space = Sphere("", way / 2, pose=Pose(centre + way / 2 * UP))
        column = centre + np.outer(np.arange(0.0, way, min(half, 0.01)), UP)
        above = (o for o in solids.nearby(space, self._obstacles, half) if bottom(o) > centre[2])
        return next((o.name for o in above if signed_distance(o, column)[0].min() < half / 2), "")

    def _stands_free(
        self, shape: Shape, around: list[Shape], room: float, ground: list[str], foot: Array
    ) -> bool:
        gaps = gaps_between(shape, around)
        if near := {name: gap for name, gap in gaps.items() if gap < room}:
            for other in around:  # the depth inside a thin roof says little
                if near.get(other.name, 0.0) < 0 and bottom(other) > shape.pose.position[2]:
                    near[other.name] = bottom(other) - top(shape) + _DROP
            self._blockers = near | self._blockers
        elif not self._may_fall and not (under := ground or self._bearers(shape)):
            self._unsupported = foot
        elif not self._may_fall and (rolls := self._why_it_rolls(shape, under)):
            self._rolls = rolls
        else:
            return self._relation != "beside" or is_at(
                shape, self._target, "beside", self._obstacles
            )
        return False

    def _is_within_tolerance(self, foot: Array) -> bool:
        tolerance, target = self._destination.tolerance, self._target
        if tolerance is None or self._relation not in ("in", "on") or isinstance(target, Plane):
            return True
        return math.dist(foot[:2], target.pose.position[:2]) < tolerance / 2

    def why_none(self, shape: Shape) -> Infeasible:
        """What to raise when no position would do."""
        target = self._target
        if self._rolls:
            return NoRoom(self._rolls)
        if self._covered and not self._blockers:
            cure = "move that first" + ", or give the place an entry" * (self._relation == "at")
            return NoRoom(f"it is covered by {self._covered}; {cure}")
        if self._blockers:
            name, gap = min(self._blockers.items(), key=lambda blocker: blocker[1])
            how = f"be {1000 * abs(gap):.1f} mm {'from' if gap > 0 else 'into'} {name}"
            names = ", ".join(self._blockers)
            return NoRoom(f"it is taken by {names}: {shape.name} would {how}")
        if self._relation == "on" and isinstance(target, Cup) and axes(target.pose)[2, 2] > 0:
            return Refusal(
                f"it would not stand on the rim of {target.name}, which is "
                f"{2 * target.radius:.3f} m wide inside; expected the relation in"
            )
        if self._relation == "on":
            return NoRoom(f"{target.name} has no level top that bears it; expected {_FOOTING}")
        if self._unsupported is None:
            return NoRoom("there is no room")
        drop, under = footing.surface_under(self._unsupported, self._obstacles)
        where = "the place" if self._relation == "at" else f"the room beside {target.name}"
        if under is None:
            return NoRoom(f"nothing is under {where}")
        if drop < SLACK:
            return NoRoom(f"{under.name} would not bear it at {where}; expected {_FOOTING}")
        return NoRoom(
            f"nothing is under {where}, so it would fall {drop:.3f} m to {under.name}; "
            "if something stands there, list it in the scene"
        )

    def _ground(self, shape: Shape, foot: Array) -> tuple[float, str] | None:
        """The height (m) and name of the level surface that would bear the shape at a point."""
        if self._relation == "in":
            return float(foot[2]), self._target.name
        if self._relation == "on" and isinstance(self._target, Shape):
            return footing.level_ground(foot, footprint(shape) / 2, [self._target])
        spread = footprint(shape) / 2 if self._relation == "beside" else 0.0
        return footing.level_ground(foot, spread, self._obstacles)

    def _neighbours(self, shape: Shape, foot: Array, support: str, room: float) -> list[Shape]:
        """What rises above the foot nearby, but for its support and the cups it is to stand in."""
        above = [o for o in solids.nearby(shape, self._obstacles, room) if top(o) > foot[2] + _DROP]
        above = [other for other in above if other.name != support or isinstance(other, Cup)]
        on_table = self._relation == "on" and isinstance(self._target, Plane)
        needed = math.inf if on_table else footprint(shape) + LEAST_PLAY
        own = self._target.name if self._relation in ("in", "on") else None
        return [o for o in above if o.name != own and room_around(foot, o) < needed]

    def _why_it_rolls(self, shape: Shape, supports: list[str]) -> str:
        """Empty if it would stay. Only on a target may it roll on to something that stops it."""
        shapes = {s.name: s for s in (*self._obstacles, self._target) if isinstance(s, Shape)}
        for name in supports:
            stops = [s for s in self._obstacles if self._relation == "on" and s.name != name]
            slope = footing.rolling_slope(shape, shapes[name], stops)
            if name in self._tracked and 0 < slope < _TRACKED_TILT:
                # So small a tilt may be noise, so what the support stands on decides.
                below = set(SupportGraph(shapes.values()).beneath(name)).difference(self._tracked)
                slopes = (footing.rolling_slope(shape, shapes[lower], ()) for lower in below)
                slope = max(slopes, default=slope)
            if slope:
                found = f"it would roll away on {name}, which slopes by {math.degrees(slope):.1f}°"
                return f"{found}; expected a cup, or at most {math.degrees(footing.ROLLS_AT):g}°"
        return ""

    def _bearers(self, shape: Shape) -> list[str]:
        """What it would stand on without tipping: the target, or whatever is at a place."""
        graph = SupportGraph([*self._obstacles, shape])
        supports = graph.supports(shape.name)
        if not supports or (self._relation == "on" and self._target.name not in supports):
            return []
        points = np.vstack([c.points[c.normals[:, 2] > footing.FLAT] for c in supports.values()])
        # A round top has a patch of near points too, but bears on one alone.
        flat = all(footing.has_flat_top(graph.shapes[name]) for name in supports)
        return [*supports] if flat and stability_margin(shape, points) > _STEADY else []


def _is_open(shape: Shape, foot: Array, obstacles: Sequence[Shape]) -> bool:
    """Whether a point (3,) of the table is in the open: in no bin, and beside or under nothing."""
    room = float(np.linalg.norm(shape.half_size()[np.abs(axes(shape.pose)[2]) < 0.7])) + _ELBOW_ROOM
    above = [other for other in obstacles if not isinstance(other, Plane)]
    above.sort(key=lambda other: math.dist(other.pose.position[:2], foot[:2]))  # to end early
    return all(signed_distance(other, foot + _HEADROOM)[0].min() > room for other in above)
