"""The gripper's actions, which an approach uses too, and the nodes that run them.

An action is a generator that takes one step a tick. It yields the gripper's fault ("" for none)
while it goes on, ends once it has succeeded, and raises CannotProceed if it fails.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any

from py_trees.common import Status

from wmpc_base.files.units import unit_hint
from wmpc_bt.behaviours.cargo import take_along
from wmpc_bt.behaviours.findings import Finding, Severity, known
from wmpc_bt.behaviours.grip_check import unexplained_width, wrong_width
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import OBJECT, port
from wmpc_bt.behaviours.scan_memory import let_fall
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.cell.grip_judge import SHORTFALL
from wmpc_bt.cell.ports import GripperState
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.world.distance import signed_distance

_USUAL = 5.0  # s that a gripper action may take
_TIMEOUT = port(float, "Seconds that the fingers may take.", _USUAL, within=(0, 3600))
_ROUNDING = 0.001  # m by which a width may exceed the gripper's, whose data sheet rounds it
_WIDEST = 0.16  # m that the largest of the usual parallel grippers open to
_BETWEEN = 0.02  # m from the tool point, at most, to the surface of an object that is grasped

Seconds = Callable[[], float]


def opening(cell: Cell, width: float, timeout: Seconds = lambda: _USUAL) -> Iterator[str]:
    """Open the gripper, and detach what it held.

    Args:
        cell: The cell.
        width: The opening, in metres.
        timeout: Gives the seconds that it may take.
    """
    held = cell.workspace.held
    # The gripper creeps over its last millimetres, and the arm need not wait for that.
    far = width - cell.gripper.state().width > 2 * SHORTFALL
    state = yield from _moving(cell, width, timeout, width - SHORTFALL if far else math.inf)
    if state.holding or state.width < width - SHORTFALL:
        raise CannotProceed(f"the fingers stopped at {state.width:.3f} m, not {width:.3f} m")
    if cell.workspace.held:  # else it would forget what has just been dropped
        cell.workspace.detach()
    if held:
        let_fall(cell, held.name)


def closing(
    cell: Cell, allow_empty: Callable[[], bool], timeout: Seconds = lambda: _USUAL
) -> Iterator[str]:
    """Close the gripper on whatever is there. If that is known, it has to stop at its width.

    Args:
        cell: The cell.
        allow_empty: Gives whether to close on nothing is a success.
        timeout: Gives the seconds that it may take.
    """
    state = yield from _moving(cell, 0.0, timeout)
    if not (state.holding or allow_empty()):
        raise CannotProceed(cell.robot.gripper_words.missed)
    if state.holding and not cell.workspace.held and (why := unexplained_width(cell)):
        raise CannotProceed(why)


def attach_grasped(cell: Cell, name: str) -> None:
    """Attach the object of that name to the cell's tool, or fail if it is not in the gripper.

    Args:
        cell: The cell.
        name: The name of the object.
    """
    workspace, state = cell.workspace, cell.gripper.state()
    track, tool = workspace.track(name), workspace.tool_pose()
    if state.fault or not state.holding:
        raise CannotProceed(state.fault or f"the gripper holds nothing, so not {name}")
    if track is None or tool is None:
        raise CannotProceed(f"the pose of {name if tool else 'the arm'} is not known")
    # The gripper may hide the markers; the last pose seen will do if it lies within the grip.
    grip, shape = tool @ gripper_of(cell.robot).grip, workspace.shape(name).at(track.pose)
    gap = signed_distance(shape, grip.position)[0][0]
    if gap > max(_BETWEEN, state.width / 2):
        raise CannotProceed(f"the gripper holds something, but {name} is {gap:.3f} m away")
    if why := wrong_width(cell, shape):
        raise CannotProceed(why)
    take_along(cell, name, tool.inverse() @ track.pose)


def width_to_release(cell: Cell) -> float:
    """The opening (m) that frees what the cell's gripper holds now."""
    return gripper_of(cell.robot).opening_to_release(cell.gripper.state().width)


def _moving(
    cell: Cell, width: float, timeout: Seconds, enough: float = math.inf
) -> Generator[str, None, GripperState]:
    """Command a width (m), and wait until the gripper has settled or is `enough` metres open."""
    since = cell.clock.now()
    cell.gripper.command(width)
    while not (state := cell.gripper.state()).settled and (state.width < enough or state.fault):
        if cell.clock.now() - since > (seconds := timeout()):
            busy = cell.robot.gripper_words.busy
            raise CannotProceed(state.fault or f"{busy} after {seconds:g} s")
        yield state.fault
    if state.fault:
        raise CannotProceed(state.fault)
    return state


class _GripperNode(Node):
    def action(self, timeout: Seconds) -> Iterator[str]:
        raise NotImplementedError

    def initialise(self) -> None:
        self._action = self.action(lambda: self.get_input("timeout"))

    def update(self) -> Status:
        if (fault := next(self._action, None)) is None:
            return Status.SUCCESS
        self.feedback_message = fault
        return Status.RUNNING


class OpenGripper(_GripperNode):
    """Open the fingers, or turn the vacuum off. What was held is an obstacle again."""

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

    def action(self, timeout: Seconds) -> Iterator[str]:
        widest, width = self.cell.robot.max_opening, self.get_input("width")
        self.heed_findings(self.review_ports({"width": width}, self.cell))
        return opening(self.cell, widest if width is None else min(width, widest), timeout)


class CloseGripper(_GripperNode):
    """Close the fingers, or turn the vacuum on. Unless allowed, to hold nothing is a failure.

    It also fails if an object or a handle is between the fingers, and they stop at another width.
    """

    INPUT_PORTS = {
        "allow_empty": port(bool, "Succeed even with nothing between the fingers.", False),
        "timeout": _TIMEOUT,
    }

    def action(self, timeout: Seconds) -> Iterator[str]:
        return closing(self.cell, lambda: self.get_input("allow_empty"), timeout)


class Attach(Node):
    """Tell the planner that the gripper carries an object, so that it keeps that clear too.

    It fails unless the gripper holds something, and the object is where it grips and as wide.
    """

    INPUT_PORTS = {"object": OBJECT}

    def update(self) -> Status:
        attach_grasped(self.cell, self.get_input("object"))
        return Status.SUCCESS


class Detach(Node):
    """Tell the planner that the gripper carries nothing. `OpenGripper` does this by itself."""

    INPUT_PORTS = {}

    def update(self) -> Status:
        self.cell.workspace.detach()
        return Status.SUCCESS
