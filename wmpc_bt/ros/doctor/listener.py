"""Gathering the facts of a running cell. It only subscribes, and asks what changes nothing."""

import posixpath
import re
import time
from collections.abc import Callable, Iterable
from operator import methodcaller
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.ros.clock import NANO, LockstepClient, RosClock
from wmpc_bt.ros.doctor.checks.arm import description_topic
from wmpc_bt.ros.doctor.checks.gripper import inlet
from wmpc_bt.ros.doctor.facts import Facts, Graph
from wmpc_bt.ros.doctor.graph import read_graph
from wmpc_bt.ros.doctor.questions import ManagerQuestion, ParameterQuestion
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.doctor.taps import body_taps, cell_taps, lacking
from wmpc_bt.ros.gripper_driver import action_type, franka_types
from wmpc_bt.ros.parameters import CellParameters, GripperParameters, PlannerParameters
from wmpc_bt.ros.ports.frames import Frames

_POLL = 0.02  # wall s
_LOOK = 0.25  # wall s between two looks at the graph
_ENOUGH = 0.5  # s of messages since the last newcomer
_PATIENCE = 2  # times the wanted span, for late answers and a slow simulator
_OF_CONTROLLER = r"(?!robot_description|qos_overrides)(?!gains\..*\.(?![pi]$)).*"


class Listener:
    """Listens to a cell.

    Args:
        node: The ROS node to create the subscriptions and clients on.
        spin_once: Runs one of its callbacks, waiting for at most the given wall seconds.
        settings: Name the topics.

    Attributes:
        node, settings: As given.
        clock: The node's.
        taps: The topics of the arm, the gripper and the depth sensor, by their fields in `Facts`.
    """

    def __init__(
        self, node: Node, spin_once: Callable[[float], object], settings: Settings
    ) -> None:
        self.node, self.settings, self.clock = node, settings, RosClock(node)
        self._spin_once, self._frames = spin_once, Frames(node, settings.cell.base_frame)
        self._lockstep = LockstepClient(node, self.clock, slack=0.04)
        self.taps, self._bodies = cell_taps(node, settings), body_taps(node, settings)
        self._all = {*self.taps.values(), *self._bodies.values()}
        self._in_base(settings.natnet.frame)  # tf2 listens from its first look-up on
        self._description: str | None = None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(String, description_topic(settings), self._describe, latched)
        controller = settings.resolve(settings.cell.controller)
        ours = "|".join(map(re.escape, {**CellParameters.by_name(), **PlannerParameters.by_name()}))
        wanted = {controller: _OF_CONTROLLER, settings.resolve(settings.motion.planner_node): ours}
        self._parameters = {name: ParameterQuestion(node, name, r) for name, r in wanted.items()}
        self._lacking, self._managers = _gripper_messages(settings), {}
        try:
            spaces = {posixpath.dirname(name) for name in (controller, inlet(settings).node)}
            self._managers = {space: ManagerQuestion(node, space) for space in spaces}
        except ImportError:
            self._lacking["manager"] = lacking("controller_manager_msgs")

    def spin(self) -> None:
        """Run the node for a moment, and take in what has come."""
        self._spin_once(_POLL)
        for tap in self._all:
            tap.poll()
        self._lockstep.done(self.clock.now())

    def forget(self) -> None:
        """Drop the messages so far."""
        for tap in self._all:
            tap.forget()

    def gather(self, seconds: float) -> Facts:
        """Listen, and return what was heard.

        Args:
            seconds: For how long, in wall seconds. It goes on for up to twice that while nodes
                still appear, an answer is due, or simulated time is slow.
        """
        questions: list[Any] = [*self._parameters.values(), *self._managers.values()]
        for question in questions:
            question.forget()
        self.forget()
        began = looked = time.monotonic()
        graph, start, changed = Graph(), self._now(), self._now()
        while True:
            self.spin()
            for question in questions:
                question.answer()
            if time.monotonic() < looked + _LOOK:
                continue
            before, graph, looked = graph, read_graph(self.node), time.monotonic()
            now, waited = self._now(), looked - began
            start, changed = start or now, now if graph != before else changed or now
            due = any(question.awaited for question in questions) or (
                self._description is None and description_topic(self.settings) in graph.publishers
            )
            settled = not graph.nodes or (now >= changed + _ENOUGH and not due)
            if waited >= seconds * (1 if settled else _PATIENCE):
                return self._facts(graph, start, now)

    def _now(self) -> float:
        return float(self.node.get_clock().now().nanoseconds / NANO)

    def _describe(self, message: String) -> None:
        self._description = message.data

    def _facts(self, graph: Graph, start: float, end: float) -> Facts:
        self.spin()  # for what came while the graph was read
        heard: dict[str, Any] = {name: tap.heard() for name, tap in self.taps.items()}
        sources = {body: tap.heard() for body, tap in self._bodies.items()}
        bodies = {
            name: sources[body].picked(methodcaller("get", body))
            for body, name in self.settings.bodies.items()
        }
        frames = {sighting.frame for body in bodies.values() for sighting in body.values}
        frames |= {*heard["cloud"].values} if "cloud" in heard else set()
        shared = [*sources.values()][: bool(self.settings.poses.rigid_bodies)]
        return Facts(
            start=start,
            end=end,
            graph=graph,
            **heard,
            bodies=bodies,
            rigid_bodies=sorted({name for one in shared for each in one.values for name in each}),
            frames={frame: self._in_base(frame) for frame in frames},
            description=self._description,
            parameters=_answers(self._parameters.items()),
            managers=_answers(self._managers.items()),
            lacking=self._lacking,
        )

    def _in_base(self, frame: str) -> Pose | str:
        try:
            return self._frames.in_base(frame, Time())
        except InputError as error:
            return str(error)


def _answers(questions: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    answers = {name: question.answer() for name, question in questions}
    return {name: answer for name, answer in answers.items() if answer is not None}


def _gripper_messages(settings: Settings) -> dict[str, str]:
    given = settings.gripper
    try:
        if given.interface == "franka":
            franka_types()
        elif inlet(settings).part == "actions":
            action_type(given if isinstance(given, GripperParameters) else given.as_gripper())
    except InputError as error:
        return {"gripper": str(error)}
    return {}
