"""The planner node."""

import re
import time
from dataclasses import replace

from rclpy.node import Node

from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.ros.clock import LockstepClient, RosClock, wall_clock
from wmpc_bt.ros.declare import declare, declare_scene
from wmpc_bt.ros.parameters import PlannerParameters, TorqueParameters
from wmpc_bt.ros.planner.arm_interface import ArmInterface
from wmpc_bt.ros.planner.execution import ExecutionManager
from wmpc_bt.ros.planner.markers import Markers
from wmpc_bt.ros.planner.server import Server
from wmpc_bt.ros.planner.stream import Stream
from wmpc_bt.ros.process import Process
from wmpc_bt.ros.telemetry import PlannerTelemetry
from wmpc_bt.world.preload import preload_shapes

_SHUT_DOWN = "the planner node was shut down"
_MAX_BRAKING = 3.0  # wall s; `ros2 launch` loses patience after 5


class PlannerNode:
    """Puts the planner, its action server and its topics on a node.

    Args:
        node: The ROS node to create the topics and timers on.
    """

    def __init__(self, node: Node) -> None:
        names, scene = declare_scene(node)
        self._parameters = parameters = declare(node, PlannerParameters)
        robot = replace(scene.robot, joint_names=names.joint_names(scene.robot))
        self._log, self._clock = node.get_logger(), RosClock(node)
        self._simulated = node.get_parameter("use_sim_time").value
        if not self._simulated and scene.settings.deadline is None:
            settings = replace(scene.settings, deadline=parameters.lead_time / 2)
            scene = replace(scene, settings=settings)
        torque = declare(node, TorqueParameters)
        self._arm = arm = ArmInterface(
            node, self._clock, names, robot.joint_names, parameters, torque
        )
        self._stream = Stream(
            self._clock, parameters, arm.measured, arm.send, robot.limits, arm.controller.newest
        )
        self._log.info("preparing the planner; the first time on a computer this takes a minute")
        self._execution = ExecutionManager(scene, robot, parameters, self._stream, self._log.info)
        self._server = Server(node, self._clock, self._execution, self._interlock)
        self._markers = Markers(node, robot, names.base_frame, self._stream)
        telemetry = PlannerTelemetry(
            node, self._clock, robot, parameters, lambda: self._stream.behind
        )
        self._execution.watcher = telemetry.cycle
        self._lockstep = LockstepClient(node, self._clock, slack=2 * CYCLE)
        self._paces = self._closing = False
        self._said = ""
        node.create_timer(CYCLE, self._cycle)
        node.create_timer(0.1, self._housekeeping, clock=wall_clock())

    def close(self) -> None:
        """Brake now, and take no more goals."""
        self._closing = True
        self._execution.stop(_SHUT_DOWN)
        time.sleep(CYCLE)  # a second cycle needs a later time
        self._execution.cycle()

    def closed(self) -> bool:
        """Whether the arm is at rest, and every goal has had its result."""
        return self._execution.at_rest() and self._server.idle

    def _cycle(self) -> None:
        now = self._clock.now()
        self._server.listen()
        awaited = self._arm.awaited()
        self._execution.cycle(awaited and f"waiting for {awaited}")
        self._server.report()
        if self._paces:
            self._lockstep.done(now)

    def _housekeeping(self) -> None:
        """Report readiness and draw markers. It runs on wall time, so also while /clock stands."""
        awaited = self._arm.missing() or self._arm.awaited()
        self._announce(awaited)
        if not (awaited or self._paces):
            self._paces = True
            self._lockstep.done(self._clock.now())
        if self._closing:
            self._cycle()  # the simulator may have been stopped together with this node
        self._markers.publish(self._server.waypoints_ahead(), self._execution.world)

    def _announce(self, awaited: str) -> None:
        """Log each change between waiting, refusing to move, and being ready."""
        objection = "" if awaited else self._objection()
        words = f"waiting for {awaited}" if awaited else f"not ready: {objection}"
        words = words if awaited or objection else "ready"
        gist, said = re.sub(r"\d", "", words), self._said  # a torque changes all the time
        self._said = gist
        if gist != said and objection:
            self._log.error(words)
        elif gist != said:
            for spot in () if awaited else self._arm.blind_spots():
                self._log.warning(spot)
            self._log.info(words)

    def _objection(self) -> str:
        return self._arm.objection() or self._stream.controller.objection()

    def _interlock(self) -> str:
        """Why the arm must not move now; else ""."""
        if self._closing:
            return _SHUT_DOWN
        state = self._arm.measured()
        if missing := self._arm.missing():
            return f"the planner node lacks {missing}; check that the arm's driver runs"
        if objection := self._objection():
            return objection
        # A controller whose clock is ahead receives every plan that much too late.
        ahead = state.stamp - self._clock.now() if state and not self._simulated else 0.0
        if ahead > self._parameters.lead_time / 2:
            return (
                f"the clock of the arm's computer is {1000 * ahead:.0f} ms ahead of this one; "
                "synchronise them, for example with chrony"
            )
        return ""


def run(process: Process) -> int:
    """Serve goals until interrupted, leave the arm at rest, and return the exit status.

    Args:
        process: Holds the node, and handles signals.
    """
    preload_shapes()  # a mesh may come while the arm moves
    planner = PlannerNode(process.node)
    process.begin()
    try:
        process.spin()
    finally:
        planner.close()
        process.spin_until(planner.closed, _MAX_BRAKING)
    process.spin_until(lambda: False, 0.1)  # for the last result to get out
    return 0
