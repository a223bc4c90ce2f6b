"""The simulated suction cup behind the interfaces of a vacuum gripper's driver."""

from typing import Any

from rclpy.action import ActionServer
from rclpy.node import Node
from std_srvs.srv import SetBool

from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.ros.gripper_driver import action_type, detection_type
from wmpc_bt.ros.parameters import FaultParameters, VacuumParameters
from wmpc_bt.sim.physics import Physics

_EPICK_HOLDS, _EPICK_EMPTY = 2, 3
_FAILING = ("inactive", "rejecting", "aborting")


class SimVacuum:
    """As with the EPick's driver, a command succeeds once the pump obeys, whatever the cup holds.

    Args:
        node: The ROS node to create the topics and timers on.
        physics: The simulated cell.
        parameters: Name the interface and the topic.
        faults: The faults to inject, which may change at any time.
    """

    def __init__(
        self, node: Node, physics: Physics, parameters: VacuumParameters, faults: FaultParameters
    ) -> None:
        self._physics, self._faults = physics, faults
        self._kind, self._epick = detection_type(parameters), parameters.signal == "epick"
        self._publisher = node.create_publisher(self._kind, parameters.detected, 10)
        self._sealed = False
        if parameters.interface == "set_bool":
            node.create_service(SetBool, parameters.service, self._answer)
        else:
            self._type = action_type(parameters.as_gripper())
            self._server = ActionServer(node, self._type, parameters.action, self._execute)

    def cycle(self) -> None:
        """Nothing is left to do between steps, since a command acts as it arrives."""

    def publish(self, now: int) -> None:
        """Publish whether the cup holds something.

        Args:
            now: The time on the ROS clock, in nanoseconds. The signal has no stamp.
        """
        if self._faults.gripper != "frozen":
            self._sealed = self._physics.gripper.width() == Suction.SEALED
        if self._faults.gripper != "silent":
            sealed = self._sealed
            status = _EPICK_HOLDS if sealed else _EPICK_EMPTY
            message = self._kind(status=status) if self._epick else self._kind(data=sealed)
            self._publisher.publish(message)

    def _switch(self, on: bool) -> None:
        if self._faults.gripper == "none":
            self._physics.command_gripper(0.0 if on else Suction.VENTED)

    def _answer(self, request: Any, response: Any) -> Any:
        self._switch(request.data)
        response.success = self._faults.gripper not in _FAILING
        return response

    def _execute(self, handle: Any) -> Any:
        self._switch(on := handle.request.command.position >= 0.5)
        if self._faults.gripper in _FAILING:
            handle.abort()
            return self._type.Result()
        handle.succeed()
        return self._type.Result(position=float(on), reached_goal=True)
