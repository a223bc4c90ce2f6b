from moveit_msgs.msg import AttachedCollisionObject, CollisionObject

from moveit.core.robot_state import RobotState


class _Matrix:
    def __init__(self):
        self.entries = {}

    def set_entry(self, name1, name2, allowed):
        assert (type(name1), type(name2), type(allowed)) == (str, str, bool)
        self.entries[frozenset((name1, name2))] = allowed


class PlanningScene:
    __slots__ = ("_matrix", "_state")
    objects = {}  # the binding's default world is one for all scenes
    current_state = property(lambda self: self._state)
    allowed_collision_matrix = property(lambda self: self._matrix)

    def __init__(self, robot_model):
        self._state, self._matrix = RobotState(robot_model), _Matrix()
        self._state.set_to_default_values()

    def _checked(self, message):
        assert type(message) is CollisionObject and message.operation == CollisionObject.ADD
        assert message.header.frame_id in self._state.model.links
        assert len(message.primitives) == len(message.primitive_poses) > 0
        assert all(len(p.dimensions) == {1: 3, 2: 1, 3: 2}[p.type] for p in message.primitives)
        return message

    def apply_collision_object(self, collision_object_msg, color_msg=None):
        self.objects[collision_object_msg.id] = self._checked(collision_object_msg)

    def process_attached_collision_object(self, object):
        assert type(object) is AttachedCollisionObject
        self._state.attached[object.object.id] = object
        return self._checked(object.object).header.frame_id == object.link_name

    def remove_all_collision_objects(self):
        self.objects.clear()
