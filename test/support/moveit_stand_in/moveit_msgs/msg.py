from geometry_msgs.msg import Pose
from shape_msgs.msg import SolidPrimitive
from strict_messages import Message


class _Header(Message):
    FIELDS = {"frame_id": str}


class CollisionObject(Message):
    ADD = b"\x00"
    FIELDS = {
        "header": _Header,
        "pose": Pose,
        "id": str,
        "primitives": [SolidPrimitive],
        "primitive_poses": [Pose],
        "operation": bytes,
    }


class AttachedCollisionObject(Message):
    FIELDS = {"link_name": str, "object": CollisionObject, "touch_links": [str]}


class JointConstraint(Message):
    FIELDS = dict.fromkeys(("position", "tolerance_above", "tolerance_below", "weight"), float)
    FIELDS["joint_name"] = str


class Constraints(Message):
    FIELDS = {"joint_constraints": [JointConstraint]}


class MoveItErrorCodes(Message):
    SUCCESS, TIMED_OUT = 1, -6
