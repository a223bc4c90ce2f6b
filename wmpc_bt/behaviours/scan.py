"""Nodes that turn what a depth sensor sees into obstacles, or into things to pick."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.behaviours.findings import Finding, known, mistake
from wmpc_bt.behaviours.literals import Names
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import port
from wmpc_bt.behaviours.scan_view import View
from wmpc_bt.behaviours.sight import ArmStillness
from wmpc_bt.cell.cell import Layout
from wmpc_bt.world.shapes import Shape
from wmpc_perception.cloud import NoPlane, read_model
from wmpc_perception.open3d_library import open3d

NO_SENSOR = (
    "needs a depth sensor, and this cell has none; expected a scene with a depth_sensor or, "
    "on ROS, a topic of point clouds"
)
_AT_REST = 0.3  # s of rest, so that the newest cloud shows the arm at its measured joints
_COMMON = {
    "reach": port(float, "Metres from the base within which to look.", 1.5, within=(0.1, 20)),
    "min_height": port(float, "Metres; what is lower is table.", 0.02, within=(0, 2)),
    "known_margin": port(
        float, "Metres round the robot and known shapes that count as them.", 0.015, within=(0, 0.2)
    ),
    "timeout": port(float, "Seconds to wait for rest and a cloud.", 5.0, within=(0, 86400)),
}


class _Scan(Node):
    """Waits for the arm to rest and for a cloud, and hands a `View` of that to `use`.

    The work takes one long tick, which is harmless because the arm is at rest.
    """

    def setup(self, **kwargs: Any) -> None:
        """Refuse a missing sensor or library before anything moves."""
        super().setup(**kwargs)
        if self.cell.scanner is None:
            raise InputError(f"{self.name} {NO_SENSOR}")
        open3d()

    def initialise(self) -> None:
        self._since, self._arm = self.cell.clock.now(), ArmStillness(self.cell)

    def update(self) -> Status:
        scanner = self.cell.scanner
        if self._arm.still_for() < _AT_REST:
            self.feedback_message = "the arm is not known to be at rest"
        elif scanner is None or (cloud := scanner.scan()) is None:
            self.feedback_message = "the depth sensor gives no cloud; check its driver and topic"
        else:
            ports = ("prefix", "reach", "min_height", "known_margin")
            try:
                return self.use(View(self.cell, cloud, **{p: self.get_input(p) for p in ports}))
            except NoPlane as error:  # a covered lens must not pass for an empty table
                return self.fail(f"the scan is of no use: {error}")
        late = self.cell.clock.now() - self._since > self.get_input("timeout")
        return Status.FAILURE if late else Status.RUNNING

    def use(self, view: View) -> Status:
        """Act on what the scan shows."""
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
        "prefix": port(str, "They are named PREFIX_1, PREFIX_2, ...", "scanned"),
        "padding": port(float, "Metres by which each is grown.", 0.01, within=(0, 0.5)),
        **_COMMON,
    }

    def use(self, view: View) -> Status:
        shapes = view.obstacles(self.get_input("padding"))
        self.cell.workspace.set_obstacles(self.get_input("prefix"), shapes)
        self.cell.workspace.refresh()
        self._say(shapes)
        return Status.SUCCESS


class ScanObjects(_Scan):
    """Scan with the arm at rest, and add each unknown thing on the table as an object.

    They can then be picked by name, and are avoided. It replaces what the last scan of the same
    prefix found, and fails if there is nothing to pick.
    """

    INPUT_PORTS = {
        "prefix": port(str, "They are named PREFIX_1, PREFIX_2, ...", "thing"),
        "model": port(
            str, "A PCD, PLY, STL or OBJ file in metres: pick only its like.", optional=True
        ),
        **_COMMON,
    }
    OUTPUT_PORTS = {
        "objects": port(
            Names, "Those that fit the gripper, nearest the base first.", optional=True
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
        self._models: dict[str, Array] = {}
        with contextlib.suppress(CannotProceed):  # a key that is set later
            self._model()

    def _model(self) -> Array | None:
        if (path := self.get_input("model")) and path not in self._models:
            self._models = {path: read_model(path)}
        return self._models.get(path)

    def use(self, view: View) -> Status:
        workspace, model = self.cell.workspace, self._model()
        shapes, wanted = view.objects(model)
        for name in filter(view.is_earlier, workspace.object_names()):
            workspace.remove_object(name)
        for shape in shapes:
            workspace.add_object(shape)
        workspace.refresh()
        self.set_output("objects", wanted)
        self._say(shapes)
        if not wanted:
            what = "fits the gripper" if model is None else "is like the model"
            return self.fail(f"nothing on the table {what}: {self.feedback_message}")
        self.set_output("nearest", wanted[0])
        return Status.SUCCESS
