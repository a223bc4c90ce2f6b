"""The simulator node."""

import json
import time
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from wmpc_base.errors import InputError
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.ros.clock import LOCKSTEP_TOPIC, NANO, nanoseconds, to_stamp, wall_clock
from wmpc_bt.ros.declare import declare, declare_gripper, declare_scene
from wmpc_bt.ros.parameters import (
    CLOUD_TOPIC,
    CloudParameters,
    FaultParameters,
    PoseParameters,
    SimParameters,
    TorqueParameters,
    VacuumParameters,
)
from wmpc_bt.ros.process import Process
from wmpc_bt.ros.sim.arm import SimArm
from wmpc_bt.ros.sim.description import publish_description
from wmpc_bt.ros.sim.franka_hand import SimFrankaHand
from wmpc_bt.ros.sim.gripper import SimGripper
from wmpc_bt.ros.sim.lockstep import LockstepServer
from wmpc_bt.ros.sim.manager import SimManagers
from wmpc_bt.ros.sim.sensors import SimCloud, SimMocap, SimTorque
from wmpc_bt.ros.sim.vacuum import SimVacuum
from wmpc_bt.sim.physics import Physics
from wmpc_bt.sim.result import Result

_STEP = round(CYCLE * NANO)
_EPOCH = 10 * NANO  # /clock at the scene's time 0, since a stamp of 0 has a meaning of its own
_MAX_BEHIND = NANO // 10
_DISCOVERY = 1.0  # wall s that it listens for a real driver before it publishes
_MIN_NOISE = 1e-6  # m; with none at all, a still body would look like a hidden one


class SimNode:
    """Puts the simulated cell on a node. With `use_sim_time` it is the source of /clock.

    Args:
        node: The ROS node to create the topics and timers on.
    """

    def __init__(self, node: Node) -> None:
        created_at = time.monotonic()
        names, scene = declare_scene(node)
        self._node, self._topic = node, names.joint_states
        self._parameters = parameters = declare(node, SimParameters)
        faults, cloud = declare(node, FaultParameters), declare(node, CloudParameters)
        self._faults = faults
        mocap = replace(scene.mocap, noise=max(scene.mocap.noise, _MIN_NOISE))
        self._physics = physics = Physics(replace(scene, mocap=mocap))
        time.sleep(max(created_at + _DISCOVERY - time.monotonic(), 0))
        self._refuse_other_publishers()
        self._arm = SimArm(node, physics, names, parameters, faults)
        publish_description(node, physics.scene.robot, names, parameters.open_loop)
        driver = declare_gripper(node, scene.robot)
        self._gripper: SimVacuum | SimFrankaHand | SimGripper
        if isinstance(driver, VacuumParameters):
            self._gripper = SimVacuum(node, physics, driver, faults)
        elif "franka" in (driver.interface, parameters.gripper_driver):
            self._gripper = SimFrankaHand(node, physics, driver, faults)
        else:
            self._gripper = SimGripper(node, physics, driver, faults)
        self._managers = SimManagers(node, names, names.joint_names(scene.robot), driver)
        self._mocap = SimMocap(node, physics, declare(node, PoseParameters), names.base_frame)
        self._cloud = SimCloud(node, physics, cloud.topic or CLOUD_TOPIC, names.base_frame)
        self._torque = SimTorque(node, physics, declare(node, TorqueParameters), names)
        if scene.arm_lag not in (0, parameters.arm_lag):
            node.get_logger().warning(
                f"the scene's arm_lag of {scene.arm_lag:g} s gives way to the parameter arm_lag, "
                f"which is {parameters.arm_lag:g} s"
            )
        simulated = node.get_parameter("use_sim_time").value
        self._clock = node.create_publisher(Clock, "/clock", 1) if simulated else None
        factor = parameters.real_time_factor if simulated else 1.0
        self._lockstep = LockstepServer(factor, parameters.patience, catch_up=not simulated)
        self._epoch = self._now = _EPOCH if simulated else node.get_clock().now().nanoseconds
        self._stepped = False
        node.create_subscription(Header, LOCKSTEP_TOPIC, self._receive, 20)
        node.create_service(Trigger, "~/report", self._answer)
        node.create_timer(0.1, self._housekeeping, clock=wall_clock())

    def advance(self) -> float:
        """Take a step if one is due. Returns the wall seconds for which there is nothing to do."""
        followers = self._parameters.wait_for if self._clock else ()
        if delay := self._lockstep.delay(followers, self._now + _STEP):
            return delay
        self._gripper.cycle()
        self._physics.advance(self._arm.setpoints(self._arm_time()))
        self._now += _STEP
        self._stepped = True
        self._mocap.publish(self._epoch)
        self._cloud.publish(self._now)
        self._publish_state()
        return 0.0

    def report(self) -> dict[str, Any]:
        """How things stand, by the simulator's own state."""
        # The tree and the planner are elsewhere, so their part of a result stays blank.
        result = Result.of(
            self._physics,
            success=True,
            reason="",
            duration=self._physics.time,
            positions=np.empty(0),
            solve_times=(),
            tracking_error=0.0,
        )
        plain, cups, free = result.to_json(), result.scene.cups(), result.supports
        return {
            "time": self._physics.time,
            "objects": plain["objects"],
            "inside": {a: cup for cup in cups for a in free if a != cup and result.is_in(a, cup)},
            "held": plain["held"],
            "in_hand": plain["in_hand"],
            "dropped": plain["dropped"],
            "collisions": plain["collisions"],
            "gripper_width": self._physics.gripper.width(),
            "arm": self._arm.report(),
        }

    def _arm_time(self) -> int:
        return self._now + round(self._faults.clock_offset * NANO)

    def _publish_state(self) -> None:
        self._arm.publish(self._arm_time())
        self._torque.publish(self._now, self._arm.own_state())
        self._gripper.publish(self._now)
        if self._clock:  # /clock goes last, so that a node which wakes on it has the states
            self._clock.publish(Clock(clock=to_stamp(self._now)))

    def _receive(self, message: Header) -> None:
        self._lockstep.receive(message.frame_id, nanoseconds(message.stamp))

    def _answer(self, _: Any, response: Any) -> Any:
        response.success, response.message = True, json.dumps(self.report())
        return response

    def _housekeeping(self) -> None:
        self._refuse_other_publishers()
        if not self._stepped:  # the nodes that it waits for may only just have started
            self._publish_state()
        self._stepped = False
        if not self._clock and self._node.get_clock().now().nanoseconds - self._now > _MAX_BEHIND:
            self._node.get_logger().warning(
                "this computer cannot keep up with the wall clock; use_sim_time:=true would wait",
                throttle_duration_sec=5.0,
            )

    def _refuse_other_publishers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if sum(entry.node_name != self._node.get_name() for entry in publishers):
            raise InputError(
                f"something else publishes {self._topic}. If that is a real robot, plans for the "
                "simulated one would reach it; give the simulation another ROS_DOMAIN_ID"
            )


def summary(report: dict[str, Any]) -> str:
    """The simulator's report in one line.

    Args:
        report: From `SimNode.report`.
    """
    arm = report["arm"]
    facts = [f"{name} is in {cup}" for name, cup in report["inside"].items()]
    facts += [f"{name} is in the gripper" for name in report["held"]]
    facts += [f"{name} is in {hand}" for name, hand in report["in_hand"].items()]
    facts += [f"{name} was dropped" for name in report["dropped"]]
    facts += [f"{' hit '.join(c['between'])} at {c['time']:.2f} s" for c in report["collisions"]]
    facts += ["no collision"] * (not report["collisions"])
    facts += [f"a trajectory was rejected: {reason}" for reason in set(arm["rejected"])]
    facts += [arm["tripped"]] * bool(arm["tripped"])
    facts.append(f"the largest jump at a handover was {arm['velocity_jump']:.2g} rad/s")
    return f"after {report['time']:.1f} s: " + "; ".join(facts)


def run(process: Process) -> int:
    """Simulate until interrupted. Returns 1 after a collision, a trip or a rejected trajectory.

    Args:
        process: Holds the node, and handles signals.
    """
    sim = SimNode(process.node)
    process.begin()
    while not process.interrupted:
        process.spin_once(sim.advance())
    report = sim.report()
    process.node.get_logger().info(summary(report))
    return int(any([report["collisions"], report["arm"]["tripped"], report["arm"]["rejected"]]))
