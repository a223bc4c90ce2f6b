"""Nodes that calibrate the OptiTrack against the arm."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.findings import UNKNOWN, Finding, known, mistake
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import port
from wmpc_bt.behaviours.sight import ArmStillness
from wmpc_bt.cell.cell import Layout
from wmpc_perception.calibration import Pair, calibrate, write_calibration, write_pairs
from wmpc_perception.calibration.solver import MAX_RESIDUAL
from wmpc_perception.track import Track

_FILES = ("file", "pairs_file")
_AT_REST = 0.6  # s; far more than the lag of either the joint states or the cameras


class RecordCalibrationPair(Node):
    """Wait until the arm and the markers on it are both at rest, and note the two poses.

    The markers' pose is noted as the OptiTrack gives it, whatever calibration is in use.
    """

    INPUT_PORTS = {
        "pairs": port(list, "The list that the pair is added to.", edits=True),
        "body": port(str, "The name of the rigid body that the arm carries.", "flange"),
        "timeout": port(float, "Seconds after which it fails.", 4.0, within=(0, 86400)),
    }

    def initialise(self) -> None:
        self._since, self._arm = self.cell.clock.now(), ArmStillness(self.cell)

    def update(self) -> Status:
        body = self.get_input("body")
        track, arm_still = self.cell.poses.track(body), self._arm.still_for()
        tool = self.cell.workspace.tool_pose()
        if track is None:
            self.feedback_message = f"{body!r} has never been seen; is that its name in Motive?"
        elif track.lost:
            self.feedback_message = f"{body!r} is out of the cameras' view"
        elif tool is None or arm_still < _AT_REST:
            self.feedback_message = "the arm is not known to be at rest"
        elif track.still_for < _AT_REST:
            self.feedback_message = f"{body!r} is not at rest"
        else:
            pairs = [*self.get_input("pairs", []), Pair(tool, self._as_measured(body, track))]
            self.set_output("pairs", pairs)
            self.feedback_message = f"pairs so far: {len(pairs)}"
            return Status.SUCCESS
        late = self.cell.clock.now() - self._since > self.get_input("timeout")
        return Status.FAILURE if late else Status.RUNNING

    def _as_measured(self, body: str, track: Track) -> Pose:
        frame = getattr(self.cell.poses, "frame", Pose())
        offset = getattr(self.cell.poses, "offsets", {}).get(body, Pose())
        return frame.inverse() @ track.pose @ offset.inverse()


class SaveCalibration(Node):
    """Write the pairs, solve for the OptiTrack's frame, and write the calibration.

    It fails, with the pairs written, if they do not determine it. Earlier files are kept under
    numbered names. The running cell is not changed: name the file in the scene to use it.
    """

    INPUT_PORTS = {
        "pairs": port(list, "The list that RecordCalibrationPair has filled."),
        "file": port(str, "Where the calibration goes.", "calibration.yaml"),
        "pairs_file": port(str, "Where the pairs go.", "calibration_pairs.yaml"),
        "max_residual": port(
            float, "Metres by which the pairs may disagree.", MAX_RESIDUAL, within=(1e-6, 0.1)
        ),
    }

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        files = {name: given.get(name, cls.INPUT_PORTS[name].default_value) for name in _FILES}
        paths = {name: Path(file) for name, file in files.items() if known(file)}
        for name, path in paths.items():
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                expected = "expected a file in a folder that exists"
                yield mistake(name, f"{str(path)!r} cannot be written; {expected}")
        if len({path.resolve() for path in paths.values()}) < len(paths):
            yield mistake("pairs_file", f"{files['file']!r} is the port file too; expected another")

    def setup(self, **kwargs: Any) -> None:
        """Refuse a file that cannot be written now, and not after the arm has done its round."""
        super().setup(**kwargs)
        files = dict.fromkeys(_FILES, UNKNOWN)
        for name in _FILES:
            with contextlib.suppress(CannotProceed):  # a key that is set later
                files[name] = self.get_input(name, UNKNOWN if name in self.keys else None)
        for finding in self.review_ports(files, None):
            raise InputError(f"{self.name}, port {finding.port}: {finding.text}")

    def update(self) -> Status:
        pairs, file = self.get_input("pairs"), self.get_input("file")
        if not all(isinstance(pair, Pair) for pair in pairs):
            return self.fail(
                "its port pairs holds something else than RecordCalibrationPair writes"
            )
        write_pairs(self.get_input("pairs_file"), pairs)
        result = calibrate(pairs, self.get_input("max_residual"))
        write_calibration(file, result)
        self.feedback_message = f"wrote {file}: {result.quality}"
        return Status.SUCCESS
