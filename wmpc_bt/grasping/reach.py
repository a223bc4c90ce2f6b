"""Choosing the approach path that the arm reaches soonest and can follow to its end."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from heapq import heappop, heappush
from itertools import count, islice

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping import attitudes
from wmpc_bt.grasping.candidates import prepare
from wmpc_bt.grasping.clearance import Clearance, Hit
from wmpc_bt.grasping.errors import Infeasible, Unsuited
from wmpc_bt.grasping.path import ApproachPath as ApproachPath
from wmpc_bt.grasping.path import along
from wmpc_bt.grasping.solids import Touch
from wmpc_bt.grasping.work import Search, finish
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.planning.torque import torque_limits
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.numeric_ik import solve_near
from wmpc_bt.robot.srs import srs_geometry
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import World

_TIGHT_COST = 1.0  # s of travel; the cost of passing something closer than the clearance
_STEP = 0.01  # m between the poses at which a line is followed
_ARM_STEP = 0.05  # m between the poses at which the arm is checked
_MOST_TURN = 0.4  # rad of a joint in that step; more is a change of branch, or a singularity
_ROOMY = 0.2  # rad from every joint limit
_SPARE = 0.02  # rad from every joint limit, for a pose that is only predicted
_AGILE = 0.1  # the Jacobian's least singular value, well away from a singularity
_MOST_GROUPS = 40  # that the gripper fits in at, and the arm is tried for
_NEAR_MISS = 0.025  # m of overlap
_MOST_NAMED = 3  # blocked candidates in a message
# The costs of the steps; see `work`.
_MODEL, _EACH_OBSTACLE, _GROUP, _GLANCE, _SWEEP, _LOOK = 1.5, 0.03, 0.8, 0.2, 1.0, 0.1
_IK, _NUMERIC_IK, _BLOCKED_IK = 0.45, 1.5, 2.5

Groups = Iterable[list[ApproachPath]]  # an empty one is a pause in working the next one out
Candidates = Callable[[], Groups]
Suits = Callable[[ApproachPath], bool]
Objection = Callable[[ApproachPath], Search[str]]


def search_path(
    layout: Layout,
    world: World,
    start: Array | None,
    groups: Groups,
    objection: Objection | None = None,
) -> Search[ApproachPath]:
    """The quickest path of the first group that has one which is reachable and free.

    Args:
        layout: The cell.
        world: What to keep clear of.
        start: The arm's joint positions (n,) in rad; None for its home.
        groups: The candidates, the most wanted group first.
        objection: Says why a path that is otherwise good will not do. It is given its `postures`.

    Raises:
        Unsuited: With the first objection, if there was one.
        Infeasible: With what is wrong with the first candidates.
    """
    search, tried = _Search(layout, world, start, objection), 0
    yield _EACH_OBSTACLE * len(world.obstacles)
    for group in groups:
        yield _GROUP
        free = []
        for path in group:
            free += [path] * (yield from search.fits_at_end(path))
        if found := (yield from search.best_of(free)):
            return found
        if (tried := tried + bool(free)) >= _MOST_GROUPS:
            break
    raise search.why_none()


def best_path(
    layout: Layout, world: World, start: Array | None, groups: Groups, suits: Suits | None = None
) -> ApproachPath:
    """`search_path` all at once. `suits` says whether a path that is otherwise good will do."""
    return finish(search_path(layout, world, start, groups, suits and unless(suits)))


def unless(suits: Suits) -> Objection:
    """The objection to a path that a test of the arm's reach does not pass."""

    def objection(path: ApproachPath) -> Search[str]:
        yield _SWEEP
        return "" if suits(path) else "it would not stay within reach"

    return objection


def can_continue(robot: Robot, joints: Array, path: ApproachPath) -> bool:
    """Whether the arm can go straight on from the end of a path to its `then`.

    Args:
        robot: The arm.
        joints: Its joint positions (n,) at the end of the path, in rad.
        path: The path that it has followed.
    """
    line = along((path.poses[-1], path.then), _STEP) if path.then else ()
    return can_follow(robot, joints, line, _MOST_TURN, 0.0)


def can_follow(
    robot: Robot,
    joints: Array,
    poses: Iterable[Pose],
    most_turn: float = math.inf,
    spare: float = _SPARE,
) -> bool:
    """Whether the arm can take the tool through some poses, each from its joints at the last.

    Args:
        robot: The arm.
        joints: Its joint positions (n,) at or near the first pose, in rad.
        poses: In the world frame.
        most_turn: The most (rad) that a joint may turn from one to the next.
        spare: How far (rad) each joint has to stay inside its limits.
    """
    lower, upper = robot.limits.lower + spare, robot.limits.upper - spare
    for pose in poses:
        before, joints, tool = joints, np.array(joints, float), pose.matrix()[:3].copy()
        found = solve_near(robot.chain, lower, upper, tool, False, before, joints)
        if not found or np.abs(joints - before).max() > most_turn:
            return False
    return True


def warm_up(layout: Layout) -> None:
    """Compile or load what `best_path` needs in a cell, before the arm moves.

    Args:
        layout: The cell.
    """
    prepare(layout)
    for name, shape in layout.objects.items():
        if name not in layout.fixed:
            attitudes.warm_up(shape)
    home = layout.robot.tool_pose(layout.robot.home)
    world = World((Sphere("ball", 0.01, pose=home.shifted((0, 0, 9))),))
    with suppress(Infeasible):
        best_path(layout, world, None, [[ApproachPath((home,), layout.robot.max_opening, ())]])


@lru_cache(maxsize=16)
def _envelope(robot: Robot) -> tuple[Array, float]:
    """A centre (3,) in the world frame, and a radius in metres, that the tool cannot get beyond.

    The first joint turns the second about its axis, and all that follows is at best stretched out.
    """
    chain = robot.chain
    if chain.slides.any():
        return np.zeros(3), math.inf
    first, second = chain.origins[0], chain.origins[1][:, 3]
    on_axis = chain.axes[0] * (second @ chain.axes[0])
    links = [second - on_axis, *chain.origins[2:, :, 3]]
    return first[:, 3] + first[:, :3] @ on_axis, float(np.linalg.norm(links, axis=1).sum())


def _top_speed(robot: Robot, path: ApproachPath, joints: Array) -> float:
    way = np.subtract(path.poses[-1].position, path.poses[0].position)
    twist = np.concatenate([way / (np.linalg.norm(way) or 1.0), np.zeros(3)])
    rates = np.linalg.pinv(robot.jacobian(joints)) @ twist
    return 1 / max(np.abs(rates / robot.limits.velocity).max(), 0.1)


class _Search:
    """Judges the candidates of one search, and remembers what was wrong with them."""

    def __init__(
        self, layout: Layout, world: World, start: Array | None, objection: Objection | None
    ) -> None:
        self._robot, self._settings, self._world = layout.robot, layout.settings, world
        self._joints = layout.robot.home if start is None else start
        self._clearance, self._objection = Clearance(layout, world), objection
        self._masses = layout.masses
        self._parts = {body.name for body in layout.robot.bodies}
        self._solver: tuple[CollisionModel, IkSolver] | None = None
        self._ik_cost = _NUMERIC_IK if srs_geometry(self._robot) is None else _IK
        self._reasons: list[str] = []
        self._objections: list[str] = []
        self._blocked: dict[str, str] = {}  # the first reason for each thing that is in the way
        self._blockers: dict[frozenset[str], None] = {}

    def fits_at_end(self, path: ApproachPath) -> Search[bool]:
        """Whether the gripper has room at the end of a path, which is quick to tell."""
        centre, radius = _envelope(self._robot)
        if math.dist(path.poses[0].position, centre) > radius:
            point = ", ".join(f"{part:.3f}" for part in path.poses[0].position)
            self._reasons.append(f"the way in at ({point}) is out of reach")
            return False
        hits = self._clearance.hits_at_end(path)
        self._note(path, hits)
        yield _GLANCE + self._looked()
        return not hits

    def best_of(self, group: list[ApproachPath]) -> Search[ApproachPath | None]:
        """A path is looked at closely only once no other of its group can cost less."""
        queue: list[tuple[float, int, bool, ApproachPath, Array]] = []
        order, unreached = count(), []
        for path in group:
            joints = yield from self._solve(path, path.poses[0], self._joints, ())
            if isinstance(joints, str):
                unreached.append(f"the way in {joints}")
            else:
                heappush(queue, (self._cost(path, joints), next(order), False, path, joints))
        while queue:
            cost, _, is_fitted, path, joints = heappop(queue)
            if not is_fitted:
                fitted, hits = self._clearance.fit(path)
                self._note(path, hits)
                yield _SWEEP * (1 + 2 * path.sets_down) + 1.5 * self._looked()
                close = (name for part, name in fitted.touch if part in self._parts)
                cost += _TIGHT_COST * any(("fingers", name) not in path.touch for name in close)
                if not hits:
                    heappush(queue, (cost, -next(order), True, fitted, joints))
            elif found := (yield from self._follow(path, joints)):
                if not (self._objection and (why := (yield from self._objection(found)))):
                    return found
                self._objections.append(why)
        self._reasons += unreached
        return None

    def why_none(self) -> Infeasible:
        """What to raise when no candidate would do."""
        blockers, blocked = [*self._blockers], [*self._blocked.values()]
        if self._objections:
            return Unsuited(self._objections[0], blockers)
        reasons = [*self._reasons[:1], *blocked[: _MOST_NAMED if not self._reasons else 1]]
        return Infeasible(
            "; ".join(reasons) or "the gripper cannot take it from that side", blockers
        )

    def _looked(self) -> float:
        """The cost of the distances that were measured since the last call."""
        looks, self._clearance.looks = self._clearance.looks, 0
        return _LOOK * looks

    def _note(self, path: ApproachPath, hits: list[Hit]) -> None:
        if not hits:
            return
        self._blockers[frozenset(hit.other for hit in hits)] = None
        # A candidate that is deep inside something was never a serious one.
        if not (self._reasons or self._blocked) or hits[0].gap > -_NEAR_MISS:
            words = str(hits[0]) + f" on the grasp {path.label}" * bool(path.label)
            self._blocked.setdefault(hits[0].other, words)

    def _follow(self, path: ApproachPath, joints: Array) -> Search[ApproachPath | None]:
        """The path with the joints along it from its first ones, if the arm can follow it."""
        steps = [(pose, path.touch) for pose in islice(along(path.poses, _ARM_STEP), 1, None)]
        gripped = len(steps)
        if path.then:
            load = [(part, name) for part in ("fingers", "gripper") for name in path.load]
            onward = islice(along((path.poses[-1], path.then), _ARM_STEP), 1, None)
            steps += [(pose, (*path.touch, *load)) for pose in onward]
        postures = [joints]
        for pose, touch in steps:
            found = yield from self._solve(path, pose, postures[-1], touch)
            if isinstance(found, str):
                self._reasons.append(f"the way in {found}")
                return None
            if np.abs(found - postures[-1]).max() > _MOST_TURN:
                joint = self._robot.joint_names[np.abs(found - postures[-1]).argmax()]
                point = ", ".join(f"{part:.3f}" for part in pose.position)
                words = f"the arm cannot keep the tool on a straight line at ({point})"
                self._reasons.append(f"{words}, where {joint} would jump")
                return None
            postures.append(found)
        if words := self._overload(path, postures[gripped:]):
            self._reasons.append(f"it is too heavy: {words}")
            return None
        speed = _top_speed(self._robot, path, joints)
        return replace(path, top_speed=speed, postures=tuple(postures))

    def _overload(self, path: ApproachPath, postures: list[Array]) -> str:
        """Words for the joint that could not hold a path's load at some joints; else empty."""
        into_tool = path.poses[-1].inverse()
        held = [s.at(into_tool @ s.pose) for s in self._world.obstacles if s.name in path.load]
        world = World(held=tuple(held)).weighed(self._masses)
        torque = held and torque_limits(self._robot, self._settings.torque_share, world)
        return torque.overload(np.array(postures)) if torque else ""

    def _solve(
        self, path: ApproachPath, pose: Pose, near: Array, touch: Touch
    ) -> Search[Array | str]:
        world = replace(self._world, opening=path.opening)
        if self._solver is None:
            model = CollisionModel(self._robot, self._settings, world)
            self._solver = model, IkSolver(model)
            yield _MODEL + _EACH_OBSTACLE * len(world.obstacles)
        elif self._solver[0].set_world(world):
            yield _MODEL / 2
        found = self._solver[1].solve(pose, near, touch, rough=True)
        yield self._ik_cost + _BLOCKED_IK * (isinstance(found, str) and "blocked" in found)
        return found

    def _cost(self, path: ApproachPath, joints: Array) -> float:
        """The estimated seconds to a path's first joint positions, plus its penalties."""
        seconds = np.abs(joints - self._joints) / self._robot.limits.velocity
        unwinding = np.abs(joints - self._robot.home) / self._robot.limits.velocity
        travel = seconds.max() + 0.1 * (seconds.sum() + unwinding.sum())
        return travel + self._awkwardness(joints) + path.penalty

    def _awkwardness(self, joints: Array) -> float:
        """The cost, in seconds of travel, of being near a joint limit or a singularity."""
        limits = self._robot.limits
        room = np.minimum(joints - limits.lower, limits.upper - joints).min()
        agility = np.linalg.svd(self._robot.jacobian(joints), compute_uv=False)[-1]
        return _TIGHT_COST * (max(1 - room / _ROOMY, 0.0) + max(1 - agility / _AGILE, 0.0))
