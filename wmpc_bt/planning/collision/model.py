"""The arm, what it holds and its obstacles, kept ready for the compiled distance code."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array
from wmpc_bt.compiled import call
from wmpc_bt.planning.collision.apart import always_apart
from wmpc_bt.planning.collision.pairs import BY_HULLS, ROOM, Geometry, Indices, close_pairs
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.torque import TorqueLimits, torque_limits
from wmpc_bt.robot.model import Body, Robot
from wmpc_bt.world.cover import covering_spheres
from wmpc_bt.world.distance import part_names, replace_solids, solids_of, surfaces_of
from wmpc_bt.world.hulls import Forest
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import World

Touch = tuple[tuple[str, str], ...]

_MOST_BODIES = 62  # the bits of a mask
_MOST_RULES = 256


class Gap(NamedTuple):
    """The signed distance (m) between a body and its partner, numbered as in `Geometry`."""

    body: int
    partner: int
    distance: float


class CollisionModel:
    """Keeps a `Geometry` in step with a `World`, and gives its numbers their names.

    Attributes:
        geometry: For compiled code. It is replaced on any change, so do not keep it.
    """

    geometry: Geometry

    def __init__(self, robot: Robot, settings: PlannerSettings, world: World | None = None) -> None:
        """A model of `robot` in `world`, empty by default, with the clearances of `settings`."""
        self.robot, self.settings, self.world = robot, settings, World()
        self._rules: dict[Touch, int] = {(): 0}
        self._rebuild()
        self.set_world(world or self.world)

    @cached_property
    def torque(self) -> TorqueLimits | None:
        """The torque limits with what is held, if they are kept. A new load replaces them."""
        return torque_limits(self.robot, self.settings.torque_share, self.world)

    def set_world(self, world: World) -> bool:
        """Take another world, and say whether it differs. Only what changed is worked out.

        Args:
            world: Obstacles in the world frame, and held objects in the tool's frame.
        """
        old = self.world
        new_bodies = (world.held, world.opening) != (old.held, old.opening)
        new_load = world.masses != old.masses or (bool(world.masses) and world.held != old.held)
        same_round = (world.obstacles, world.movements) == (old.obstacles, old.movements)
        if same_round and not (new_bodies or new_load):
            return False
        if len(self.robot.bodies) + len(world.held) > _MOST_BODIES:
            most = _MOST_BODIES - len(self.robot.bodies)
            raise InputError(f"{len(world.held)} objects are held; expected at most {most}")
        self.world = world
        if new_load:
            vars(self).pop("torque", None)
        try:
            if new_bodies:
                self._set_bodies()
            in_place = self._move_obstacles(old.obstacles)
            if not in_place:
                self._set_obstacles()
            self._set_drifts()
        except Exception:
            self.world, relaxations = old, self.geometry.relaxations
            self._rebuild()
            self.geometry = self.geometry._replace(relaxations=relaxations)
            raise
        if new_bodies or not in_place:
            self._assemble()
        return True

    def rule(self, touch: Touch, lasting: bool = False) -> int:
        """The number by which kernels know a set of allowed contacts.

        Args:
            touch: Pairs of names that may touch, as in `Waypoint`.
            lasting: Also leave out the obstacles that are only passing by.
        """
        if touch not in self._rules:
            self._rules[touch] = len(self._rules)
            rows = np.vstack([self.geometry.touches, self._mask(touch)])
            self.geometry = self.geometry._replace(touches=rows)
        return -1 - self._rules[touch] if lasting else self._rules[touch]

    def forget_rules(self) -> None:
        """Let go of old rules, if there are many. No row from `rule` may be in use."""
        if len(self._rules) > _MOST_RULES:
            self._rules = {(): 0}
            self._assemble()

    def gaps(
        self,
        q: Array,
        touch: Touch = (),
        reach: float = 0.0,
        lasting: bool = False,
        time: float = 0.0,
    ) -> list[Gap]:
        """The pairs that are inside their clearance or near it, the nearest first.

        Args:
            q: Joint positions (n,) in rad.
            touch: Pairs of names that may touch, and are left out.
            reach: Metres beyond its clearance up to which a pair is listed.
            lasting: Leave out the obstacles that are only passing by.
            time: Moving obstacles are taken where they then are; seconds on the planner's clock.
        """
        rule, out = self.rule(touch, lasting), np.empty((len(self.geometry.found) + 1, 3))
        count = call(close_pairs, self.geometry, q, float(time), rule, reach, out)
        gaps = [Gap(int(body), int(partner), gap) for body, partner, gap in out[:count].tolist()]
        return sorted(gaps, key=lambda gap: gap.distance)

    def full_clearance(self, gap: Gap) -> float:
        """The distance (m) that a pair needs where it is not relaxed."""
        if gap.partner >= 0:
            return self.settings.clearance
        room = self._pairings[gap.body, -1 - gap.partner, ROOM]
        return min(self.settings.self_clearance, float(room) / 2)

    def names(self, body: int, partner: int) -> tuple[str, str]:
        """The names of a body and its partner, which are numbered as in `Geometry`."""
        other = self.solid_names[partner] if partner >= 0 else self.bodies[-1 - partner].name
        return self.bodies[body].name, other

    @property
    def has_person(self) -> bool:
        """Whether any obstacle is a person."""
        return any(movement.person for movement in self.world.movements)

    def _rebuild(self) -> None:
        self._set_bodies()
        self._set_obstacles()
        self._set_drifts()
        self._assemble()

    def _set_bodies(self) -> None:
        robot, opening = self.robot, self.world.opening
        tool = len(robot.chain.origins)
        held = [Body(s.name, tool, covering_spheres(s)[None]) for s in self.world.held]
        self.bodies = [*robot.bodies, *held]
        share = 1.0 if opening is None or not robot.max_opening else opening / robot.max_opening
        self._spheres = [body.spheres_at(share) for body in self.bodies]
        has_hulls = np.array([body.hulls is not None for body in self.bodies])
        self._hulls = Forest.of([body.hulls_at(share) for body in self.bodies if has_hulls.any()])
        self._pairings = np.full((len(self.bodies), len(self.bodies), 2), np.inf)
        self._pairings[..., BY_HULLS] = has_hulls[:, None] | has_hulls
        names = [body.name for body in robot.bodies]
        for pair, room in robot.tight_pairs.items():
            a, b = map(names.index, pair)
            self._pairings[(a, b), (b, a), ROOM] = room

    def _set_obstacles(self) -> None:
        parts = [part_names(shape) for shape in self.world.obstacles]
        self.solid_names = [name for names in parts for name in names]
        self._first_solid = [0, *accumulate(map(len, parts))]
        self._solids = solids_of(self.world.obstacles)
        self._surfaces = surfaces_of(self.world.obstacles)
        self._drifts = np.zeros((len(self._solids), 9))
        self._rows_of: dict[str, list[int]] = {}
        for shape, first, last in zip(
            self.world.obstacles, self._first_solid, self._first_solid[1:], strict=False
        ):
            self._rows_of.setdefault(shape.name, []).extend(range(first, last))

    def _set_drifts(self) -> None:
        self._drifts.fill(0.0)
        for m in self.world.movements:
            if m.name not in self._rows_of:
                raise InputError(
                    f"a movement is of {m.name!r}; expected {one_of(m.name, self._rows_of)}"
                )
            speed = math.hypot(*m.velocity)
            horizon = (m.horizon or math.inf) if speed or m.growth else 0.0
            row = (*m.velocity, m.stamp, m.margin, m.growth, m.person, speed, horizon)
            self._drifts[self._rows_of[m.name]] = row

    def _move_obstacles(self, before: Sequence[Shape]) -> bool:
        """Update the solids in place, if they are still the same ones."""
        if len(before) != len(self.world.obstacles):
            return False
        for i, (old, new) in enumerate(zip(before, self.world.obstacles, strict=True)):
            if old is not new and old != new:
                rows = self._solids[self._first_solid[i] : self._first_solid[i + 1]]
                if not replace_solids(rows, old, new):
                    return False
        return True

    def _mask(self, touch: Touch) -> Indices:
        mask = np.zeros(len(self.solid_names), np.int64)
        for pair in touch:
            for mover, obstacle in (pair, pair[::-1]):
                bits = sum(1 << b for b, body in enumerate(self.bodies) if body.name == mover)
                if bits:
                    named = (obstacle, f"{obstacle}.floor")
                    mask[[i for i, name in enumerate(self.solid_names) if name in named]] |= bits
        return mask

    def _self_pairs(self) -> Indices:
        index = {body.name: b for b, body in enumerate(self.robot.bodies)}
        pairs = {(index[a], index[b]) for a, b in self.robot.self_pairs}
        # What is held can reach every link but those of the wrist, which turn with it.
        wrist = len(self.robot.chain.axes) - 1
        for held in range(len(index), len(self.bodies)):
            pairs |= {(held, b) for b in index.values() if self.bodies[b].frame < wrist}
        ordered = [sorted(pair, key=lambda b: -self.bodies[b].frame) for pair in sorted(pairs)]
        return np.array(ordered, np.int64).reshape(-1, 2)

    def _assemble(self) -> None:
        n, bodies, self_pairs = self.robot.dof, len(self.bodies), self._self_pairs()
        spheres = np.vstack(self._spheres)
        self.geometry = Geometry(
            chain=self.robot.chain,
            spheres=spheres,
            first=np.array([0, *accumulate(map(len, self._spheres))], np.int64),
            frame=np.array([body.frame for body in self.bodies], np.int64),
            bounds=np.array([_bound(own) for own in self._spheres]),
            self_pairs=self_pairs,
            apart=always_apart(self.robot, float(self.settings.self_clearance)),
            pairings=self._pairings,
            hulls=self._hulls,
            solids=self._solids,
            surfaces=self._surfaces,
            drifts=self._drifts,
            touches=np.array([self._mask(touch) for touch in self._rules]),
            relaxations=np.empty((0, 5 + n)),
            clearance=float(self.settings.clearance),
            self_clearance=float(self.settings.self_clearance),
            frames=self.robot.chain.empty_frames(),
            centres=np.empty((len(spheres), 3)),
            gaps=np.empty(len(spheres)),
            rates=np.zeros((bodies + 1, len(self.robot.chain.axes))),
            balls=np.empty((bodies, 4)),
            found=np.empty((bodies * len(self._solids) + len(self_pairs), 2), np.int64),
        )


def _bound(spheres: Array) -> list[float]:
    centres, radii = spheres[:, :3], spheres[:, 3:]
    centre = ((centres - radii).min(axis=0) + (centres + radii).max(axis=0)) / 2
    return [*centre, (np.linalg.norm(centres - centre, axis=1) + radii[:, 0]).max()]
