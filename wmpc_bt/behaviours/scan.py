"""Nodes that turn what a depth sensor sees into obstacles, or into things to pick."""

import contextlib
import math
from collections.abc import Callable, Generator, Iterator, Mapping
from functools import lru_cache
from typing import Any

from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.findings import Finding, known, mistake
from wmpc_bt.behaviours.literals import Names
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import port
from wmpc_bt.behaviours.scan_shapes import Model
from wmpc_bt.behaviours.scan_view import View, was_moved
from wmpc_bt.behaviours.sight import ArmStillness, support_graph
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.grasping.candidates import grasps_of, prepare
from wmpc_bt.grasping.errors import Infeasible
from wmpc_bt.world.preload import preload_shapes
from wmpc_bt.world.shapes import Shape
from wmpc_perception.cloud import NoPlane, read_model
from wmpc_perception.open3d_library import open3d

NO_SENSOR = (
    "needs a depth sensor, and this cell has none; expected a scene with a depth_sensor or, "
    "on ROS, a topic of point clouds"
)
STRAYED = 0.03  # m from where a thing was left, beyond which it has not stayed there
_AT_REST = 0.3  # s of rest, so that the newest cloud shows the arm at its measured joints
_PREFIX = "They are named PREFIX_1, PREFIX_2, ..."
_VIEW = {
    "reach": port(float, "Metres from the base within which to look.", 1.5, within=(0.1, 20)),
    "min_height": port(float, "Metres; what is lower is table.", 0.02, within=(0, 2)),
    "known_margin": port(
        float, "Metres round the robot and known shapes that count as them.", 0.015, within=(0, 0.2)
    ),
}
_TIMEOUT = port(float, "Seconds to wait for rest and a cloud.", 5.0, within=(0, 86400))
SCAN_PORTS = {
    "prefix": port(str, _PREFIX, "thing"),
    "model": port(str, "A PCD, PLY, STL or OBJ file in metres: pick only its like.", optional=True),
    **_VIEW,
}

Read = Callable[[str], Any]


def check_sensor(cell: Cell, node: str) -> None:
    """Raise an InputError if a cell has no depth sensor, or the library is missing; else load it.

    Args:
        cell: The cell.
        node: The name of the node that needs them.
    """
    if cell.scanner is None:
        raise InputError(f"{node} {NO_SENSOR}")
    open3d()
    preload_shapes()


def viewing(cell: Cell, read: Read, timeout: float) -> Generator[str, None, View]:
    """Wait for the arm to rest and for a cloud. On each tick it yields what it waits for.

    The work takes one long tick, which is harmless because the arm is at rest.

    Args:
        cell: The cell.
        read: Gives the value of a port.
        timeout: Seconds after which it fails.
    """
    since, arm = cell.clock.now(), ArmStillness(cell)
    while True:
        if arm.still_for() < _AT_REST:
            why = "the arm is not known to be at rest"
        elif cell.scanner is None or (cloud := cell.scanner.scan()) is None:
            why = "the depth sensor gives no cloud; check its driver and topic"
        else:
            cell.workspace.refresh()  # to notice a drop
            try:
                return View(cell, cloud, **{name: read(name) for name in ("prefix", *_VIEW)})
            except NoPlane as error:  # a covered lens must not pass for an empty table
                raise CannotProceed(f"the scan is of no use: {error}") from None
        if cell.clock.now() - since > timeout:
            raise CannotProceed(why)
        yield why


class ObjectScan:
    """The scans of one node, which keep the workspace's untracked things up to date.

    Args:
        cell: The cell.
        read: Gives the value of each port of `SCAN_PORTS`.

    Attributes:
        shapes: All the things of its prefix after the last scan, nearest the base first.
        like_model: The names of those that are like the model, if there is one.
        put_away: By name, where the arm has left each thing that is still there.
        filled: The containers that the arm has put any of them in.
    """

    def __init__(self, cell: Cell, read: Read) -> None:
        self._cell, self._read, self._load = cell, read, lru_cache(1)(Model.read)
        self.shapes: list[Shape] = []
        self.like_model: list[str] = []
        self.put_away: dict[str, Pose] = {}
        self.filled: set[str] = set()

    def model(self) -> Model | None:
        """The model that the port names, if any."""
        return self._load(path) if (path := self._read("model")) else None

    def run(self, timeout: float) -> Iterator[str]:
        """Scan, as `viewing` does."""
        workspace, model = self._cell.workspace, self.model()
        view = yield from viewing(self._cell, self._read, timeout)
        graph = support_graph(self._cell)
        for name in filter(view.is_earlier, workspace.object_names()):
            if was_moved(self._cell, name) and (graph.supports(name) or graph.containers(name)):
                self.put_away[name] = graph.shapes[name].pose
                self.filled.update(graph.containers(name))
        kept, fresh = view.objects(model)
        for name in filter(view.is_earlier, workspace.object_names()):
            if all(shape.name != name for shape in kept):
                workspace.remove_object(name)
        for shape in fresh:
            workspace.add_object(shape)
        workspace.refresh()
        prepare(self._cell, fresh)
        self.put_away = {
            shape.name: left
            for shape in (*kept, *fresh)
            if (left := self.put_away.get(shape.name)) and left.distance_to(shape.pose) < STRAYED
        }
        self.shapes = sorted([*kept, *fresh], key=lambda shape: math.hypot(*shape.pose.position))
        self.like_model = [
            shape.name for shape in self.shapes if model and model.is_shape_of(shape)
        ]


class _Scan(Node):
    """Runs `action`, one step a tick."""

    def setup(self, **kwargs: Any) -> None:
        """Refuse a missing sensor or library before anything moves."""
        super().setup(**kwargs)
        check_sensor(self.cell, self.name)

    def initialise(self) -> None:
        self._action = self.action(self.get_input("timeout"))

    def update(self) -> Status:
        if (why := next(self._action, None)) is None:
            return Status.SUCCESS
        self.feedback_message = why
        return Status.RUNNING

    def action(self, timeout: float) -> Iterator[str]:
        """Scan, and act on what that shows. Until then, yield what it waits for."""
        raise NotImplementedError

    def _say(self, shapes: list[Shape]) -> None:
        places = ["{} at {:.2f};{:.2f};{:.2f}".format(s.name, *s.pose.position) for s in shapes[:5]]
        self.feedback_message = f"found {len(shapes)}" + "".join(f", {p}" for p in places)


class ScanObstacles(_Scan):
    """Scan with the arm at rest, and avoid from now on all that the cell does not know of.

    It replaces what the last scan of the same prefix found. What the sensor cannot see, such as
    what is behind the arm, is not found. It fails if it sees no table.
    """

    INPUT_PORTS = {
        "prefix": port(str, _PREFIX, "scanned"),
        "padding": port(float, "Metres by which each is grown.", 0.01, within=(0, 0.5)),
        **_VIEW,
        "timeout": _TIMEOUT,
    }

    def action(self, timeout: float) -> Iterator[str]:
        view = yield from viewing(self.cell, self.get_input, timeout)
        shapes = view.obstacles(self.get_input("padding"))
        self.cell.workspace.set_obstacles(self.get_input("prefix"), shapes)
        self.cell.workspace.refresh()
        self._say(shapes)


class ScanObjects(_Scan):
    """Scan with the arm at rest, and add each unknown thing on the table as an object.

    They can then be picked by name, and are avoided. Each keeps its name from scan to scan. It
    offers nothing that the arm has put away, and fails if there is nothing to pick.
    """

    INPUT_PORTS = {**SCAN_PORTS, "timeout": _TIMEOUT}
    OUTPUT_PORTS = {
        "objects": port(
            Names,
            "Those to pick, nearest the base first; any in a container come last.",
            optional=True,
        ),
        "nearest": port(str, "The first of `objects`.", optional=True),
    }

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        if known(given.get("model")) and given["model"]:
            try:
                read_model(given["model"])
            except InputError as error:
                yield mistake("model", str(error))

    def setup(self, **kwargs: Any) -> None:
        """Refuse a bad model before anything moves."""
        super().setup(**kwargs)
        self._scan = ObjectScan(self.cell, self.get_input)
        with contextlib.suppress(CannotProceed):  # a key that is set later
            self._scan.model()

    def action(self, timeout: float) -> Iterator[str]:
        scan, has_model = self._scan, bool(self.get_input("model"))
        yield from scan.run(timeout)
        fitting = scan.like_model if has_model else [s.name for s in scan.shapes if self._fits(s)]
        graph = support_graph(self.cell)
        cups = {name: {*graph.containers(name)} for name in fitting if name not in scan.put_away}
        wanted = [name for name in cups if not cups[name] & scan.filled]
        wanted.sort(key=lambda name: bool(cups[name]))
        self.set_output("objects", wanted)
        self._say(scan.shapes)
        if not wanted:
            what = "is like the model" if has_model else "fits the gripper"
            what = "is left to pick" if fitting else what
            raise CannotProceed(f"nothing on the table {what}: {self.feedback_message}")
        self.set_output("nearest", wanted[0])

    def _fits(self, shape: Shape) -> bool:
        try:
            return bool(grasps_of(self.cell, shape))
        except Infeasible:
            return False
