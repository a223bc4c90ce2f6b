"""MuJoCo's inverse dynamics of the simulated arm, as a judge of what a planner sends."""

from dataclasses import replace

import mujoco
import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import Scene
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.robot.model import Robot
from wmpc_bt.sim.model import Model
from wmpc_bt.world.world import World


class Referee:
    """The simulator's model of an arm, with a box in its open gripper.

    Args:
        robot: One that can be simulated, and has no mimic joints.
    """

    def __init__(self, robot: Robot) -> None:
        assert robot.dynamics is not None
        self._robot, self._limits = robot, robot.dynamics.torque
        carrying = replace(robot, dynamics=replace(robot.dynamics, payload=1.0))
        self._model = Model(Scene(robot=carrying)).mj
        self._model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
        self._data = mujoco.MjData(self._model)

    def hold(self, world: World) -> None:
        """Put the box that a world holds in place of the model's payload."""
        (box,), ((_, mass),), body = world.held, world.masses, self._model.body("payload")
        pose, squares = Pose.from_matrix(self._robot.chain.origins[-1]), box.half_size() ** 2
        pose = Pose((0, 0, 0), pose.orientation_xyzw) @ box.pose
        body.mass, body.inertia = mass, mass * (squares.sum() - squares) / 3
        body.ipos, body.iquat, body.sameframe = pose.position, np.roll(pose.orientation_xyzw, 1), 0
        mujoco.mj_setConst(self._model, self._data)
        mujoco.mj_resetData(self._model, self._data)  # that has moved the fingers

    def shares(self, states: JointState) -> Array:
        """(k, n). The torques in some states (k, n), as signed shares of the motors' limits."""
        data, n, torques = self._data, self._robot.dof, []
        views = data.qpos[:n], data.qvel[:n], data.qacc[:n], data.qfrc_inverse[:n]
        for views[0][:], views[1][:], views[2][:] in zip(*states, strict=True):
            mujoco.mj_inverse(self._model, data)
            torques.append(views[3].copy())
        return np.array(torques) / self._limits

    def at_rest(self, q: Array) -> float:
        """The greatest share of a limit that it takes to stand at joints q (n,)."""
        return float(np.abs(self.shares(JointState(q[None], 0 * q[None], 0 * q[None]))).max())
