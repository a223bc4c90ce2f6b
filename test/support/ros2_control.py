"""ros2_control's own controller manager on mock hardware, in a `Lab`.

The manager runs on simulated time, and time goes on only once it has finished a cycle. So a busy
computer makes it miss no cycle, and what reaches the hardware can be judged cycle by cycle.
"""

import math
import time
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from ament_index_python import PackageNotFoundError, get_package_prefix
from builtin_interfaces.msg import Duration
from rcl_interfaces.srv import ListParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from support.ros_lab import PATIENCE
from wmpc_bt import load_robot
from wmpc_bt.ros.clock import LOCKSTEP_TOPIC, NANO, nanoseconds, to_stamp, wall_clock


def require(*packages):
    """Skip the module that calls this, unless the sourced ROS environment has these packages."""
    for package in packages:
        try:
            get_package_prefix(package)
        except (PackageNotFoundError, OSError):  # the second: none is sourced
            pytest.skip(f"no sourced ROS environment has {package}", allow_module_level=True)


require("controller_manager", "joint_state_broadcaster", "joint_trajectory_controller")

from control_msgs import msg as control_msgs  # noqa: E402
from controller_manager_msgs import srv  # noqa: E402

ROBOT = load_robot("iiwa14")
JOINTS = [f"lbr_A{joint + 1}" for joint in range(ROBOT.dof)]
KNUCKLE = "robotiq_85_left_knuckle_joint"
ARM, GRIPPER = "joint_trajectory_controller", "robotiq_gripper_controller"
BROADCASTER = "joint_state_broadcaster"
GRIPPER_FILE = Path(__file__).parents[2] / "config/ros2_control/robotiq_2f85_controllers.yaml"
PERIOD = NANO // 100
REPLACEMENT = "allow_trajectory_replacement"

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_LOST = 2.0  # wall s after which a cycle's message is taken to have been dropped


def program(name):
    return Path(get_package_prefix("controller_manager"), "lib", "controller_manager", name)


def _description():
    """A URDF whose hardware takes positions, and reports positions and velocities.

    The iiwa's and Robotiq's drivers both do. Robotiq's leaves the velocity at 0.
    """
    robot = ElementTree.Element("robot", name="lbr")
    add, parent = ElementTree.SubElement, "base"
    add(robot, "link", name=parent)
    for name, joints in (("arm", zip(JOINTS, ROBOT.home, strict=True)), ("hand", [(KNUCKLE, 0)])):
        system = add(robot, "ros2_control", name=name, type="system")
        hardware = add(system, "hardware")
        add(hardware, "plugin").text = "mock_components/GenericSystem"
        add(hardware, "param", name="calculate_dynamics").text = str(name == "arm").lower()
        for joint, start in joints:
            add(robot, "link", name=f"{joint}_link")
            hinge = add(robot, "joint", name=joint, type="revolute")
            add(hinge, "parent", link=parent)
            add(hinge, "child", link=(parent := f"{joint}_link"))
            add(hinge, "limit", lower="-4", upper="4", velocity="10", effort="100")
            interfaces = add(system, "joint", name=joint)
            add(interfaces, "command_interface", name="position")
            for state, value in (("position", start), ("velocity", 0)):
                interface = add(interfaces, "state_interface", name=state)
                add(interface, "param", name="initial_value").text = repr(float(value))
    return ElementTree.tostring(robot, encoding="unicode")


class ControllerManager:
    """The process, by default in the iiwa driver's namespace, with the broadcaster active.

    `files` are parameter files for it and its controllers, over those of the arm. Until a `World`
    takes over, /clock comes from here, and moves only by `step` and while `running`.

    Attributes:
        now: The time of the newest cycle, in ns.
        positions: What the arm's hardware had at each stamp (ns): the cycle before's command.
        joints, state: The newest messages of the broadcaster and of the arm's controller.
        on_cycle: If set, it is called with the stamp of each finished cycle.
    """

    def __init__(self, lab, *files, namespace="/lbr"):
        self.lab, self._root, node = lab, namespace, lab.node
        self.positions, self.joints, self.state, self.on_cycle = {}, None, None, None
        self.now = self._finished = self._told_at = 0
        self._arm_is_active = False
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._description = node.create_publisher(
            String, f"{namespace}/robot_description", _LATCHED
        )
        self._description.publish(String(data=_description()))
        node.create_subscription(Clock, "/clock", self._on_clock, 10)
        node.create_subscription(JointState, f"{namespace}/joint_states", self._on_joints, 10)
        self.state_topic = f"{self._root}/{ARM}/controller_state"
        kind = control_msgs.JointTrajectoryControllerState
        node.create_subscription(kind, self.state_topic, self._on_state, 10)
        node.create_timer(0.1, self._check_cycle, clock=wall_clock())
        self._override = None
        self._start(files)
        assert self.activate(BROADCASTER)

    def load(self, name):
        """Load and configure a controller, which leaves it inactive."""
        return all(
            self._call(kind, f"{verb}_controller", name=name).ok
            for verb, kind in (("load", srv.LoadController), ("configure", srv.ConfigureController))
        )

    def activate(self, name):
        """Load a controller if need be, and say whether it could be activated."""
        return (name in self.controllers() or self.load(name)) and self._switch(name, True)

    def deactivate(self, name):
        return self._switch(name, False)

    def unload(self, name):
        return self._call(srv.UnloadController, "unload_controller", name=name).ok

    def controllers(self):
        """The state of each, as `ros2 control list_controllers` gives it."""
        answer = self._call(srv.ListControllers, "list_controllers")
        return {controller.name: controller.state for controller in answer.controller}

    def parameters(self):
        """The names of the arm controller's. The answer comes after it has read its topics."""
        request = ListParameters.Request()
        return self.lab.call(
            ListParameters, f"{self._root}/{ARM}/list_parameters", request
        ).result.names

    def allow_replacement(self, value):
        """Set that parameter. A controller that lacks it acts as with False."""
        if REPLACEMENT in self.parameters():
            change = Parameter(REPLACEMENT, value=value).to_parameter_msg()
            request = SetParameters.Request(parameters=[change])
            answer = self.lab.call(SetParameters, f"{self._root}/{ARM}/set_parameters", request)
            assert answer.results[0].successful, answer.results[0].reason
        elif value:
            pytest.skip(f"this {ARM} has no {REPLACEMENT}")

    def override(self, factor):
        """Set the speed override, from the next cycle on."""
        if not any(name.startswith("speed_scaling.") for name in self.parameters()):
            pytest.skip(f"this {ARM} has no speed scaling")
        kind, topic = control_msgs.SpeedScalingFactor, f"{self._root}/{ARM}/speed_scaling_input"
        self._override = self._override or self.lab.node.create_publisher(kind, topic, _LATCHED)
        self.deliver(self._override, kind(factor=float(factor)))

    def reset_override(self):
        if self._override:
            self.override(1)

    def deliver(self, publisher, message):
        """Publish to the arm's controller, and wait until it has read the message."""
        self.lab.spin(publisher.get_subscription_count)
        publisher.publish(message)
        self.parameters()

    @contextmanager
    def running(self):
        """Keep the clock going meanwhile. The manager answers most requests only then."""
        timer = self.lab.node.create_timer(0.05, self._idle, clock=wall_clock())
        yield
        self.lab.node.destroy_timer(timer)
        self.lab.spin(lambda: self.on_cycle or not self.joints or self._finished == self.now)

    def step(self):
        """Run one cycle."""
        self._tick()
        self.lab.spin(lambda: self._finished == self.now)

    def peaks(self, start=0, end=math.inf):
        """The hardware's highest speed and acceleration between two stamps, as shares of limits."""
        stamps = sorted(stamp for stamp in self.positions if start <= stamp <= end)
        spans = np.diff(stamps)[:, None] / NANO
        velocity = np.diff([self.positions[stamp] for stamp in stamps], axis=0) / spans
        acceleration = 2 * np.diff(velocity, axis=0) / (spans[1:] + spans[:-1])
        return (
            float(np.abs(velocity / ROBOT.limits.velocity).max()),
            float(np.abs(acceleration / ROBOT.limits.acceleration).max()),
        )

    def check_limits(self, start=0, end=math.inf):
        """Assert that the hardware's commands kept every limit. A step breaks the last."""
        positions, limits = np.array([*self.positions.values()]), ROBOT.limits
        assert (limits.lower <= positions).all() and (positions <= limits.upper).all()
        speed, acceleration = self.peaks(start, end)
        assert speed <= 1 and acceleration <= 1.001, (speed, acceleration)

    def _start(self, files):
        arm = {
            "controller_manager": {
                "update_rate": NANO // PERIOD,
                "enforce_command_limits": False,  # it would hide what is to be judged
                "lock_memory": False,
                "thread_priority": 0,  # its default of 50 is a real-time priority
                BROADCASTER: {"type": f"{BROADCASTER}/JointStateBroadcaster"},
                ARM: {"type": f"{ARM}/JointTrajectoryController"},
            },
            ARM: {
                "joints": JOINTS,
                "command_interfaces": ["position"],
                "state_interfaces": ["position", "velocity"],
            },
        }
        sections = [{name: {"ros__parameters": values} for name, values in arm.items()}]
        sections += [yaml.safe_load(Path(file).read_text()) for file in files]
        line = [program("ros2_control_node"), "--ros-args", "-r", f"__ns:={self._root or '/'}"]
        for index, section in enumerate(sections):
            path = self.lab.folder / f"controllers_{index}.yaml"
            path.write_text(
                yaml.safe_dump({f"{self._root}/{name}": v for name, v in section.items()})
            )
            line += ["--params-file", path]
        self.lab.start("manager", line)
        self.lab.spin(lambda: self.lab.node.count_services(self._service("switch_controller")))

    def _switch(self, name, active):
        request = srv.SwitchController.Request(
            strictness=srv.SwitchController.Request.STRICT,
            activate_asap=True,  # between two cycles, so that it is known which
            timeout=Duration(sec=round(PATIENCE)),
        )
        (request.activate_controllers if active else request.deactivate_controllers).append(name)
        with self.running():
            ok = self.lab.call(srv.SwitchController, self._service("switch_controller"), request).ok
            if ok and name == ARM:
                self._arm_is_active = active
                self._check_cycle()
        return ok

    def _call(self, kind, service, **fields):
        with self.running():
            return self.lab.call(kind, self._service(service), kind.Request(**fields))

    def _service(self, name):
        return f"{self._root}/controller_manager/{name}"

    def _idle(self):
        if not self.on_cycle and (not self.joints or self._finished == self.now):
            self._tick()

    def _tick(self):
        self.now, self._told_at = (self.now or NANO) + PERIOD, time.monotonic()
        self._clock.publish(Clock(clock=to_stamp(self.now)))

    def _on_clock(self, message):
        if (stamp := nanoseconds(message.clock)) > self.now:
            self.now, self._told_at = stamp, time.monotonic()
            self._check_cycle()

    def _on_joints(self, message):
        self.joints, named = message, dict(zip(message.name, message.position, strict=True))
        self.positions[nanoseconds(message.header.stamp)] = np.array([named[j] for j in JOINTS])
        self._check_cycle()

    def _on_state(self, message):
        self.state = message
        self._check_cycle()

    def _check_cycle(self):
        """A cycle is over when each active controller has published, which it does if it can."""
        if self._finished == self.now or not self.joints:
            return
        reported = bool(self.state) and nanoseconds(self.state.header.stamp) == self.now
        heard = self.now in self.positions and (reported or not self._arm_is_active)
        if heard or time.monotonic() > self._told_at + _LOST:
            self._finished = self.now
            if self.on_cycle:
                self.on_cycle(self.now)


class World:
    """The simulator node as the world behind the mock hardware, and as the source of /clock.

    Its arm and its fingers are sent where the hardware is, on topics of their own. Mock fingers
    close through any object, so the tree reads the gap from the simulator.
    Simulated time waits for the hardware, and for the nodes named in `followers`.
    """

    def __init__(self, manager, followers):
        self._manager, self._node = manager, manager.lab.node
        publisher = self._node.create_publisher
        self._arm = publisher(JointTrajectory, "/world/arm/joint_trajectory", 10)
        self._fingers = publisher(Float64MultiArray, "/world/fingers", 10)
        self._pace = publisher(Header, LOCKSTEP_TOPIC, 10)
        self._joints = publisher(JointState, "/lbr/joint_states", 1)
        self._state = publisher(control_msgs.JointTrajectoryControllerState, manager.state_topic, 1)
        self._node.create_timer(0.1, self._repeat, clock=wall_clock())
        self._knuckle, self._cycles, self._allowed = 0.0, 0, Header(frame_id="hardware")
        self._joining = 1  # the last cycle in which the clock may stand for a node that starts
        manager.step()
        manager.on_cycle = self._follow
        manager.lab.start(
            "sim",
            joint_states="/world/joint_states",
            trajectory_topic=self._arm.topic_name,
            gripper__interface="topic",
            gripper__topic=self._fingers.topic_name,
            wait_for=["hardware", *followers],
        )

    def wait_for(self, *followers):
        """Change the nodes for which simulated time waits."""
        assert not self._manager.lab.set("sim", wait_for=["hardware", *followers])
        self._joining = self._cycles + 1  # one may be under way

    def _follow(self, now):
        self._cycles += 1
        named = dict(zip(self._manager.joints.name, self._manager.joints.position, strict=True))
        point = JointTrajectoryPoint(positions=[named[joint] for joint in JOINTS])
        self._arm.publish(JointTrajectory(joint_names=JOINTS, points=[point]))
        if named[KNUCKLE] != self._knuckle:
            self._knuckle = named[KNUCKLE]
            self._fingers.publish(Float64MultiArray(data=[self._knuckle]))
        self._allowed.stamp = to_stamp(now + PERIOD)
        self._pace.publish(self._allowed)

    def _repeat(self):
        """The clock stands until a new node has had the hardware's messages, so repeat them."""
        manager = self._manager
        self._pace.publish(self._allowed)  # a busy simulator loses some
        if 0 < self._cycles <= self._joining:
            self._joints.publish(manager.joints)
            if manager.state and manager.state.header.stamp == manager.joints.header.stamp:
                self._state.publish(manager.state)
