"""The simulated arm's joint torque sensors."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.sim.physics import Physics


class SimulatedTorque:
    """Implements the `TorqueSensor` port. Like the controller, it does not know the load.

    Args:
        physics: The simulated cell.
        noise: The standard deviation of each joint's torque, in N m.
    """

    def __init__(self, physics: Physics, noise: float) -> None:
        self._physics, self._noise = physics, noise

    def external_torque(self) -> Array:
        """What all contacts exert on the joints, shape (n,), in N m."""
        physics, chain = self._physics, self._physics.scene.robot.chain
        torque = np.bincount(
            chain.drivers, chain.gears * physics.data.qfrc_constraint[: len(chain.axes)]
        )
        # Seeded by the time, so that it does not matter who has asked before.
        random = np.random.default_rng([physics.scene.seed, 4, round(physics.time / CYCLE)])
        return torque + random.normal(0, self._noise, len(torque))
