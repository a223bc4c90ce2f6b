"""Read-only questions to other nodes' services. No call blocks."""

import math
import posixpath
import re
import time
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from wmpc_bt.ros.doctor.facts import Controller, Manager, Values

_ASK_AGAIN = 0.7  # wall s; DDS drops an answer to a client that the server has not yet discovered


class _Call:
    """One request, repeated until any of its copies is answered."""

    def __init__(self, node: Node, kind: Any, service: str) -> None:
        self._kind, self._client = kind, node.create_client(kind, service)
        self._futures: list[Any] = []
        self._asked_at = -math.inf

    @property
    def awaited(self) -> bool:
        return self._client.service_is_ready() and not any(f.done() for f in self._futures)

    def answer(self, **request: Any) -> Any:
        if self.awaited and time.monotonic() > self._asked_at + _ASK_AGAIN:
            self._futures.append(self._client.call_async(self._kind.Request(**request)))
            self._asked_at = time.monotonic()
        return next((future.result() for future in self._futures if future.done()), None)

    def forget(self) -> None:
        self._futures, self._asked_at = [], -math.inf


class _Question:
    _calls: tuple[_Call, _Call]

    @property
    def awaited(self) -> bool:
        """Whether a service is there, and has yet to answer."""
        return any(call.awaited for call in self._calls)

    def forget(self) -> None:
        """Drop the answer, so that it is asked for again."""
        for call in self._calls:
            call.forget()


class ParameterQuestion(_Question):
    """Asks a node for its parameters' names first, since one unknown name empties the answer.

    Args:
        node: The ROS node to create the clients on.
        owner: The other node's full name.
        wanted: A regular expression for the names to get.
    """

    def __init__(self, node: Node, owner: str, wanted: str) -> None:
        self._wanted = re.compile(wanted)
        self._calls = (
            _Call(node, ListParameters, f"{owner}/list_parameters"),
            _Call(node, GetParameters, f"{owner}/get_parameters"),
        )

    def answer(self) -> Values | None:
        """The values by name; None until they have come. Call it regularly."""
        if (listed := self._calls[0].answer()) is None:
            return None
        names = [name for name in listed.result.names if self._wanted.fullmatch(name)]
        got = self._calls[1].answer(names=names)
        if got is None or len(got.values) != len(names):
            return None
        values = zip(names, map(parameter_value_to_python, got.values), strict=True)
        return {name: value for name, value in values if value is not None}


class ManagerQuestion(_Question):
    """Asks a controller manager for its controllers and its command interfaces.

    Args:
        node: The ROS node to create the clients on.
        namespace: The manager's, which is also that of its controllers.

    Raises:
        ImportError: controller_manager_msgs is not installed.
    """

    def __init__(self, node: Node, namespace: str) -> None:
        from controller_manager_msgs.srv import ListControllers, ListHardwareInterfaces

        self._name = name = posixpath.join(namespace, "controller_manager")
        self._calls = (
            _Call(node, ListControllers, f"{name}/list_controllers"),
            _Call(node, ListHardwareInterfaces, f"{name}/list_hardware_interfaces"),
        )

    def answer(self) -> Manager | None:
        """Its lists; None until that of the controllers has come. Call it regularly."""
        listed, hardware = (call.answer() for call in self._calls)
        if listed is None:
            return None
        controllers = {
            c.name: Controller(c.type, c.state, c.required_command_interfaces, c.claimed_interfaces)
            for c in listed.controller
        }
        interfaces = hardware and {
            key.name: key.is_available for key in hardware.command_interfaces
        }
        return Manager(self._name, controllers, interfaces)
