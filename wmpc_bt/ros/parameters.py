"""The nodes' parameters, with their defaults, ranges and descriptions. Needs no ROS."""

# ruff: noqa: RUF009 (`_key` makes a dataclass field)

import re
from collections.abc import Sequence
from dataclasses import Field, dataclass, field, fields
from typing import Any, ClassVar

from wmpc_base.errors import InputError
from wmpc_bt.grasping.grippers import GRIPPERS
from wmpc_bt.robot.model import Robot
from wmpc_perception.natnet_source import NatNetSettings

Words = tuple[str, ...]  # a list of text, or one text that is split at spaces
ACTION = "move_through"
CLOUD_TOPIC = "/points"
GRIPPER_INTERFACES = ("parallel_gripper_command", "gripper_command", "topic", "franka")


def _key(default: Any, description: str, **rules: Any) -> Any:
    """A parameter. Its rules are `within` (low, high), `choices`, `alias`, and `live`.

    A live parameter may be changed while the node runs.
    """
    return field(default=default, metadata={"description": description, **rules})


def _name(default: str, description: str) -> Any:
    """A parameter that is the name of a topic, an action or a node, or a part of one."""
    return _key(default, description, ros_name=True)


@dataclass(kw_only=True)
class Parameters:
    """A group of parameters, whose names all start with `PREFIX`."""

    PREFIX: ClassVar[str] = ""

    @classmethod
    def by_name(cls) -> dict[str, Field[Any]]:
        """The fields by their ROS names. An alias comes after its parameter, and overrides it."""
        keys = {cls.PREFIX + key.name: key for key in fields(cls)}
        return keys | {k.metadata["alias"]: k for k in keys.values() if "alias" in k.metadata}


@dataclass(kw_only=True)
class CellParameters(Parameters):
    """What the planner, tree and simulator nodes have to agree on."""

    scene: str = _key("", "The scene: a shipped name or a file. Required.")
    seed: int = _key(0, "For all that is random.", within=(0, 2**32 - 1))
    robot_name: str = _name("lbr", "The arm driver's namespace and prefix; {robot} stands for it.")
    base_frame: str = _key("{robot}_link_0", "The frame of the robot's base.")
    joints: Words = _key(
        (), "The driver's joint names, base first. Empty: {robot}_A1 and so on for the iiwa 14."
    )
    joint_states: str = _name("/{robot}/joint_states", "The arm's sensor_msgs/JointState topic.")
    trajectory_topic: str = _name(
        "/{robot}/joint_trajectory_controller/joint_trajectory", "The controller's command topic."
    )

    def __post_init__(self) -> None:
        for key in ("base_frame", "joint_states", "trajectory_topic"):
            setattr(self, key, getattr(self, key).replace("{robot}", self.robot_name))

    @property
    def controller(self) -> str:
        """The trajectory controller's node, in whose namespace its command topic is."""
        return self.trajectory_topic.rpartition("/")[0]

    def joint_names(self, robot: Robot) -> tuple[str, ...]:
        """The driver's names of the joints, base first.

        Args:
            robot: The scene's robot.

        Raises:
            InputError: The parameter `joints` does not have one name for each joint, in order.
        """
        if not self.joints:
            if robot.name != "iiwa14":
                return robot.joint_names
            return tuple(f"{self.robot_name}_A{joint + 1}" for joint in range(robot.dof))
        if len(self.joints) != robot.dof or len(set(self.joints)) != robot.dof:
            raise InputError(
                f"the parameter joints is {list(self.joints)}; expected {robot.dof} different "
                f"names, one for each joint of {robot.name}"
            )
        own = [f"A{j + 1}" for j in range(robot.dof)] if robot.name == "iiwa14" else []
        for names in (robot.joint_names, own):
            # A driver may put a prefix before each name.
            meant = [
                max(filter(joint.endswith, names), key=len, default="") for joint in self.joints
            ]
            if sorted(meant) == sorted(names) and meant != list(names):
                raise InputError(
                    f"the parameter joints is {list(self.joints)}; expected them base first, as "
                    f"{[self.joints[meant.index(name)] for name in names]}"
                )
        return self.joints


@dataclass(kw_only=True)
class PlannerParameters(Parameters):
    """The planner node's parameters."""

    planner: str = _key("wmpc", "The planner's name.")
    speed: float = _key(
        0.25,
        "The share of the velocity and acceleration limits. A change waits until the arm rests.",
        within=(0.01, 1),
        live=True,
    )
    joint_margin: float = _key(0.0873, "Kept from each joint limit, in rad.", within=(0, 0.5))
    arm_lag: float = _key(
        0.1,
        "How far the arm runs behind its commands, in s. Widens the clearance.",
        within=(0, 0.5),
    )
    lead_time: float = _key(
        0.05, "The time that a plan has to be made and to reach the controller, in s.",
        within=(0.02, 1),
    )  # fmt: skip
    watchdog_timeout: float = _key(
        0.25, "The arm brakes when this node has been silent this long, in s.", within=(0.1, 60),
        alias="lifeline",
    )  # fmt: skip
    max_state_age: float = _key(0.1, "Older joint states brake the arm; in s.", within=(0.02, 1))
    max_tracking_error: float = _key(
        0.03, "A joint this far off, beyond its lag, brakes the arm; in rad.", within=(0.001, 0.5)
    )
    arrival_tolerance: float = _key(
        0.0005, "How far each joint may be from its goal on arrival, in rad.", within=(1e-5, 0.1)
    )
    max_external_torque: float = _key(
        0.0, "A joint that is pushed harder brakes the arm; in N m. 0: no limit.", within=(0, 1000)
    )


@dataclass(kw_only=True)
class TreeParameters(Parameters):
    """The parameters that only the tree node has."""

    tree: str = _key("pick_and_place", "The tree: a shipped name or a file.")
    tree_id: str = _key("", "The ID of the tree to run, in a file or project that has several.")
    inputs: Words = _key((), "The tree's inputs, each as KEY=VALUE.")
    nodes: Words = _key((), "Python files that define more nodes.")
    rate: float = _key(50.0, "Ticks a second.", within=(1, 200))
    time_limit: float = _key(0.0, "Seconds after which the tree fails; 0: none.", within=(0, 1e9))
    watched: bool = _key(False, "Start only once `wmpc-bt watch` listens, to record all of a run.")
    recorder: str = _name("", "Start only once the node of this name listens. `record:=` sets it.")
    startup_timeout: float = _key(
        300.0, "Wall seconds to wait for the other nodes.", within=(0.1, 1e6)
    )
    clock_timeout: float = _key(
        30.0, "Wall seconds for which simulated time may stand still.", within=(2, 1e6)
    )


@dataclass(kw_only=True)
class LagParameters(Parameters):
    """What a tree has to know of the planner node's parameters."""

    arm_lag: float = _key(
        0.1, "As the planner's, in s. Targets are predicted that much further.", within=(0, 0.5)
    )


@dataclass(kw_only=True)
class MotionParameters(Parameters):
    """How a tree reaches the planner node."""

    PREFIX = "motion."

    planner_node: str = _name("wmpc_planner", "The planner node's name.")
    heartbeat_timeout: float = _key(
        0.25, "The arm brakes when the tree has been silent this long, in s.", within=(0.1, 10)
    )
    planner_timeout: float = _key(
        1.0, "A motion fails when the planner has been silent this long, in s.", within=(0.2, 600)
    )


@dataclass(kw_only=True)
class GripperParameters(Parameters):
    """The driver of a gripper with fingers."""

    PREFIX = "gripper."

    interface: str = _key(
        "parallel_gripper_command", "How it takes commands.", choices=GRIPPER_INTERFACES
    )
    action: str = _name("/robotiq_gripper_controller/gripper_cmd", "For the two actions.")
    topic: str = _name(
        "/robotiq_gripper_controller/commands", "For `topic`: std_msgs/Float64MultiArray."
    )
    node: str = _name("/franka_gripper", "For `franka`: the node with `move` and `grasp`.")
    joint_states: str = _name("/joint_states", "Its sensor_msgs/JointState topic.")
    joint: str = _key("robotiq_85_left_knuckle_joint", "The joint that is commanded.")
    open: float = _key(0.0, "That joint's position when fully open.", within=(-10, 10))
    closed: float = _key(0.7929, "That joint's position when closed.", within=(-10, 10))
    linkage: str = _key(
        "robotiq_2f85", "How the gap follows from the joint.", choices=(*GRIPPERS, "linear")
    )
    max_width: float = _key(
        0.0, "No wider gap is commanded; in metres. 0: the model's.", within=(0, 1)
    )
    effort: float = _key(50.0, "The effort sent with each goal; 0 sends none.", within=(0, 1000))
    settle_time: float = _key(
        0.15, "Fingers that are still this long have settled; in s.", within=(0.02, 5)
    )
    timeout: float = _key(
        1.0, "The time it has to accept a command and move, in s.", within=(0.1, 60)
    )
    activation_timeout: float = _key(
        10.0, "Wall seconds for which it may report at start-up, yet take no commands.",
        within=(0.1, 1e6),
    )  # fmt: skip


@dataclass(kw_only=True)
class VacuumParameters(Parameters):
    """The driver of a suction cup."""

    PREFIX = "vacuum."

    interface: str = _key(
        "set_bool", "How it is turned on and off.", choices=("set_bool", "gripper_command")
    )
    service: str = _name("/grip_cmd", "For `set_bool`: std_srvs/SetBool, with true for on.")
    action: str = _name(
        "/vacuum_controller/gripper_cmd", "For `gripper_command`: position 1 is on, and 0 off."
    )
    detected: str = _name("/object_detection_status", "The topic that says whether it holds.")
    signal: str = _key(
        "bool",
        "That topic's type: std_msgs/Bool, or epick_msgs/ObjectDetectionStatus.",
        choices=("bool", "epick"),
    )
    timeout: float = _key(
        1.0, "The time it has to accept a command and seal or let go, in s.", within=(0.1, 60)
    )
    activation_timeout: float = _key(
        10.0, "Wall seconds for which it may report at start-up, yet take no commands.",
        within=(0.1, 1e6),
    )  # fmt: skip

    def as_gripper(self) -> GripperParameters:
        """The same action, as that of a gripper whose joint is at 1 when closed."""
        return GripperParameters(interface="gripper_command", action=self.action, effort=0.0)


@dataclass(kw_only=True)
class PoseParameters(Parameters):
    """Where the poses of tracked bodies come from."""

    PREFIX = "poses."

    topic: str = _name("/{body}/pose", "A body's geometry_msgs/PoseStamped topic.")
    rigid_bodies: str = _name("", "A mocap4r2_msgs/RigidBodies topic, to use in place of those.")
    bind: Words = _key((), "BODY=OBJECT for each body that is not named as in the scene.")
    calibration: str = _key(
        "", "A calibration file, or `identity` for none. Empty: the scene's, or else tf2."
    )
    repeats_are_lost: bool = _key(True, "A pose that repeats bit for bit is of a hidden body.")


@dataclass(kw_only=True)
class CloudParameters(Parameters):
    """Where point clouds come from."""

    PREFIX = "cloud."

    topic: str = _name(
        "", "A sensor_msgs/PointCloud2 topic. Empty: /points if the scene has a sensor."
    )
    max_age: float = _key(0.3, "An older cloud is not used; in s.", within=(0.01, 3600))


@dataclass(kw_only=True)
class TorqueParameters(Parameters):
    """Where the joints' external torques come from."""

    PREFIX = "torque."

    lbr_state: str = _name(
        "/{robot}/state", "The iiwa driver's lbr_fri_idl/LBRState topic, if that is installed."
    )
    joint_states: str = _name(
        "/{robot}/external_torque", "A sensor_msgs/JointState topic that has them as `effort`."
    )
    max_age: float = _key(0.1, "Older torques are not used; in s.", within=(0.02, 1))

    def topics(self, robot_name: str) -> tuple[str, ...]:
        """The topics `lbr_state` and `joint_states`.

        Args:
            robot_name: Stands for {robot} in them.
        """
        return tuple(t.replace("{robot}", robot_name) for t in (self.lbr_state, self.joint_states))


@dataclass(kw_only=True)
class SimParameters(Parameters):
    """The simulator node's parameters."""

    arm_lag: float = _key(
        0.05, "The time constant of the driver's filter, in s.", within=(0.04, 0.1)
    )
    open_loop: bool = _key(True, "Report the filtered command as the position, as the driver does.")
    steady_error: float = _key(
        0.0,
        "A joint stops this far short, as under PD control of effort; in rad.",
        within=(0, 0.1),
    )
    state_rate: float = _key(100.0, "Joint states a second.", within=(1, 100))
    gripper_driver: str = _key(
        "robotiq", "Whose `gripper_command` action is played.", choices=("robotiq", "franka")
    )
    real_time_factor: float = _key(
        1.0, "The most simulated seconds a wall second; 0: no limit.", within=(0, 100)
    )
    wait_for: Words = _key(
        (), "Nodes that simulated time waits for, at the start and when they are slow.", live=True
    )
    patience: float = _key(
        10.0, "Wall seconds after which such a node, once silent, is taken for dead.",
        within=(0.1, 1e6),
    )  # fmt: skip


@dataclass(kw_only=True)
class ControllerParameters(Parameters):
    """The simulator node's trajectory controller."""

    PREFIX = "controller."

    active: bool = _key(True, "An inactive one drops commands, and reports no state.", live=True)
    speed_scaling: float = _key(1.0, "The speed override.", within=(0, 2), live=True)
    allow_trajectory_replacement: bool = _key(
        False, "Blend each message into the one before, as the newest controllers do.", live=True
    )


@dataclass(kw_only=True)
class FaultParameters(Parameters):
    """What can be made to go wrong in the simulator node."""

    PREFIX = "faults."

    joint_states: str = _key(
        "none",
        "`silent` stops them; `frozen` repeats the last positions with fresh stamps.",
        choices=("none", "silent", "frozen"),
        live=True,
    )
    arm: str = _key(
        "none",
        "`held` keeps a compliant arm where it is; `stopped` is the robot's own safety stop.",
        choices=("none", "held", "stopped"),
        live=True,
    )
    shuffle_joints: bool = _key(False, "Name the joints in a new order each time.", live=True)
    gripper: str = _key(
        "none",
        "How its driver fails.",
        choices=("none", "silent", "stuck", "frozen", "inactive", "rejecting", "aborting"),
        live=True,
    )
    gripper_freezes_at: float = _key(
        0.0, "It is `frozen` once its gap passes this, in metres; 0: never.", within=(0, 1),
        live=True,
    )  # fmt: skip
    clock_offset: float = _key(
        0.0, "The arm's computer is this far ahead; in s.", within=(-5, 5), live=True
    )
    plan_delay: float = _key(0.0, "Added to each trajectory's way, in s.", within=(0, 5), live=True)


@dataclass(kw_only=True)
class NatNetParameters(Parameters):
    """The NatNet node's parameters."""

    server: str = _key("127.0.0.1", "The address that is Motive's Local Interface.")
    command_port: int = _key(1510, "Motive's Command Port.", within=(1, 65535))
    local: str = _key("", "This computer's address on that network. Empty: found by routing.")
    transmission: str = _key(
        "auto", "Motive's Transmission Type.", choices=("auto", "multicast", "unicast")
    )
    up: str = _key("y", "Motive's Up Axis. Poses are published Z up.", choices=("y", "z"))
    latency: float = _key(0.0, "On the network, beyond what Motive reports; in s.", within=(0, 1))
    ask_names: bool = _key(True, "Ask Motive for the bodies' names; else they go by their ids.")
    frame: str = _key("mocap", "The name of the OptiTrack's frame.")
    topic: str = _name("/{body}/pose", "A body's geometry_msgs/PoseStamped topic.")

    def source(self) -> NatNetSettings:
        """The settings of the connection to Motive.

        Raises:
            InputError: An address is none.
        """
        return NatNetSettings(
            server=self.server,
            command_port=self.command_port,
            local=self.local or None,
            multicast={"auto": None, "multicast": True, "unicast": False}[self.transmission],
            up=self.up,
            latency=self.latency,
            ask_names=self.ask_names,
        )


def body_topic(pattern: str, body: str) -> str:
    """A body's topic, such as ``/Rigid_Body_1/pose``.

    Args:
        pattern: A topic name with ``{body}`` in it.
        body: The body's name. Characters that a ROS name cannot hold become _.
    """
    name = re.sub(r"[\W_]+", "_", body, flags=re.ASCII)
    return pattern.replace("{body}", f"body_{name}" if name[:1].isdigit() else name)


def pairs(name: str, words: Sequence[str], form: str) -> dict[str, str]:
    """Read a parameter that is a list of LEFT=RIGHT as a mapping.

    Args:
        name: The parameter's name, for messages.
        words: Its value.
        form: How messages spell an entry, such as "KEY=VALUE".
    """
    found: dict[str, str] = {}
    for word in words:
        left, equals, right = (part.strip() for part in word.partition("="))
        if not (left and equals) or left in found:
            raise InputError(f"the parameter {name} has {word!r}; expected {form}, each name once")
        found[left] = right
    return found
