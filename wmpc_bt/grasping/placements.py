"""The poses at which a held object can be let go in, on or beside something."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping import footing, solids
from wmpc_bt.grasping.contact import stability_margin
from wmpc_bt.grasping.errors import Infeasible, Refusal
from wmpc_bt.grasping.relations import is_at, relation_to, room_around
from wmpc_bt.grasping.solids import NEAR, UP, axes, footprint, heading, pose_of, top, unit, yaw
from wmpc_bt.grasping.support import SLACK, SupportGraph
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Cup, Plane, Shape

_DROP = 0.002  # m above its support at which an object is let go, so that it is not pressed on it
_PLAY = 0.002  # m all round that an object needs to go into a cup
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
    target: Shape | Spot,
    relation: str,
    obstacles: Sequence[Shape],
    *,
    room: float = NEAR,
    may_fall: bool = False,
    tracked: Collection[str] = (),
) -> Iterator[list[Pose]]:
    """Groups of poses for an object, the best group first. A group differs only in heading.

    Args:
        carried: The object, at a pose that has the side up which is to stay up.
        tool: The tool's pose when the object is at that one.
        target: Where it goes.
        relation: One of `RELATIONS`.
        obstacles: All else that is there.
        room: Metres to leave to its neighbours. If there is less, `NEAR` will do.
        may_fall: A place with nothing under it is accepted.
        tracked: The names of the obstacles whose poses are measured, and so are noisy.

    Raises:
        Infeasible: It does not fit, nothing would bear it, or there is no free position.
    """
    relation = relation_to(target, relation)
    footing.check_target(target, relation)
    cup = target if relation == "in" and isinstance(target, Cup) else None
    inward, start = axes(carried.pose).T @ axes(tool)[:, 2], np.array(carried.pose.position)
    site = _Site(target, relation, obstacles, may_fall and relation == "at", tracked)
    shapes, found = _attitudes(carried, tool, cup), False
    heights = np.arange(0, cup.height - Cup.WALL, _RAISE).tolist() if cup else [0.0]
    rooms = sorted({room, min(room, NEAR)}, reverse=True)
    for least in [None, *rooms] if isinstance(target, Plane) else rooms:
        for shape in shapes:
            turns = _headings(shape, inward, target)
            for number, foot in enumerate(
                footing.foot_points(shape, start, target, relation, obstacles)
            ):
                if least is None and number > 0 and not _is_open(shape, foot, obstacles):
                    continue
                poses = site.poses(shape, turns, foot, least or room, may_balance=number == 0)
                for height in heights if poses else ():
                    found = True
                    yield [pose.shifted(height * UP) for pose in poses]
    if not found:
        raise site.why_none(shapes[0])


@dataclass
class _Site:
    """Judges the positions for one target, and remembers what was wrong with them."""

    _target: Shape | Spot
    _relation: str
    _obstacles: Sequence[Shape]
    _may_fall: bool
    _tracked: Collection[str]
    _blockers: dict[str, float] = field(default_factory=dict)
    _unsupported: Array | None = None
    _rolls: str = ""

    def poses(
        self, shape: Shape, turns: list[Array], foot: Array, room: float, may_balance: bool
    ) -> list[Pose]:
        """The poses over a point (3,), one a turn, at which the shape would stand free.

        Only if `may_balance` is anything tried but level ground under its centre.
        """
        ground = self._ground(shape, foot)
        if ground is None and not (may_balance or self._may_fall):
            return []
        height, support = ground or (foot[2], "")
        foot = np.array([*foot[:2], height])
        centre = foot + (shape.extent(-UP) + _DROP) * UP
        around = self._neighbours(shape.at(pose_of(turns[0], centre)), foot, support, room)
        for other in around:  # most of a crowded surface is ruled out whatever the heading
            gap = signed_distance(other, centre)[0][0] - shape.half_size().min()
            if gap < room:
                self._blockers.setdefault(other.name, gap)
                return []
        poses = []
        for placed in (shape.at(pose_of(turn, centre)) for turn in turns):
            gaps = solids.gaps(placed, around)
            if near := {name: gap for name, gap in gaps.items() if gap < room}:
                self._blockers = near | self._blockers
            elif not self._may_fall and not (
                under := [support] if ground else self._bearers(placed)
            ):
                self._unsupported = foot
            elif not self._may_fall and (rolls := self._why_it_rolls(placed, under)):
                self._rolls = rolls
            elif self._relation != "beside" or is_at(
                placed, self._target, "beside", self._obstacles
            ):
                poses.append(placed.pose)
        return poses

    def why_none(self, shape: Shape) -> Infeasible:
        """What to raise when no position would do."""
        target = self._target
        if self._rolls:
            return Infeasible(self._rolls)
        if self._blockers:
            name, gap = min(self._blockers.items(), key=lambda blocker: blocker[1])
            how = f"be {1000 * abs(gap):.0f} mm {'from' if gap > 0 else 'into'} {name}"
            names = ", ".join(self._blockers)
            return Infeasible(f"it is taken by {names}: {shape.name} would {how}")
        if self._relation == "on" and isinstance(target, Cup) and axes(target.pose)[2, 2] > 0:
            return Refusal(
                f"it would not stand on the rim of {target.name}, which is "
                f"{2 * target.radius:.3f} m wide inside; expected the relation in"
            )
        if self._relation == "on":
            return Infeasible(f"{target.name} has no level top that bears it; expected {_FOOTING}")
        if self._unsupported is None:
            return Infeasible("there is no room")
        drop, under = footing.surface_under(self._unsupported, self._obstacles)
        where = "the place" if self._relation == "at" else f"the room beside {target.name}"
        if under is None:
            return Infeasible(f"nothing is under {where}")
        if drop < SLACK:
            return Infeasible(f"{under.name} would not bear it at {where}; expected {_FOOTING}")
        return Infeasible(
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
        needed = math.inf if on_table else footprint(shape) + _PLAY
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


def _attitudes(shape: Shape, tool: Pose, cup: Cup | None) -> list[Shape]:
    """The shape with the side that is up exactly so, and for a cup also stood on its end."""
    frame = axes(shape.pose)
    up = frame[:, np.abs(frame[2]).argmax()]
    ups = [up * np.sign(up[2])]
    if shape.symmetry is Symmetry.AXIAL and abs(frame[2, 2]) < 0.7:
        ups = [unit(UP - frame[2, 2] * frame[:, 2])]
    longest = max(frame.T, key=lambda axis: shape.extent(axis))
    if cup and shape.extent(longest) > 1.2 * shape.extent(ups[0]):
        held_end = np.subtract(tool.position, shape.pose.position) - 0.001 * axes(tool)[:, 2]
        ups.append(longest if longest @ held_end >= 0 else -longest)
    turns = [Rotation.align_vectors([UP], [up])[0].as_matrix() for up in ups]
    shapes = [shape.at(pose_of(turn @ frame, (0, 0, 0))) for turn in turns]
    fitting = [one for one in shapes if not cup or footprint(one) <= cup.radius - _PLAY]
    if cup and not fitting:
        across = 2 * min(map(footprint, shapes))
        raise Refusal(
            f"it does not fit: it is {across:.3f} m across and needs {1000 * _PLAY:g} mm all "
            f"round, and {cup.name} is {2 * cup.radius:.3f} m wide inside"
        )
    return fitting


def _headings(shape: Shape, inward: Array, target: Shape | Spot) -> list[Array]:
    """Its rotations about the vertical to try. `inward` is the tool's Z in the object's frame."""
    frame = axes(shape.pose)
    pointing = frame @ inward
    if isinstance(target, Spot) and target.entry is not None:
        if np.hypot(*pointing[:2]) < 0.5:
            raise Infeasible("it is entered from the side, but the object is held from above")
        first = heading(target.entry) + math.pi - heading(pointing)
        return [yaw(first + turn) @ frame for turn in (0.0, -0.25, 0.25)]
    level_axis = frame[:, np.abs(frame[2]).argmin()]
    edges = target.pose if isinstance(target, Shape) and target.symmetry is Symmetry.NONE else None
    along = heading(axes(edges)[:, 0]) if edges else 0.0
    square = edges and shape.symmetry is Symmetry.NONE and abs(pointing[2]) > 0.7
    turns = np.linspace(0, 2 * math.pi, 4 if square else 12, endpoint=False)
    return [yaw(along - heading(level_axis) + turn) @ frame for turn in turns]
