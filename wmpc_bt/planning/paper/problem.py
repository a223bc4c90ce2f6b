"""The published optimisation problem, on CasADi and IPOPT.

Its variables are a plan (knots, 4, n), row by row. The model joins the knots; the start, the
limits, the rest at the end and the pins are all bounds on the variables.
"""

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.pairs import Indices
from wmpc_bt.planning.paper.collision_cost import collision_cost
from wmpc_bt.planning.paper.model import FROM_END, FROM_START

GAMMA = 0.1  # rad; where the smooth 1-norm turns from a square into a line

_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 100,
    "tol": 1e-6,
    "constr_viol_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-8,
    "jac_c_constant": "yes",
    "warm_start_init_point": "yes",
    "mu_init": 1e-4,  # the last plan is nearly right; of those tried, this needs the least time
}


class Iterate(NamedTuple):
    """A plan (knots, 4, n), with the multipliers of its bounds and of the model (knots, 3, n)."""

    plan: Array
    bound_multipliers: Array
    model_multipliers: Array


class _CollisionTerm(ca.Callback):
    """`collision_cost` as a CasADi function from positions to cost, gradient and Hessian."""

    def __init__(self, collision: CollisionModel, knots: int) -> None:
        ca.Callback.__init__(self)
        self._collision, self._knots, self._dof = collision, knots, collision.robot.dof
        self.rules: Indices = np.zeros(knots, np.int64)
        self.error: BaseException | None = None
        self._gradient = np.zeros((knots, self._dof))
        self._hessian = np.zeros((knots, self._dof, self._dof))
        self.construct("collision", {})

    def get_n_out(self) -> int:
        return 3

    def get_sparsity_in(self, _: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._gradient.size)

    def get_sparsity_out(self, i: int) -> ca.Sparsity:
        return ca.Sparsity.dense((1, self._gradient.size, self._hessian.size)[i])

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, inputs: Any, outputs: Any) -> int:
        positions = np.frombuffer(inputs[0]).reshape(self._knots, -1).copy()
        geometry, derivatives, cost = self._collision.geometry, (self._gradient, self._hessian), 0.0
        try:
            if not self.error:
                cost = collision_cost(geometry, positions, self.rules, *derivatives)
        except BaseException as error:
            # CasADi would print it and carry on, with a plan that takes no account of obstacles.
            self.error = error
        values: list[Any] = [cost, self._gradient.ravel(), self._hessian.ravel()]
        for output, value in zip(outputs, values, strict=True):
            if output is not None:
                np.frombuffer(output)[:] = value
        return 0


class Problem:
    """The problem for one length of horizon. It is built once, and solved many times."""

    def __init__(self, collision: CollisionModel, knots: int, collision_weight: float) -> None:
        self._term = _CollisionTerm(collision, knots)
        self._solver = _build(self._term, knots, collision.robot.dof, collision_weight)

    def solve(
        self, guess: Iterate, bounds: Array, targets: Array, weights: Array, rules: Indices
    ) -> Iterate | None:
        """The best plan, or None if IPOPT finds none that is feasible.

        Args:
            guess: Where to start from. Knots beyond this horizon are left out.
            bounds: (2, knots, 4, n). The lower and upper bounds on the plan.
            targets: (knots, n). Where each knot is pulled, in rad.
            weights: (knots,). How hard.
            rules: (knots,). Each knot's rule of allowed contacts.
        """
        knots, dof = targets.shape
        self._term.rules, self._term.error = rules, None
        found = self._solver(
            x0=guess.plan[:knots].ravel(),
            lam_x0=guess.bound_multipliers[:knots].ravel(),
            lam_g0=guess.model_multipliers[: knots - 1].ravel(),
            lbx=bounds[0].ravel(),
            ubx=bounds[1].ravel(),
            lbg=0,
            ubg=0,
            p=np.append(targets, weights),
        )
        if self._term.error:
            raise self._term.error
        status = self._solver.stats()["return_status"]
        if status == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # CasADi has caught the original
        # Inside an obstacle the distance has ridges, on which IPOPT does not settle. What it has
        # by then is still a motion within the limits.
        plan = found["x"].full().reshape(knots, 4, dof)
        inside = (bounds[0] - 1e-6 <= plan) & (plan <= bounds[1] + 1e-6)
        if not (np.abs(found["g"].full()).max() < 1e-7 and inside.all()):
            return None
        return Iterate(
            plan,
            found["lam_x"].full().reshape(plan.shape),
            found["lam_g"].full().reshape(knots - 1, 3, dof),
        )


def _build(term: _CollisionTerm, knots: int, dof: int, collision_weight: float) -> ca.Function:
    """IPOPT, given the derivatives of the symbolic terms with those of the collision term."""
    z, p = ca.SX.sym("z", knots * 4 * dof), ca.SX.sym("p", knots * (dof + 1))
    index = np.arange(z.numel()).reshape(knots, 4, dof)
    positions = index[:, 0].ravel().tolist()
    error = ca.reshape(z[positions] - p[: knots * dof], dof, knots)
    smooth = ca.sum1(ca.sqrt(error**2 + GAMMA**2) - GAMMA) @ p[knots * dof :]
    smooth += ca.sumsqr(z[index[:, 3].ravel().tolist()])
    model = _model_matrix(knots, dof)
    defects = model @ z

    # The collision term's derivatives enter as symbols, so that all the sums are done in SX.
    cost, gradient, blocks = (ca.SX.sym("c", term.size1_out(i)) for i in range(3))
    hessian_sum, gradient_sum = ca.hessian(smooth, z)
    gradient_sum[positions] += collision_weight * gradient
    hessian_sum[positions, positions] += collision_weight * ca.diagcat(
        *(ca.reshape(block, dof, dof) for block in ca.vertsplit(blocks, dof * dof))
    )
    x, parameters = ca.MX.sym("x", z.numel()), ca.MX.sym("p", p.numel())
    collision = term(x[positions])

    def at_x(expression: ca.SX) -> ca.MX:
        function = ca.Function("part", [z, p, cost, gradient, blocks], [expression])
        return function(x, parameters, *collision)

    f, g = at_x(smooth + collision_weight * cost), ca.Function("model", [z], [defects])(x)
    scale, multipliers = ca.MX.sym("scale"), ca.MX.sym("multipliers", g.numel())
    options: dict[str, Any] = {
        "grad_f": ca.Function("grad_f", [x, parameters], [f, at_x(ca.densify(gradient_sum))]),
        "jac_g": ca.Function("jac_g", [x, parameters], [g, ca.MX(model)]),
        "hess_lag": ca.Function(
            "hess_lag", [x, parameters, scale, multipliers], [scale * at_x(ca.triu(hessian_sum))]
        ),
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "ipopt": _IPOPT,
    }
    return ca.nlpsol("paper", "ipopt", {"x": x, "p": parameters, "f": f, "g": g}, options)


def _model_matrix(knots: int, dof: int) -> ca.DM:
    """The matrix that takes a plan to how far each knot is from where the model puts it."""
    end = np.column_stack([-np.eye(3), FROM_END])
    one_joint = np.kron(np.eye(knots - 1, knots), FROM_START)
    one_joint += np.kron(np.eye(knots - 1, knots, 1), end)
    return ca.kron(ca.sparsify(ca.DM(one_joint)), ca.DM.eye(dof))
