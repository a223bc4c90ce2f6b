"""A scan of a cell, without what the cell already knows."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.behaviours.scan_memory import is_seen_through, named, reconcile
from wmpc_bt.behaviours.scan_shapes import Model, fitted
from wmpc_bt.behaviours.sight import support_graph
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.footing import surface_under
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.scanned import shape_of
from wmpc_bt.world.shapes import Shape
from wmpc_perception.cloud import NoPlane, Plane, ScanSettings, Thing
from wmpc_perception.cloud.clusters import outside_spheres
from wmpc_perception.cloud.plane import planes_in
from wmpc_perception.cloud.tabletop import enclose_all, things_on
from wmpc_perception.cloud.things import enclose

_WIDEST = 0.3  # m; a wider obstacle is split, so that its boxes hold little free space
_LEAST_POINTS = 5  # of an obstacle
_MOST_SHAPES = 200
_RAISED = 0.03  # m above the cell's table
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
        level = self._level = cell.table or 0.0
        table = min(planes_in(points, _UP), key=lambda p: abs(p.point[2] - level), default=None)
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
        # If only a shelf or a lid is in view, what is lower counts too.
        if ground.point[2] > self._level + _RAISED:
            ground = Plane(self._level * _UP, _UP, ground.thickness)
        things = self._limited(enclose_all(self._unexplained(ground), ground, settings, _WIDEST))
        return [shape_of(t, name, padding) for t, name in zip(things, self._names(), strict=False)]

    def objects(self, model: Model | None) -> tuple[list[Shape], list[Shape]]:
        """The unknown things on the table, with those that earlier scans found.

        Args:
            model: What to look for; None fits a shape to each thing.

        Returns:
            The earlier things that stay as they were, and the shapes that are fitted anew.
        """
        workspace, settings = self._cell.workspace, ScanSettings(min_height=self._min_height)
        things = things_on(self._unexplained(self._table), self._table, settings)
        things.sort(key=lambda thing: math.hypot(*thing.pose.position))
        graph = support_graph(self._cell)
        earlier = [shape for name, shape in graph.shapes.items() if self.is_earlier(name)]
        earlier = [shape for shape in earlier if shape.name in workspace.object_names()]
        moved = [shape.name for shape in earlier if was_moved(self._cell, shape.name)]
        # What slipped out on the way is believed to hang where that happened.
        fallen = [n for n in moved if not (graph.supports(n) or graph.containers(n))]
        gone = [s for s in earlier if s.name in fallen or is_seen_through(s, self._points)]
        if model:  # an earlier scan may have looked for something else
            gone += [
                s for s in earlier if not (s in gone or s.name in moved or model.is_shape_of(s))
            ]
        kept, fresh, replaced = reconcile(
            [shape for shape in earlier if shape not in gone],
            self._limited(things),
            partial(enclose, plane=self._table, standing=True),
        )
        known = self._known()
        shapes = [self._fitted(_on_its_support(thing, known), model) for thing in fresh]
        taken = {shape.name for shape in earlier}
        names = (name for name in self._names() if name not in taken)
        return kept, named(shapes, [*replaced, *gone], moved, names)

    def _fitted(self, thing: Thing, model: Model | None) -> Shape:
        """A small thing can fit one part of a model, whose other parts then cover bare table."""
        shape, foot = fitted(thing, model), thing.pose.position[2] - thing.size[2] / 2
        is_false = model and model.is_shape_of(shape) and is_seen_through(shape, self._points, foot)
        return fitted(thing, None) if is_false else shape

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


def was_moved(cell: Cell, name: str) -> bool:
    """Whether the arm has moved a scanned thing since its shape was fitted.

    Args:
        cell: The cell.
        name: The thing's.
    """
    track = cell.workspace.track(name)
    return track is not None and track.pose != cell.workspace.shape(name).pose


def _on_its_support(thing: Thing, known: list[Shape]) -> Thing:
    """A thing reaches down to the table, unless it stands on something known, such as a tray."""
    lowest = np.array([*thing.pose.position[:2], thing.points[:, 2].min()])
    foot = thing.pose.position[2] - thing.size[2] / 2
    rise = lowest[2] - surface_under(lowest, known)[0] - foot
    if not 0.001 < rise < thing.size[2] - 0.002:
        return thing
    size = (*thing.size[:2], thing.size[2] - rise)
    return replace(thing, pose=thing.pose.shifted((0, 0, rise / 2)), size=size)
