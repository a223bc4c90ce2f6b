"""Nodes that work the gripper, and tell the planner what it carries."""

from collections.abc import Iterator, Mapping
from typing import Any

from py_trees.common import Status

from wmpc_base.files.units import unit_hint
from wmpc_bt.behaviours.findings import Finding, Severity, known
from wmpc_bt.behaviours.node import Node
from wmpc_bt.behaviours.port import OBJECT, port
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.cell.ports import GripperState
from wmpc_bt.grasping.approach_paths import release_width
from wmpc_bt.world.distance import signed_distance

_TIMEOUT = port(float, "Seconds that the fingers may take.", 5.0, within=(0, 3600))
_SHORT = 0.005  # m by which opened fingers may fall short
_ROUNDING = 0.001  # m by which a width may exceed the gripper's, whose data sheet rounds it
_WIDEST = 0.16  # m that the largest of the usual parallel grippers open to
_BETWEEN = 0.02  # m from the tool point, at most, to the surface of an object that is grasped


def width_to_release(cell: Cell) -> float:
    """The opening (m) that frees what the cell's gripper holds now."""
    return release_width(cell, cell.gripper.state().width)


class _GripperMove(Node):
    def initialise(self) -> None:
        self._since = self.cell.clock.now()
        self.cell.gripper.command(self.goal_width())

    def goal_width(self) -> float:
        raise NotImplementedError

    def is_over(self, state: GripperState) -> bool:
        return state.settled

    def judge(self, state: GripperState) -> Status:
        raise NotImplementedError

    def update(self) -> Status:
        state = self.cell.gripper.state()
        if self.is_over(state):
            return self.fail(state.fault) if state.fault else self.judge(state)
        if self.cell.clock.now() - self._since > (timeout := self.get_input("timeout")):
            return self.fail(state.fault or f"the fingers are still moving after {timeout:g} s")
        self.feedback_message = state.fault
        return Status.RUNNING


class OpenGripper(_GripperMove):
    """Open the fingers. What they held is let go, and is an obstacle again."""

    INPUT_PORTS = {
        "width": port(
            float, "The gap in metres, at most the gripper's; else fully open.", optional=True
        ),
        "timeout": _TIMEOUT,
    }

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        width, widest = given.get("width"), layout.robot.max_opening if layout else 1.0
        if known(width) and not 0 <= given["width"] <= widest + _ROUNDING:
            hint = unit_hint(given["width"], 0, widest + _ROUNDING, "metres")
            expected = f"0 to {widest:.3g} metres" + ", the gripper's opening" * bool(layout)
            # A tree for several cells may have a branch for another gripper.
            severity = Severity.FAILURE if 0 < given["width"] <= _WIDEST else Severity.MISTAKE
            text = f"{width:g} is out of range; expected {expected}{hint}"
            yield Finding(severity, "width", text)

    def goal_width(self) -> float:
        widest, width = self.cell.robot.max_opening, self.get_input("width")
        self.heed_findings(self.review_ports({"width": width}, self.cell))
        self._from = self.cell.gripper.state().width
        self._width = widest if width is None else min(width, widest)
        return self._width

    def is_over(self, state: GripperState) -> bool:
        # The fingers creep over their last millimetres, and the arm need not wait for that.
        opening = self._width - self._from > 2 * _SHORT
        return state.settled or (
            opening and state.width >= self._width - _SHORT and not state.fault
        )

    def judge(self, state: GripperState) -> Status:
        if state.holding or state.width < self._width - _SHORT:
            return self.fail(f"the fingers stopped at {state.width:.3f} m, not {self._width:.3f} m")
        self.cell.workspace.detach()
        return Status.SUCCESS


class CloseGripper(_GripperMove):
    """Close the fingers. It fails if they close on nothing, unless that is allowed."""

    INPUT_PORTS = {
        "allow_empty": port(bool, "Succeed even with nothing between the fingers.", False),
        "timeout": _TIMEOUT,
    }

    def goal_width(self) -> float:
        return 0.0

    def judge(self, state: GripperState) -> Status:
        if state.holding or self.get_input("allow_empty"):
            return Status.SUCCESS
        return self.fail("the gripper closed on nothing")


class Attach(Node):
    """Tell the planner that the gripper carries an object, so that it keeps that clear too.

    It fails unless the fingers hold something and the object is between them.
    """

    INPUT_PORTS = {"object": OBJECT}

    def update(self) -> Status:
        name, workspace = self.get_input("object"), self.cell.workspace
        track, tool = workspace.track(name), workspace.tool_pose()
        if not self.cell.gripper.state().holding:
            return self.fail(f"the gripper holds nothing, so not {name}")
        if track is None or tool is None:
            return self.fail(f"the pose of {name if tool else 'the arm'} is not known")
        # Fingers may hide the markers; the last pose seen will do if it lies between them.
        gap = signed_distance(workspace.shape(name).at(track.pose), tool.position)[0][0]
        if gap > max(_BETWEEN, self.cell.gripper.state().width / 2):
            return self.fail(f"the gripper holds something, but {name} is {gap:.3f} m away")
        workspace.attach(name, tool.inverse() @ track.pose)
        return Status.SUCCESS


class Detach(Node):
    """Tell the planner that the gripper carries nothing. `OpenGripper` does this by itself."""

    INPUT_PORTS = {}

    def update(self) -> Status:
        self.cell.workspace.detach()
        return Status.SUCCESS
