"""A scan of a cell, without what the cell already knows."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.cell.cell import Cell
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.scanned import shape_of
from wmpc_bt.world.shapes import Box, Shape
from wmpc_perception.cloud import NoPlane, Plane, ScanSettings, Thing, register
from wmpc_perception.cloud.clusters import outside_spheres
from wmpc_perception.cloud.plane import planes_in
from wmpc_perception.cloud.tabletop import enclose_all, things_on

_WIDEST = 0.3  # m; a wider obstacle is split, so that its boxes hold little free space
_LEAST_POINTS = 5  # of an obstacle
_MOST_SHAPES = 200
_RAISED = 0.03  # m above the base
_UP = np.array([0.0, 0.0, 1.0])


class View:
    """The table in a cloud (n, 3) of the world frame, and the points that nothing explains.

    Args:
        cell: The cell.
        cloud: The points, in metres.
        prefix: What is found is named PREFIX_1, PREFIX_2, ...
        reach: Metres from the base within which to look.
        min_height: Metres above the table; what is lower counts as table.
        known_margin: Metres round the robot and known shapes that count as them.

    Raises:
        NoPlane: It shows no level surface within reach.
    """

    def __init__(
        self,
        cell: Cell,
        cloud: Array,
        prefix: str,
        reach: float,
        min_height: float,
        known_margin: float,
    ) -> None:
        self._cell, self._prefix, self._min_height = cell, prefix, min_height
        points = np.asarray(cloud, float)
        points = self._without_robot(points[np.linalg.norm(points, axis=1) < reach], known_margin)
        # The floor may be in view, and a large box has a level top too.
        table = min(planes_in(points, _UP), key=lambda p: abs(p.point[2]), default=None)
        if table is None:
            raise NoPlane(f"the {len(points)} points within reach show no level table")
        self._table: Plane = table
        self._points, self._margin = points, known_margin

    def is_earlier(self, name: str) -> bool:
        """Whether an earlier scan with this prefix has given the name to something."""
        held = self._cell.workspace.held
        ours = re.fullmatch(rf"{re.escape(self._prefix)}_\d+", name)
        given = [*self._cell.objects, *self._cell.doors, *self._cell.names("obstacle")]
        return bool(ours) and name not in given and not (held and held.name == name)

    def obstacles(self, padding: float) -> list[Shape]:
        """Solids that enclose everything unknown above the table, grown by `padding` metres.

        Args:
            padding: Metres by which each solid is grown.
        """
        settings = ScanSettings(min_height=self._min_height, min_points=_LEAST_POINTS)
        ground = self._table
        if ground.point[2] > _RAISED:  # only a shelf or a lid is in view: what is lower counts too
            ground = Plane(np.zeros(3), _UP, ground.thickness)
        things = self._limited(enclose_all(self._unexplained(ground), ground, settings, _WIDEST))
        return [shape_of(t, name, padding) for t, name in zip(things, self._names(), strict=False)]

    def objects(self, model: Array | None) -> tuple[list[Shape], tuple[str, ...]]:
        """Each unknown thing on the table, nearest the base first; and which of them to pick.

        Args:
            model: Points (n, 3) in metres of the only thing to pick; None for all that fit.
        """
        settings = ScanSettings(min_height=self._min_height)
        things = things_on(self._unexplained(self._table), self._table, settings)
        things.sort(key=lambda thing: math.hypot(*thing.pose.position))
        shapes: list[Shape] = []
        wanted = []
        for thing, name in zip(self._limited(things), self._names(), strict=False):
            shape = None if model is None else _as_model(model, thing, name)
            fits = min(thing.size[:2]) < self._cell.robot.max_opening
            if shape or (model is None and fits):
                wanted.append(name)
            shapes.append(shape or shape_of(thing, name))
        return shapes, tuple(wanted)

    def _unexplained(self, ground: Plane) -> Array:
        """The points without those of known shapes. Ground points stay, to show what overhangs."""
        keep = ground.local(self._points)[:, 2] <= ground.thickness
        unknown = np.flatnonzero(~keep)
        for shape in self._known():
            unknown = unknown[signed_distance(shape, self._points[unknown])[0] > self._margin]
        keep[unknown] = True
        return self._points[keep]

    def _limited(self, things: list[Thing]) -> list[Thing]:
        if len(things) > _MOST_SHAPES:
            raise CannotProceed(
                f"the scan shows {len(things)} things, and the limit is {_MOST_SHAPES}; "
                "shorten its reach, or raise its min_height"
            )
        return things

    def _names(self) -> Iterator[str]:
        taken = {*self._cell.names("object"), *self._cell.names("obstacle"), *self._cell.doors}
        names = (f"{self._prefix}_{number}" for number in itertools.count(1))
        return (name for name in names if name not in taken or self.is_earlier(name))

    def _without_robot(self, points: Array, margin: float) -> Array:
        robot, joints = self._cell.robot, self._cell.motion.position()
        if joints is None:
            raise CannotProceed("the arm reports no joint positions; check its driver")
        frames = robot.frames(joints)
        share = self._cell.gripper.state().width / (robot.max_opening or 1.0)
        placed = [(frames[body.frame], body.spheres_at(share)) for body in robot.bodies]
        centres = np.concatenate([s[:, :3] @ f[:, :3].T + f[:, 3] for f, s in placed])
        radii = np.concatenate([spheres[:, 3] for _, spheres in placed])
        return outside_spheres(points, centres, radii + margin)

    def _known(self) -> list[Shape]:
        """What is avoided already. Other scans' obstacles are not: they may be replaced."""
        cell, workspace = self._cell, self._cell.workspace
        shapes = [*cell.obstacles]
        for name, door in cell.doors.items():
            track = workspace.track(name)
            shapes += door.shapes_at(track.pose if track else door.shut)
        for name in workspace.object_names():
            held = workspace.held if workspace.held and workspace.held.name == name else None
            if held and (tool := workspace.tool_pose()):
                shapes.append(held.at(tool @ held.pose))
            elif not self.is_earlier(name) and (track := workspace.track(name)):
                shapes.append(workspace.shape(name).at(track.pose))
        return shapes


def _as_model(model: Array, thing: Thing, name: str) -> Shape | None:
    """The box round a model, where it lies in a cluster; None if the cluster is something else."""
    if (match := register(model, thing)) is None:
        return None
    low, high = model.min(axis=0), model.max(axis=0)
    return Box(name, tuple(np.maximum(high - low, 0.002)), pose=match.pose @ Pose((low + high) / 2))
