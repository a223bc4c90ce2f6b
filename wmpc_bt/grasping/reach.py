"""Choosing the approach path that the arm reaches soonest and can follow to its end."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.layout import Layout
from wmpc_bt.grasping.errors import Infeasible
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.solids import NEAR, Touch, top
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.ik import IkSolver
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.numeric_ik import solve_near
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import World

_LEAST_GAP = 0.002  # m from the gripper's spheres to what it is not to touch
_TIGHT_COST = 1.0  # s of travel; the cost of passing something closer than the clearance
_HAND_REACH = 0.35  # m from the tool point, beyond which nothing can be near the gripper
_STEP = 0.02  # m between the poses at which the gripper is checked
_ARM_STEP = 0.05  # m between the poses at which the arm is checked
_MOST_TURN = 0.4  # rad of a joint in that step; more is a change of branch, or a singularity
_ROOMY = 0.2  # rad from every joint limit
_SPARE = 0.02  # rad from every joint limit, for a pose that is only predicted
_AGILE = 0.1  # the Jacobian's least singular value, well away from a singularity
_MOST_GROUPS = 40


@dataclass(frozen=True)
class ApproachPath:
    """The straight lines from a pre-grasp or pre-place pose to the target.

    Attributes:
        poses: Tool poses in the world frame: the first in the open, the last at the target.
        opening: The widest gap between the fingers on it, in metres.
        touch: The contacts that it calls for.
        then: A pose that the arm must be able to go on to, taking the target along.
        top_speed: Of the tool at the first pose, in m/s, with the joints at their speed limits.
        play: Metres by which the tool may be off it without a contact, if its geometry says.
        penalty: A cost, in seconds of travel, against the other paths of its group.
        postures: Approximate joint positions (n,) along it, in rad. `best_path` fills this in.
    """

    poses: tuple[Pose, ...]
    opening: float
    touch: Touch
    then: Pose | None = None
    top_speed: float = 1.0
    penalty: float = 0.0
    postures: tuple[Array, ...] = field(default=(), compare=False)
    play: float | None = None


Groups = Iterable[list[ApproachPath]]
Suits = Callable[[ApproachPath], bool]


def best_path(
    layout: Layout, world: World, start: Array | None, groups: Groups, suits: Suits | None = None
) -> ApproachPath:
    """The quickest path of the first group that has one which is reachable and free.

    Args:
        layout: The cell.
        world: What to keep clear of.
        start: The arm's joint positions (n,) in rad; None for its home.
        groups: The candidates, the most wanted group first.
        suits: Says whether a path that is otherwise good will do. It is given its `postures`.

    Raises:
        Infeasible: With what is wrong with the first candidate.
    """
    search, reasons = _Search(layout, world, start), list[str]()
    for group in islice(groups, _MOST_GROUPS):
        refused: list[str] = []
        for path, joints in search.by_cost(group, refused):
            postures = search.follow(path, joints)
            if isinstance(postures, str):
                reasons.append(postures)
                continue
            path = replace(
                path, top_speed=_top_speed(layout.robot, path, joints), postures=postures
            )
            if suits is None or suits(path):
                return path
            reasons.append("it would not stay within reach")
        reasons += refused
    raise Infeasible(reasons[0] if reasons else "the gripper cannot take it from that side")


def objections(layout: Layout, world: World, start: Array | None, groups: Groups) -> Iterator[str]:
    """What is wrong with each path that `best_path` would look at, in turn; empty if nothing is.

    Args:
        layout: The cell.
        world: What to keep clear of.
        start: The arm's joint positions (n,) in rad; None for its home.
        groups: The candidates, the most wanted group first.
    """
    search = _Search(layout, world, start)
    for group in islice(groups, _MOST_GROUPS):
        for path in group:
            refused: list[str] = []
            found = next((search.follow(*each) for each in search.by_cost([path], refused)), None)
            yield refused[0] if found is None else found if isinstance(found, str) else ""


def can_continue(robot: Robot, joints: Array, path: ApproachPath) -> bool:
    """Whether the arm can go straight on from the end of a path to its `then`.

    Args:
        robot: The arm.
        joints: Its joint positions (n,) at the end of the path, in rad.
        path: The path that it has followed.
    """
    line = _along((path.poses[-1], path.then), _STEP / 2) if path.then else ()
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
    home = layout.robot.tool_pose(layout.robot.home)
    world = World((Sphere("ball", 0.01, pose=home.shifted((0, 0, 9))),))
    with suppress(Infeasible):
        best_path(layout, world, None, [[ApproachPath((home,), layout.robot.max_opening, ())]])


def _top_speed(robot: Robot, path: ApproachPath, joints: Array) -> float:
    along = np.subtract(path.poses[-1].position, path.poses[0].position)
    twist = np.concatenate([along / (np.linalg.norm(along) or 1.0), np.zeros(3)])
    rates = np.linalg.pinv(robot.jacobian(joints)) @ twist
    return 1 / max(np.abs(rates / robot.limits.velocity).max(), 0.1)


class _Search:
    def __init__(self, layout: Layout, world: World, start: Array | None) -> None:
        self._robot, self._world = layout.robot, world
        self._settings, self._near = layout.settings, layout.near
        self._joints = layout.robot.home if start is None else start
        self._hands: dict[float, tuple[Hand, IkSolver]] = {}

    def by_cost(
        self, group: list[ApproachPath], refused: list[str]
    ) -> Iterator[tuple[ApproachPath, Array]]:
        """The paths, best first, each with its close pairs in `touch` and with its first joints.

        A tick is short, so a path is looked at closely only once no other can cost less.

        Args:
            group: The candidates.
            refused: Gets the reason for each candidate that is left out.
        """
        starts, unreached = [], []
        for path in group:
            joints = self._tools(path.opening)[1].solve(path.poses[0], self._joints, rough=True)
            if isinstance(joints, str):
                unreached.append((path, joints))
            else:
                starts.append((self._cost(path, joints), path, joints))
        tight: deque[tuple[float, ApproachPath, Array]] = deque()
        for cost, path, joints in sorted(starts, key=lambda start: start[0]):
            while tight and tight[0][0] <= cost:
                yield tight.popleft()[1:]
            close, reason = self._close_pairs(path)
            named = replace(path, touch=(*path.touch, *close))
            if reason:
                refused.append(reason)
            elif any(("fingers", name) not in path.touch for _, name in close):
                tight.append((cost + _TIGHT_COST, named, joints))
            else:
                yield named, joints
        yield from (start[1:] for start in tight)
        for path, why in unreached[:1]:
            refused.append(self._close_pairs(path)[1] or f"the way in {why}")

    def follow(self, path: ApproachPath, joints: Array) -> tuple[Array, ...] | str:
        """The joints along a path from its first ones, or why the arm cannot follow it."""
        solver, postures = self._tools(path.opening)[1], [joints]
        for pose in islice(_along((*path.poses, *filter(None, [path.then])), _ARM_STEP), 1, None):
            found = solver.solve(pose, postures[-1], path.touch)
            if isinstance(found, str):
                return f"the way in {found}"
            if np.abs(found - postures[-1]).max() > _MOST_TURN:
                return "the arm cannot keep the tool on a straight line there"
            postures.append(found)
        return tuple(postures)

    def _close_pairs(self, path: ApproachPath) -> tuple[Touch, str]:
        """What the gripper passes closely, and the words for it if it would hit something."""
        hand, end = self._tools(path.opening)[0], path.poses[-1].position
        around = [s for s in self._world.obstacles if signed_distance(s, end)[0][0] < _HAND_REACH]
        gaps = hand.gaps(_along(path.poses, _STEP), around)
        close = tuple(pair for pair in gaps if gaps[pair] < self._near and pair not in path.touch)
        ground = {shape.name for shape in around if top(shape) < end[2]}
        for part, name in close:
            gap, least = gaps[part, name], _LEAST_GAP
            if ("fingers", name) in path.touch:
                least = -NEAR / 2  # the palm's spheres meet what the fingers go round
            elif name not in ground:
                least = max(least, self._settings.least_clearance())
            if gap < least:
                how = "hit" if gap < _LEAST_GAP else f"come within {1000 * gap:.0f} mm of"
                return close, f"the {part} would {how} {name}"
        return close, ""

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

    def _tools(self, opening: float) -> tuple[Hand, IkSolver]:
        if opening not in self._hands:
            world = replace(self._world, opening=opening)
            solver = IkSolver(CollisionModel(self._robot, self._settings, world))
            self._hands[opening] = Hand(self._robot, opening), solver
        return self._hands[opening]


def _along(poses: tuple[Pose, ...], step: float) -> Iterator[Pose]:
    """Poses at most `step` (m) apart on the lines through some that differ only in position."""
    yield poses[0]
    for start, end in pairwise(poses):
        count = max(math.ceil(start.distance_to(end) / step - 1e-6), 1)
        for k in range(1, count + 1):
            yield start.shifted(np.subtract(end.position, start.position) * k / count)
