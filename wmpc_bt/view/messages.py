"""The topics of a recording, and the layout of their standard ROS 2 types."""

from wmpc_base.errors import InputError

FRAME = "world"
MCAP_MAGIC = b"\x89MCAP0\r\n"
STATUSES = ("INVALID", "RUNNING", "SUCCESS", "FAILURE")

# By the key of an event: the topic, and its type.
TOPICS = {
    "run": ("/wmpc/run", "std_msgs/String"),
    "measured": ("/joint_states", "sensor_msgs/JointState"),
    "commanded": ("/wmpc/commanded", "trajectory_msgs/JointTrajectoryPoint"),
    "plan": ("/wmpc/plan", "trajectory_msgs/JointTrajectory"),
    "path": ("/wmpc/path", "nav_msgs/Path"),
    "waypoints": ("/wmpc/waypoints", "geometry_msgs/PoseArray"),
    "passed": ("/wmpc/passed", "geometry_msgs/PoseArray"),
    "solve_time": ("/wmpc/solve_time", "std_msgs/Float64"),
    "clearance": ("/wmpc/clearance", "std_msgs/Float64"),
    "width": ("/wmpc/gripper_width", "std_msgs/Float64"),
    "poses": ("/tf", "tf2_msgs/TFMessage"),
    "unseen": ("/wmpc/unseen", "std_msgs/String"),
    "nodes": ("/wmpc/tree", "diagnostic_msgs/DiagnosticArray"),
    "outcome": ("/wmpc/outcome", "std_msgs/String"),
}

_HEADER = "std_msgs/Header header"
_XYZ = "float64 x; float64 y; float64 z"
_FIELDS = {
    "builtin_interfaces/Duration": "int32 sec; uint32 nanosec",
    "builtin_interfaces/Time": "int32 sec; uint32 nanosec",
    "diagnostic_msgs/DiagnosticArray": f"{_HEADER}; diagnostic_msgs/DiagnosticStatus[] status",
    "diagnostic_msgs/DiagnosticStatus": "byte OK=0; byte WARN=1; byte ERROR=2; byte STALE=3; "
    "byte level; string name; string message; string hardware_id; "
    "diagnostic_msgs/KeyValue[] values",
    "diagnostic_msgs/KeyValue": "string key; string value",
    "geometry_msgs/Point": _XYZ,
    "geometry_msgs/Pose": "geometry_msgs/Point position; geometry_msgs/Quaternion orientation",
    "geometry_msgs/PoseArray": f"{_HEADER}; geometry_msgs/Pose[] poses",
    "geometry_msgs/PoseStamped": f"{_HEADER}; geometry_msgs/Pose pose",
    "geometry_msgs/Quaternion": f"{_XYZ}; float64 w",
    "geometry_msgs/Transform": "geometry_msgs/Vector3 translation; "
    "geometry_msgs/Quaternion rotation",
    "geometry_msgs/TransformStamped": f"{_HEADER}; string child_frame_id; "
    "geometry_msgs/Transform transform",
    "geometry_msgs/Vector3": _XYZ,
    "nav_msgs/Path": f"{_HEADER}; geometry_msgs/PoseStamped[] poses",
    "sensor_msgs/JointState": f"{_HEADER}; string[] name; float64[] position; "
    "float64[] velocity; float64[] effort",
    "std_msgs/Float64": "float64 data",
    "std_msgs/Header": "builtin_interfaces/Time stamp; string frame_id",
    "std_msgs/String": "string data",
    "tf2_msgs/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "trajectory_msgs/JointTrajectory": f"{_HEADER}; string[] joint_names; "
    "trajectory_msgs/JointTrajectoryPoint[] points",
    "trajectory_msgs/JointTrajectoryPoint": "float64[] positions; float64[] velocities; "
    "float64[] accelerations; float64[] effort; builtin_interfaces/Duration time_from_start",
}


def schema(kind: str) -> tuple[str, str]:
    """A message type's full name, and its definition with those that it uses, for MCAP.

    Args:
        kind: One of the types in `TOPICS`, such as ``std_msgs/String``.
    """
    kinds, texts = [kind], []
    for name in kinds:
        fields = _FIELDS[name].split("; ")
        texts.append(("" if name == kind else f"{'=' * 80}\nMSG: {name}\n") + "\n".join(fields))
        used = dict.fromkeys(field.split()[0].removesuffix("[]") for field in fields)
        kinds += [other for other in used if other in _FIELDS and other not in kinds]
    return kind.replace("/", "/msg/"), "\n".join(texts) + "\n"


def need_mcap() -> None:
    """Say what to install, if the libraries for recordings are missing."""
    try:
        import mcap_ros2  # noqa: F401
    except ImportError as error:
        raise InputError(
            "recordings need the package mcap-ros2-support; in your clone of wmpc_bt, run "
            'pip install ".[record]"'
        ) from error
