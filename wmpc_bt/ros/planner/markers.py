"""The plan, the waypoints and the world, for RViz."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from wmpc_base.pose import Pose, normalised_pose
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.convert import pose_message
from wmpc_bt.ros.planner.stream import Stream
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Plane, Shape
from wmpc_bt.world.world import World

_PATH_POINTS = 25
_MOST = 100  # markers of a kind; drawing shares the planner's thread
_MOST_TRIANGLES = 2000  # of a mesh, for the same reason; a finer one is drawn as its box
_COLOURS = {
    "waypoints": (1.0, 0.7, 0.1, 1.0),
    "obstacles": (0.6, 0.6, 0.65, 0.6),
    "arm": (0.9, 0.9, 0.9, 1.0),
    "held": (0.2, 0.6, 1.0, 0.8),
}
_TYPES = {"box": Marker.CUBE, "cylinder": Marker.CYLINDER, "sphere": Marker.SPHERE}
_ALONG_Z = normalised_pose((0, 0, 0), (0, -1, 0, 1))  # RViz draws an arrow along X


class Markers:
    """Publishes ``~/plan`` and ``~/markers``, and does no work while nobody listens."""

    def __init__(self, node: Node, robot: Robot, frame: str, stream: Stream) -> None:
        self._robot, self._stream = robot, stream
        self._header = Header(frame_id=frame)  # unstamped, so that RViz takes the newest transform
        self._plan = node.create_publisher(Path, "~/plan", 1)
        self._markers = node.create_publisher(MarkerArray, "~/markers", 1)

    def publish(self, waypoints: Sequence[Waypoint], world: World) -> None:
        """Show how things stand."""
        if self._plan.get_subscription_count():
            ahead = map(self._robot.tool_pose, self._stream.ahead(_PATH_POINTS))
            poses = [PoseStamped(header=self._header, pose=pose_message(pose)) for pose in ahead]
            self._plan.publish(Path(header=self._header, poses=poses))
        if self._markers.get_subscription_count():
            markers = [Marker(header=self._header, action=Marker.DELETEALL)]
            for number, marker in enumerate(self._draw(waypoints, world)):
                marker.id = number
                markers.append(marker)
            self._markers.publish(MarkerArray(markers=markers))

    def _draw(self, waypoints: Sequence[Waypoint], world: World) -> Iterator[Marker]:
        for waypoint in waypoints[:_MOST]:
            target = waypoint.target
            pose = target if isinstance(target, Pose) else self._robot.tool_pose(np.array(target))
            yield self._marker("waypoints", Marker.ARROW, pose @ _ALONG_Z, (0.06, 0.008, 0.008))
        for shape in world.obstacles[:_MOST]:
            yield self._shape("obstacles", shape)
        if (state := self._stream.measured()) and np.isfinite(state.position).all():
            origins = self._robot.frames(state.position)[:, :, 3].tolist()
            points = [Point(x=x, y=y, z=z) for x, y, z in origins]
            yield self._marker("arm", Marker.LINE_STRIP, Pose(), (0.03, 0.0, 0.0), points)
            tool = self._robot.tool_pose(state.position)
            for shape in world.held[:_MOST]:
                yield self._shape("held", shape.at(tool @ shape.pose))

    def _shape(self, group: str, shape: Shape) -> Marker:
        """A mesh as it is, and another shape as what bounds it: RViz has no capsule or cup."""
        if isinstance(shape, Plane):
            return self._marker(group, Marker.CUBE, shape.pose @ Pose((0, 0, -0.005)), (2, 2, 0.01))
        if corners := _corners(shape.at(Pose())):
            return self._marker(group, Marker.TRIANGLE_LIST, shape.pose, (1, 1, 1), corners)
        return self._marker(group, _TYPES[shape.symmetry.value], shape.pose, 2 * shape.half_size())

    def _marker(self, group: str, kind: int, pose: Pose, size: Any, points: Any = ()) -> Marker:
        (x, y, z), (r, g, b, a) = map(float, size), _COLOURS[group]
        return Marker(
            header=self._header,
            ns=group,
            type=kind,
            pose=pose_message(pose),
            scale=Vector3(x=x, y=y, z=z),
            color=ColorRGBA(r=r, g=g, b=b, a=a),
            points=list(points),
        )


@lru_cache(maxsize=2 * _MOST)
def _corners(shape: Shape) -> list[Point]:
    """The corners of its triangles in its own frame; none if other primitives or a box serve."""
    if not isinstance(shape, Mesh) and all(part.kind != "mesh" for part in shape.primitives()):
        return []
    if len(triangles := shape.mesh()) > _MOST_TRIANGLES:
        return []
    return [Point(x=x, y=y, z=z) for x, y, z in triangles.reshape(-1, 3).tolist()]
