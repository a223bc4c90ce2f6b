"""Inverse kinematics that keeps inside the limits and clear of obstacles."""

import logging
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.pose import Array, Pose
from wmpc_bt.compiled import kernel
from wmpc_bt.planning.collision.model import CollisionModel, Touch
from wmpc_bt.planning.input_warnings import checked_world, idle_touches, wrong_unit
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.waypoint import touch_pairs
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.numeric_ik import solve_near, too_few_joints
from wmpc_bt.robot.srs import arm_angle, solve_at_angle, srs_geometry
from wmpc_bt.robot.windings import nearest_winding, one_turn
from wmpc_bt.world.world import World

_ANGLES = (72, 1440)  # round the elbow's circle; the finer search is for when limits leave a sliver
_ZOOMS = 3
_ZOOM = 8  # how many times finer each makes the step
_TOOL_TURNS = 12
_STARTS = 64  # where there is no closed form


def inverse_kinematics(
    robot: Robot,
    pose: Pose,
    near: ArrayLike | None = None,
    world: World | None = None,
    *,
    settings: PlannerSettings | None = None,
    touch: Iterable[tuple[str, str]] = (),
    free_rotation: bool = False,
) -> Array | None:
    """Joint positions (n,) in rad that put the tool at a pose, or None if there are none.

    They are inside the limits and free of collision. Of all such, they are the nearest to `near`
    by least squares; for an arm with no closed form, the nearest of those that a search finds.

    Args:
        robot: The arm.
        pose: Of the tool, in the world.
        near: Joint positions (n,) in rad. By default the robot's home.
        world: The obstacles and what is held. The arm keeps clear of itself in any case.
        settings: A solution keeps their `clearance` if any does, else their `waypoint_clearance`.
        touch: Pairs of names that may touch, as in `Waypoint`.
        free_rotation: Any rotation about the tool's Z axis will do.
    """
    world = checked_world(world or World())
    solver = IkSolver(CollisionModel(robot, settings or PlannerSettings(), world))
    reference = robot.joints(robot.home if near is None else near)
    pairs = touch_pairs(touch)
    doubts = [wrong_unit(robot, "the pose", [pose]), wrong_unit(robot, "`near`", [reference])]
    for doubt in filter(None, [*doubts, *idle_touches(robot, world, pairs).values()]):
        logging.getLogger(__name__).warning(doubt)
    found = solver.solve(pose, reference, pairs, free_rotation)
    return None if isinstance(found, str) else found


@kernel
def _solve_at_angles(
    geometry: Array, tools: Array, angles: Array, near: Array, lower: Array, upper: Array
) -> Array:
    """All the solutions (count, 7) for several poses at several arm angles."""
    out, count = np.empty((8 * len(tools) * len(angles), 7)), 0
    for tool in tools:
        for angle in angles:
            count += solve_at_angle(geometry, tool, angle, near, lower, upper, out[count:])
    return out[:count]


class IkSolver:
    """`inverse_kinematics` for a planner, which keeps its collision model and needs reasons."""

    def __init__(self, collision: CollisionModel) -> None:
        self._collision, self._robot = collision, collision.robot
        self._geometry = srs_geometry(self._robot)
        random = np.random.default_rng(collision.settings.seed)
        self._starts = random.uniform(*one_turn(self._robot), (_STARTS, self._robot.dof))

    def solve(
        self,
        pose: Pose,
        near: Array,
        touch: Touch = (),
        free_rotation: bool = False,
        rough: bool = False,
    ) -> Array | str:
        """The joints, or words that follow the target's name and say why there are none.

        If `rough`, they are as exact, but the elbow may be 5 degrees from where it is nearest.

        Args:
            pose: Of the tool, in the world.
            near: The joints (n,) in rad that a solution should be nearest to.
            touch: Pairs of names that may touch, as in `Waypoint`.
            free_rotation: Any rotation about the tool's Z axis will do.
            rough: Skip the refinement.
        """
        tool, settings = pose.matrix()[:3].copy(), self._collision.settings
        for count in _ANGLES if self._geometry is not None else (0,):
            found = self._candidates(tool, near, free_rotation, count)
            found = found[np.argsort(np.linalg.norm(found - near, axis=1), kind="stable")]
            if len(found):
                break
        else:
            return self._why_none(tool, near)
        for clearance in (settings.clearance, min(settings.clearance, settings.least_clearance())):
            for q in found:
                if not self.conflict(q, touch, clearance):
                    if rough:
                        return q.copy()
                    return self._refine(q, tool, near, touch, clearance, free_rotation)
        return self.conflict(found[0], touch)

    def conflict(self, q: Array, touch: Touch = (), clearance: float | None = None) -> str:
        """Words on what is too near at joints q, or none; by default for `waypoint_clearance`.

        Args:
            q: Joint positions (n,) in rad.
            touch: Pairs of names that may touch, as in `Waypoint`.
            clearance: Metres needed from obstacles.
        """
        settings = self._collision.settings
        clearance = settings.least_clearance() if clearance is None else clearance
        for gap in self._collision.gaps(q, touch):
            if gap.partner < 0 or gap.distance < clearance:
                body, other = self._collision.names(gap.body, gap.partner)
                how = "into" if gap.distance < 0 else "from"
                return f"is blocked: {body} would be {abs(gap.distance) * 1e3:.1f} mm {how} {other}"
        return ""

    def _candidates(self, tool: Array, near: Array, free: bool, count: int) -> Array:
        # Newton's method also finds the narrow best spots that lie beside a singularity.
        found = self._newton(near, tool, near, free)
        if self._geometry is None:
            found = np.vstack([found, *(self._newton(q, tool, q, free) for q in self._starts)])
            limits = self._robot.limits
            return nearest_winding(self._robot, found, near, (limits.lower, limits.upper))
        turns = _TOOL_TURNS if free else 1
        tools = np.array([_turned(tool, math.tau * k / turns) for k in range(turns)])
        return np.vstack([found, self._swing(tools, near, np.arange(count) / count, near)])

    def _swing(self, tools: Array, q: Array, turns: Array, near: Array) -> Array:
        """The closed-form solutions with the elbow these shares of a turn from where q has it."""
        assert self._geometry is not None
        angles, limits = arm_angle(self._geometry, q) + math.tau * turns, self._robot.limits
        return _solve_at_angles(self._geometry, tools, angles, near, limits.lower, limits.upper)

    def _newton(self, start: Array, tool: Array, preferred: Array, free: bool) -> Array:
        """The solution that Newton's method finds, as (1, n), or else (0, n)."""
        lower, upper = self._robot.limits.lower, self._robot.limits.upper
        q = np.clip(start, lower, upper)
        return q[None][: int(solve_near(self._robot.chain, lower, upper, tool, free, preferred, q))]

    def _refine(
        self, q: Array, tool: Array, near: Array, touch: Touch, clearance: float, free: bool
    ) -> Array:
        """Bring a solution nearer, as far as it stays clear."""
        for zoom in range(_ZOOMS):
            found = self._newton(q, tool, near, free)
            if self._geometry is not None:
                turns = np.linspace(-1, 1, 2 * _ZOOM + 1) / _ANGLES[0] / _ZOOM**zoom
                own = self._robot.frames(q)[-1] if free else tool
                found = np.vstack([found, self._swing(own[None], q, turns, near)])
            distances, best = np.linalg.norm(found - near, axis=1), np.linalg.norm(q - near)
            nearer = (found[k] for k in np.argsort(distances) if distances[k] < best)
            q = next((other for other in nearer if not self.conflict(other, touch, clearance)), q)
        return q.copy()

    def _why_none(self, tool: Array, near: Array) -> str:
        place = "(" + ", ".join(f"{value:.3f}" for value in tool[:, 3]) + ")"
        if self._geometry is None:
            few = too_few_joints(self._robot.dof)
            return f"at {place} is out of reach, or beyond the joint limits{few}"
        wide, limits = np.full(7, math.pi), self._robot.limits
        angles = np.linspace(-math.pi, math.pi, _ANGLES[0])
        found = _solve_at_angles(self._geometry, tool[None], angles, near, -wide, wide)
        if not len(found):
            return f"at {place} is out of reach"
        beyond = np.maximum(limits.lower - found, found - limits.upper)
        joint = self._robot.joint_names[beyond[beyond.max(axis=1).argmin()].argmax()]
        return f"at {place} would take {joint} past its limit"


def _turned(tool: Array, angle: float) -> Array:
    cos, sin = math.cos(angle), math.sin(angle)
    return tool @ np.array([[cos, -sin, 0, 0], [sin, cos, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
