"""The arm's joint-space inverse-dynamics controller."""

from typing import Any

import mujoco
import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.sim.parts import STEP

BANDWIDTH = 100.0  # rad/s of the critically damped error
_STIFFNESS, _DAMPING = BANDWIDTH**2, 2 * BANDWIDTH


class Controller:
    """torque = M(q) (a + Kp e + Kd e') + bias(q, q') + joint damping, cut to the torque limits.

    Its model is the arm with its gripper and payload: a held object is a disturbance. A joint that
    mimics another has a motor of its own, in place of the linkage.
    """

    def __init__(self, model: Any, data: Any, chain: Chain) -> None:
        self._model, self._data, self._chain, dof = model, data, chain, len(chain.axes)
        self._position, self._velocity = data.qpos[:dof], data.qvel[:dof]
        self._bias, self._torque = data.qfrc_bias[:dof], data.ctrl[:dof]
        self._damping = model.dof_damping[:dof].copy()
        self._all_wanted, self._all_inertial = np.zeros(model.nv), np.zeros(model.nv)
        self._wanted, self._inertial = self._all_wanted[:dof], self._all_inertial[:dof]

    def references(self, setpoints: JointState) -> Array:
        """All that does not depend on the measured state, for several steps at once.

        Args:
            setpoints: The arm's, each (steps, n) in rad and seconds.
        """
        # The integrator's velocity is that of half a step before its position.
        velocity = setpoints.velocity - STEP / 2 * setpoints.acceleration
        wanted = setpoints.acceleration + _STIFFNESS * setpoints.position + _DAMPING * velocity
        return self._chain.gears * wanted[:, self._chain.drivers]

    def drive(self, reference: Array) -> None:
        """Set the motors for one step, from one row of `references`.

        Args:
            reference: (m,). For each joint of the chain, in rad/s².
        """
        self._wanted[:] = reference - _STIFFNESS * self._position - _DAMPING * self._velocity
        mujoco.mj_mulM(self._model, self._data, self._all_inertial, self._all_wanted)
        self._torque[:] = self._inertial + self._bias + self._damping * self._velocity
