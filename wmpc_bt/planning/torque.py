"""The torques that a motion asks of an arm with its load, against the motors' limits.

A *ratio* is a torque over what the joint may use: `torque_share` of its limit. A motion keeps two
rules. Its ratios are at most 1, and the arm could stand wherever it passes, so that it can stop.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wmpc_base.pose import Array
from wmpc_bt.compiled import call, kernel
from wmpc_bt.planning.trajectory import JointState, Trajectory
from wmpc_bt.robot.loads import loaded_links, motor_joints, why_no_torque
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.newton_euler import GRAVITY, joint_torques
from wmpc_bt.world.world import World

# The most that a ratio may be. Each leaves room for the next.
AIM = 0.96  # in a plan that is being made
RESTING = 0.97  # at rest, at a waypoint and on the path of an initial guess
PASSING = 0.985  # at rest, wherever the arm gets to
MOVING = 0.995  # at a sample; the rest is for what lies between samples
_STEP, _GLANCE = 0.04, 0.4  # rad, summed over the joints, between samples; and at a first look
_EASY = 0.75  # a ratio under which that look settles it
_MOST_SLOWINGS = 4


class TorqueLimits:
    """The limits of an arm that has masses and efforts; see `torque_limits`.

    Attributes:
        allowed: (n,). What each joint may use, in N m, or N where it slides.
        may_sag: There may be joints at which the arm cannot hold its load.
    """

    def __init__(self, robot: Robot, share: float, world: World) -> None:
        assert robot.dynamics is not None
        self._robot, self._share, chain, masses = robot, share, robot.chain, dict(world.masses)
        held = [(shape, masses[shape.name]) for shape in world.held if shape.name in masses]
        self._links = loaded_links(robot, held)
        self._load = robot.dynamics.payload + sum(mass for _, mass in held)
        self._motors = motor_joints(robot)
        self.allowed = share * robot.dynamics.torque[self._motors]
        is_plain = not (chain.is_coupled or chain.slides.any())
        self._bound = self._bounds() if is_plain else np.full((robot.dof, robot.dof + 3), 1e9)
        self.may_sag = bool(self._bound[:, -1].max() > AIM)

    def ratios(self, q: Array, v: Array | None = None, a: Array | None = None) -> Array:
        """(k, n). The signed ratios in some states (k, n), in rad and s; by default at rest."""
        # Copies, since an array of another layout would have the kernel compiled anew.
        q, v, a = (
            np.zeros(q.shape) if x is None else np.array(x, float, order="C") for x in (q, v, a)
        )
        return call(joint_torques, self._robot.chain, self._links, q, v, a) / self.allowed

    def holds(self, q: Array, most: float = RESTING) -> NDArray[np.bool_]:
        """(k,). Whether the arm can stand at each of some joints (k, n), with ratios to `most`."""
        return np.abs(self.ratios(q)).max(axis=1) <= most if self.may_sag else np.ones(len(q), bool)

    def overload(self, q: Array, most: float = RESTING) -> str:
        """Words for the worst joint, if the arm cannot stand at all of some joints (k, n)."""
        if not (self.may_sag and len(q)) or (ratios := np.abs(self.ratios(q))).max() <= most:
            return ""
        load = f"a load of {self._load:.3g} kg" if self._load else "the arm"
        return self._words(ratios.max(axis=0), f"to hold {load}", most)

    def peak(self, motion: Trajectory, floor: float = MOVING) -> float:
        """The greatest ratio of a cubic motion, if it is over `floor`; else no more than that."""
        states = self.samples(motion, floor)
        return float(np.abs(self.ratios(*states)).max()) if len(states.position) else 0.0

    def binds(self, motion: Trajectory, floor: float) -> bool:
        """Whether a cubic motion has a ratio over `floor`, with its rates cut to their limits."""
        (q, v, a), limits = self.samples(motion, floor, _GLANCE), self._robot.limits
        if not len(q):
            return False
        v, a = (
            v.clip(-limits.velocity, limits.velocity),
            a.clip(-limits.acceleration, limits.acceleration),
        )
        return bool(np.abs(self.ratios(q, v, a)).max() > floor)

    def violation(self, motion: Trajectory) -> str:
        """What a cubic motion fails to keep, in words; else empty."""
        glance = self.samples(motion, PASSING, _GLANCE)
        if not len(glance.position):
            return ""
        if np.abs(self.ratios(*glance)).max() <= _EASY and self.holds(glance.position, _EASY).all():
            return ""
        states = self.samples(motion, PASSING)
        words = self.overload(states.position, PASSING)
        if not words and not (ratios := np.abs(self.ratios(*states))).max() <= MOVING:
            words = self._words(ratios.max(axis=0), "to move so", MOVING)
        return words and f"the torque limits ({words})"

    def slowdown(self, motion: Trajectory) -> float:
        """The factor on its durations that makes a cubic motion from rest keep the limits.

        With gravity's part g, a motion that takes s times as long has about g + (ratio - g) / s².
        It is 1 if the motion keeps them as it is, or if the arm could not even stand on its path.
        """
        if not self.violation(motion):
            return 1.0
        (q, v, a), factor = self.samples(motion), 1.0
        if np.abs(gravity := self.ratios(q)).max() > PASSING:
            return 1.0
        aim = np.maximum(AIM, (np.abs(gravity) + MOVING) / 2)
        for _ in range(_MOST_SLOWINGS):  # damping falls only as 1 / s
            rest = self.ratios(q, v / factor, a / factor**2) - gravity
            if (excess := (np.abs(rest) / (aim - np.sign(rest) * gravity)).max()) <= 1.02:
                break
            factor *= math.sqrt(excess)
        return factor

    def affordable(self, q: Array, v: Array, most: Array) -> float:
        """The share, 0.05 to 1, of accelerations `most` (n,) that the arm has in any direction.

        Args:
            q: Its joints (n,) in rad.
            v: Their velocities (n,) in rad/s.
            most: (n,), in rad/s².
        """
        pushes = np.vstack([np.diag(most), 0 * most])
        ratios = self.ratios(np.tile(q, (len(pushes), 1)), np.tile(v, (len(pushes), 1)), pushes)
        needed = np.abs(ratios[:-1] - ratios[-1]).sum(axis=0)
        return float(np.clip(((AIM - np.abs(ratios[-1])) / (needed + 1e-12)).min(), 0.05, 1.0))

    def samples(self, motion: Trajectory, floor: float = -1.0, step: float = _STEP) -> JointState:
        """Samples of a cubic motion, but for pieces whose ratios must be under `floor`."""
        if motion.coefficients.shape[1] < 4:  # it only holds its position
            return motion.sample(motion.knots[:1])
        states = _samples(self._bound, motion.knots, motion.coefficients, floor, step)
        return JointState(states[0], states[1], states[2])

    def _words(self, ratios: Array, purpose: str, most: float) -> str:
        j = int(ratios.argmax())
        unit = "N" if self._robot.chain.slides[self._motors[j]] else "N m"
        return (
            f"{self._robot.joint_names[j]} would need {ratios[j] * self.allowed[j]:.4g} {unit} "
            f"{purpose}, and may use {most * self.allowed[j]:.4g} of its "
            f"{self.allowed[j] / self._share:.4g} {unit} with torque_share {self._share:g}"
        )

    def _bounds(self) -> Array:
        """(n, n + 3). The columns B, armature, damping and G of a bound on the ratios, for any q:

            |ratio_k| <= G_k + sum_l B_kl (|a_l| + |v_l| (|v_l| + 2 sum_{j<l} |v_j|))
                         + armature_k |a_k| + damping_k |v_k|

        With r_ik the furthest that link i's centre gets from axis k, and I_i its greatest moment
        of inertia, G_k = g sum_i m_i r_ik and B_kl = sum_i (m_i r_ik r_il + I_i).
        """
        links, axes, steps = (
            self._links,
            self._robot.chain.axes,
            self._robot.chain.origins[1:, :, 3],
        )
        sideways = np.linalg.norm(np.cross(axes, steps), axis=1)
        along = np.append(0.0, np.linalg.norm(steps[:-1], axis=1).cumsum())
        beyond = (along + np.linalg.norm(links.centre, axis=1))[:, None] - np.roll(along, -1)
        levers = np.tril(beyond + sideways, -1)
        levers += np.diag(np.linalg.norm(np.cross(axes, links.centre), axis=1))
        carried, moments = np.tri(len(axes)), np.linalg.eigvalsh(links.inertia)[:, -1]
        inertial = (levers.T * links.mass) @ levers + (carried.T * moments) @ carried
        columns = [inertial, links.armature, links.damping, GRAVITY * links.mass @ levers]
        return np.ascontiguousarray(np.column_stack(columns) / self.allowed[:, None])


def torque_limits(robot: Robot, share: float, world: World) -> TorqueLimits | None:
    """The limits of an arm with what it holds; None if they are not known, or not to be kept.

    Args:
        robot: The arm, with its gripper and payload.
        share: The setting `torque_share`.
        world: With what is held. A shape that has no mass there counts as weightless.
    """
    return TorqueLimits(robot, share, world) if share and not why_no_torque(robot) else None


@kernel
def _samples(bound: Array, knots: Array, c: Array, floor: float, spacing: float) -> Array:
    """(3, k, n). States on the pieces whose `bound` is over `floor`, both ends included."""
    n = c.shape[2]
    speed, push, swing = np.empty(n), np.empty(n), np.empty(n)
    counts, total = np.empty(len(c), np.int64), 0
    for k in range(len(c)):
        h, inner, worst = knots[k + 1] - knots[k], 0.0, 0.0
        for j in range(n):
            v, a, end = c[k, 1, j], 2 * c[k, 2, j], 2 * c[k, 2, j] + 6 * h * c[k, 3, j]
            # The velocity lies between its three Bézier points.
            speed[j] = max(abs(v), abs(v + a * h / 2), abs(v + (a + end) * h / 2))
            push[j] = max(abs(a), abs(end))
            swing[j] = push[j] + speed[j] * (speed[j] + 2 * inner)
            inner += speed[j]
        for i in range(n):
            ratio = bound[i, n] * push[i] + bound[i, n + 1] * speed[i] + bound[i, n + 2]
            for j in range(n):
                ratio += bound[i, j] * swing[j]
            worst = max(worst, ratio)
        steps = inner * h / spacing
        counts[k] = 0 if worst <= floor else 3 + (int(steps) if steps < 1e4 else 10000)
        total += counts[k]
    states, row = np.empty((3, total, n)), 0
    for k in range(len(c)):
        for step in range(counts[k]):
            t = (knots[k + 1] - knots[k]) * step / (counts[k] - 1)
            for j in range(n):
                v, a, jerk = c[k, 1, j], 2 * c[k, 2, j], 6 * c[k, 3, j]
                states[0, row, j] = c[k, 0, j] + t * (v + t * (a / 2 + t * jerk / 6))
                states[1, row, j], states[2, row, j] = v + t * (a + t * jerk / 2), a + t * jerk
            row += 1
    return states
