"""A user's function of the arm's state, with its derivatives, along a motion."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.planning.core.errors import UnreachableError
from wmpc_bt.planning.terms import ArmState
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.robot.model import Robot

_OfState = Callable[[ArmState], Any]


class StateFunction:
    """f(q, v), with m values.

    Args:
        robot: The arm.
        name: What messages call the function.
        function: Gives the values.
        jacobian: Gives their derivatives (m, n) or (m, 2n). If None, CasADi finds them.

    Raises:
        InputError: The function cannot be traced, or its Jacobian has the wrong shape.
    """

    def __init__(
        self, robot: Robot, name: str, function: _OfState, jacobian: _OfState | None
    ) -> None:
        self.name, self._robot, n = name, robot, robot.dof
        self._parts: list[Any] = [function, jacobian]
        try:
            if jacobian is None:
                self._parts = _traced(robot, function)
            home = np.append(robot.home, np.zeros(n))[None]
            self.size, count = (self._evaluate(part, home).size for part in self._parts)
        except InputError:
            raise
        except Exception as error:
            hint = "" if jacobian else "; without a jacobian it gets CasADi symbols, not numbers"
            raise InputError(f"{name} cannot be evaluated: {error!r:.200}{hint}") from error
        if not self.size or count not in (self.size * n, self.size * 2 * n):
            raise InputError(
                f"the jacobian of {name} has {count} numbers; expected a row of {n} or {2 * n} "
                f"for each of its {self.size} values"
            )

    def values(self, motion: Trajectory, times: Array) -> Array:
        """The values (times, m) at some times (s) of a motion."""
        return self._along(self._parts[0], motion, times)

    def __call__(self, motion: Trajectory, times: Array) -> tuple[Array, Array]:
        """The values, and their derivatives (times, m, 2n) by q and then v."""
        given = self._along(self._parts[1], motion, times).reshape(len(times), self.size, -1)
        jacobians = np.zeros((len(times), self.size, 2 * self._robot.dof))
        jacobians[..., : given.shape[2]] = given
        return self.values(motion, times), jacobians

    def _along(self, part: Any, motion: Trajectory, times: Array) -> Array:
        states = np.hstack(motion.sample(times)[:2])
        found = self._evaluate(part, states)
        if not np.isfinite(found).all() and np.isfinite(states).all():
            q = states[np.isfinite(found).all(axis=1).argmin(), : self._robot.dof]
            raise UnreachableError(f"{self.name} or its derivative is not finite at {q.round(3)}")
        return found

    def _evaluate(self, part: Any, states: Array) -> Array:
        """A function's numbers (k, ...) in one row for each of the states (k, 2n)."""
        if isinstance(part, ca.Function):
            return np.ascontiguousarray(part(states.T).full().T)
        robot, halves = self._robot, (state.reshape(2, -1) for state in states)
        arms = (ArmState(robot, q, v, robot.frames(q)) for q, v in halves)
        return np.array([np.ravel(part(arm)) for arm in arms], float)


def _traced(robot: Robot, function: _OfState) -> list[ca.Function]:
    """CasADi's functions of (q, v) for the values, and for the Jacobian's rows end to end."""
    state = ca.SX.sym("state", 2 * robot.dof)
    q, v = state[: robot.dof], state[robot.dof :]
    found = function(ArmState(robot, q, v, _symbolic_frames(robot.chain, q)))
    values = ca.SX(ca.veccat(*(found if isinstance(found, list | tuple | np.ndarray) else [found])))
    if "nan" in str(values):  # float(symbol) is NaN, and so is math.sin(symbol)
        raise ValueError("a symbol was used as a number")
    rows = ca.vec(ca.jacobian(values, state).T)
    return [ca.Function("term", [state], [ca.densify(part)]) for part in (values, rows)]


def _symbolic_frames(chain: Chain, q: ca.SX) -> list[ca.SX]:
    """As `place_frames`, for symbolic joints."""
    frames = [ca.SX.eye(4)]
    for j, origin in enumerate(chain.origins):
        joint = ca.SX.eye(4)
        if j < len(chain.axes):
            position, cross = q[int(chain.drivers[j])] * chain.gears[j], ca.skew(chain.axes[j])
            if chain.slides[j]:
                joint[:3, 3] = position * ca.DM(chain.axes[j])
            else:  # Rodrigues' formula
                joint[:3, :3] += ca.sin(position) * cross + (1 - ca.cos(position)) * cross @ cross
        frames.append(frames[-1] @ np.vstack([origin, [0, 0, 0, 1]]) @ joint)
    return [frame[:3, :] for frame in frames]
