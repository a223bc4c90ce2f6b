"""A user's function of the arm's state, with its derivatives, along a motion."""

import logging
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

_log = logging.getLogger(__name__)
_NOT_SMOOTH = "it has to return a number that changes with the arm, such as b - a for a <= b"
_STEP = 1e-5  # rad, and rad/s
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
            # An odd state, since terms tend to have kinks at round numbers.
            state = np.append(robot.home, np.zeros(n)) + 0.1 * np.cos(np.arange(2 * n))
            self.size, count = (self._evaluate(part, state[None]).size for part in self._parts)
        except InputError:
            raise
        except Exception as error:
            hint = "" if jacobian else "; without a jacobian it gets CasADi symbols, not numbers"
            raise InputError(f"{name} cannot be evaluated: {error!s:.200}{hint}") from error
        if not self.size or count not in (self.size * n, self.size * 2 * n):
            raise InputError(
                f"the jacobian of {name} has {count} numbers; expected a row of {n} or {2 * n} "
                f"for each of its {self.size} values"
            )
        steps = _STEP * np.eye(count // self.size, 2 * n)
        ahead, behind = (self._evaluate(self._parts[0], state + s) for s in (steps, -steps))
        given = self._evaluate(self._parts[1], state[None]).reshape(self.size, -1)
        if jacobian and not np.allclose(given, (ahead - behind).T / (2 * _STEP), 0.01, 1e-4):
            _log.warning("the jacobian of %s does not agree with finite differences", name)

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
            raise UnreachableError(
                f"{self.name} or its derivative is not finite at {q.round(3)}; "
                "if it has a norm that can be zero, use its square"
            )
        return found

    def _evaluate(self, part: Any, states: Array) -> Array:
        """A function's numbers (k, ...) in one row for each of the states (k, 2n)."""
        if isinstance(part, ca.Function):
            return np.ascontiguousarray(part(states.T).full().T)
        robot, halves = self._robot, (state.reshape(2, -1) for state in states)
        arms = (ArmState(robot, q, v, robot.frames(q)) for q, v in halves)
        found = np.array([np.ravel(part(arm)) for arm in arms])
        if found.dtype.kind not in "fi":
            raise ValueError(_NOT_SMOOTH)
        return found.astype(float)


def _traced(robot: Robot, function: _OfState) -> list[ca.Function]:
    """CasADi's functions of (q, v) for the values, and for the Jacobian's rows end to end."""
    state = ca.SX.sym("state", 2 * robot.dof)
    q, v = state[: robot.dof], state[robot.dof :]
    found = function(ArmState(robot, q, v, _symbolic_frames(robot.chain, q)))
    parts = found if isinstance(found, list | tuple | np.ndarray) else [found]
    values = ca.SX(ca.veccat(*(part for part in parts if part is not None)))
    if "nan" in str(values):  # float(symbol) is NaN, and so is math.sin(symbol)
        raise ValueError("a symbol was used as a number")
    jacobian = ca.jacobian(values, state)
    flat = [i for i in range(values.numel()) if jacobian[i, :].is_zero()]
    if len(flat) == values.numel() or any(ca.depends_on(values[i], state) for i in flat):
        raise ValueError(_NOT_SMOOTH)
    rows = ca.vec(jacobian.T)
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
