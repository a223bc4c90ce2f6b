"""The interface between the solver and its costs and constraints."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.core.constraints import Constraints
from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.wmpc.banded_qp import BandedQp

SAMPLES = 3  # per interval, for a term that is not linear in the control points
MOST_LEGS = 12  # waypoints in the horizon; those further on cost nothing


class Linearisation(NamedTuple):
    """The plan of N intervals from which one SQP step starts.

    Attributes:
        plan: Its spline and its legs.
        given: What it has to satisfy.
        coefficients: (N, 4, n). The spline as polynomials.
        slopes: (N, n, 4, LOCAL). Their derivatives by the step's variables; see `sensitivities`.
        long_step: The step has so little damping that far-off constraints may become active.
    """

    plan: Plan
    given: Constraints
    coefficients: Array
    slopes: Array
    long_step: bool

    @property
    def motion(self) -> tuple[Array, Array, Array]:
        """The durations, the coefficients and the slopes, as most kernels take them."""
        return self.plan.durations, self.coefficients, self.slopes


class Term(ABC):
    """A cost or a constraint. The solver's problem is a list of these.

    Args:
        collision: The robot, its settings and its world.
    """

    def __init__(self, collision: CollisionModel) -> None:
        self._collision, self._robot = collision, collision.robot

    @abstractmethod
    def add_rows(self, qp: BandedQp, at: Linearisation) -> None:
        """Add the term's convex model at a plan to a step's program, as squares and rows.

        The functions that write rows are compiled inline, so call them from a `@kernel`.

        Args:
            qp: Write each row with `put_joint` or `put_joints`, and end it with `add_square` or
                `add_row`.
            at: The plan, with its derivatives by the step's variables.
        """

    def row_count(self, intervals: int) -> int:
        """The most inequality rows that it adds for so many intervals. Kernels rely on this."""
        return 0

    def cost(self, plan: Plan, limits: Array) -> float:
        """What it adds to a plan's cost, in seconds.

        Args:
            plan: Any plan that moves.
            limits: (5, n). The limit table, in rad and s.
        """
        return 0.0

    def violation(self, plan: Plan) -> str:
        """What a plan fails to keep of it, in words; else empty.

        The built-in constraints leave this to the `PlanValidator`, which no term can switch off.
        """
        return ""

    def slowdown(self, plan: Plan) -> float:
        """The factor on its durations that makes an initial guess keep the term; else 1."""
        return 1.0
