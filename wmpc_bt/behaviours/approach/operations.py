"""What differs between the approaches to a grasp, a placement and a door's handle."""

import logging
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.rehearsal import Destination
from wmpc_bt.behaviours.gripper import SHORTFALL, attach_grasped, closing, opening, width_to_release
from wmpc_bt.behaviours.node import CannotProceed, Node, Refused
from wmpc_bt.behaviours.sight import cargo_on, target_at, track_of
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.constant_velocity import drift_of
from wmpc_bt.grasping.approach_paths import (
    clear_of_rim,
    paths_to_grasp,
    paths_to_place,
)
from wmpc_bt.grasping.errors import Infeasible, Loaded, Refusal
from wmpc_bt.grasping.footing import surface_under
from wmpc_bt.grasping.reach import ApproachPath, can_continue
from wmpc_bt.grasping.solids import axes, unit
from wmpc_bt.grasping.support import SLACK
from wmpc_bt.world.shapes import Cup
from wmpc_bt.world.world import World

USUAL_ROOM = 0.012  # m of error that a path allows, where nothing fits closely round it

_log = logging.getLogger(__name__)
_TRAVELS = 0.03  # m/s from which an object's direction of travel decides the grasp
_OVERRUN = 0.005  # m that the gripper goes on closing once it is told to open, and a little more
_IN_ITS_PATH = 2.0  # s of travel; the cost of a grasp that closes along a moving object's velocity
_PATIENCE = 5.0  # s, about as long as a pick takes, for someone to put a task right


@dataclass(eq=False)
class Operation:
    """What an approach is for. It belongs to a node, and outlasts that node's runs.

    Attributes:
        TARGET_PORT: The node's port that names the target.
        PURPOSE: What follows "cannot" in a message, with the names of ports in braces.
        WORKS_GRIPPER: `gripper_action` is a phase of the approach at a still target too.
        node: The node, whose ports it reads.
        steady: Gives the seconds for which a target must have kept its velocity, to be met on the
            move; or None if the expected error alone decides. Without it, and without
            `WORKS_GRIPPER`, the approach always waits for a still target.
        destination: Gives where a grasped object goes next, if that is known. That placement is
            then rehearsed before the arm sets out.
        tried: The tool poses of the last paths that were taken to their end, or were blocked.
    """

    TARGET_PORT: ClassVar[str]
    PURPOSE: ClassVar[str]
    WORKS_GRIPPER: ClassVar[bool] = False

    node: Node
    steady: Callable[[], float | None] | None = None
    destination: Callable[[], Destination | None] | None = None
    tried: tuple[Pose, ...] = ()

    @property
    def cell(self) -> Cell:
        """The node's cell."""
        return self.node.cell

    def target_name(self) -> str:
        """The name of the object, place or door that is approached."""
        return self.node.get_input(self.TARGET_PORT)

    def paths(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        """Groups of candidate paths to the target, the best group first.

        Args:
            pose: The target's pose, in the world frame.
            world: What to keep clear of, and what is held.
        """
        raise NotImplementedError

    def check_load(self) -> str:
        """Fail unless the gripper holds what it should. Returns why that is unclear, if it is."""
        held, state = self.cell.workspace.held, self.cell.gripper.state()
        if held and not state.settled:  # just after a drop, the gripper is still closing
            return state.fault or f"the fingers may still hold {held.name}"
        if held or state.holding:
            raise self.failure(f"the gripper holds {held.name if held else 'something'}")
        return ""

    def prepare_gripper(self, path: ApproachPath) -> None:
        """Get the gripper ready for a path, while the arm is on its way.

        Args:
            path: The approach path.
        """
        self.cell.gripper.command(path.opening)

    def hindrance(self, path: ApproachPath) -> str:
        """Why the gripper is not ready for a path; empty if it is.

        Args:
            path: The approach path.
        """
        state = self.cell.gripper.state()
        is_open = state.width >= path.opening - SHORTFALL
        return state.fault or ("" if is_open else "the fingers are opening")

    def check_arrival(self, path: ApproachPath) -> None:
        """The arm rests at the end of a path. Fail if the next step cannot work from there.

        Args:
            path: The approach path.
        """
        self.note_tried(path)
        # The planner chose the joints, and knew nothing of the lift or the slide that follows.
        joints = self.cell.motion.position()
        if joints is not None and not can_continue(self.cell.robot, joints, path):
            raise self.failure("from this posture the arm could not move it on a straight line")
        self.check_no_cargo()

    def check_no_cargo(self) -> None:
        """Fail if something has been put on an object since its grasp was chosen."""

    def gripper_action(self) -> Iterator[str]:
        """What the gripper does while the arm stays with a moving target."""
        raise NotImplementedError

    def room(self, path: ApproachPath) -> float:
        """The error (m) that a path allows."""
        return USUAL_ROOM if path.play is None else path.play

    def follows_target(self) -> bool:
        """While the gripper works: whether the arm heeds new estimates, or coasts on the last."""
        return True

    def check_on_track(self, objection: str) -> None:
        """While the gripper works: fail if it had better stop.

        Args:
            objection: Why the arm would not go in now; empty if it would.
        """

    def note_tried(self, path: ApproachPath) -> None:
        """Add a path to `tried`."""
        self.tried = (*self.tried[-15:], path.poses[-1])

    def patience(self) -> float:
        """Seconds to wait before a task is refused that someone could yet put right."""
        return min(_PATIENCE, float(self.node.get_input("timeout")) / 2)

    def failure(self, cause: Infeasible | str, when: str = "") -> CannotProceed:
        """What to raise to fail the node for a cause.

        Args:
            cause: Why. A `Refusal` also rules out further attempts.
            when: Words that follow the purpose in the message.
        """
        purpose = re.sub(r"{(\w+)}", lambda port: self.node.get_input(port[1]), self.PURPOSE)
        kind = Refused if isinstance(cause, Refusal) else CannotProceed
        return kind(f"cannot {purpose}{when}: {cause}")


class Grasping(Operation):
    """Bringing the open gripper round an object."""

    TARGET_PORT, PURPOSE = "object", "grasp {object}"

    def paths(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        """A grasp across a moving object's velocity is best: if it stops, the gripper misses it."""
        name, workspace = self.target_name(), self.cell.workspace
        side, distance = self.node.get_input("side"), self.node.get_input("distance")
        track, shape = workspace.track(name), workspace.shape(name).at(pose)
        if name in self.cell.fixed:
            raise Refusal("the scene lists it as an obstacle")
        if cargo := cargo_on(self.cell, name):
            raise Loaded(cargo)
        drift = drift_of(track) if track else ()
        velocity = drift if math.hypot(*drift) > _TRAVELS else None
        along = unit(velocity) if velocity and self.steady else np.zeros(3)
        for group in paths_to_grasp(self.cell, shape, side, distance, velocity, self.tried):
            shares = [abs(float(axes(path.poses[-1])[:, 1] @ along)) for path in group]
            yield [replace(p, penalty=_IN_ITS_PATH * s) for p, s in zip(group, shares, strict=True)]

    def check_no_cargo(self) -> None:
        if cargo := cargo_on(self.cell, self.target_name()):
            raise self.failure(cargo)

    def gripper_action(self) -> Iterator[str]:
        yield from closing(self.cell, allow_empty=lambda: False)
        attach_grasped(self.cell, self.target_name())

    def follows_target(self) -> bool:
        """Not once the fingers are about to touch it, or the arm would follow its own push."""
        workspace, name = self.cell.workspace, self.target_name()
        track, tool = workspace.track(name), workspace.tool_pose()
        if workspace.held or track is None or tool is None:
            return False
        width = 2 * workspace.shape(name).at(track.pose).extent(axes(tool)[:, 1])
        return self.cell.gripper.state().width > width + _OVERRUN

    def check_on_track(self, objection: str) -> None:
        if objection:
            raise self.failure(f"{self.target_name()} has left its course")


@dataclass(eq=False)
class Placing(Operation):
    """Bringing the held object to where it can be let go. The gripper stays shut on the way.

    Attributes:
        may_fall: A place with nothing under it is accepted, since the tree may only mean to hold
            the object there, or to drop it in a bin.
    """

    TARGET_PORT, PURPOSE = "target", "take {object} to {target}"

    may_fall: bool = True

    def paths(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        cell, read = self.cell, self.node.get_input
        target, tool = target_at(cell, self.target_name(), pose), cell.workspace.lifted_from
        relation, distance, width = read("relation"), read("distance"), cell.gripper.state().width
        groups = paths_to_place(cell, world, tool, target, relation, distance, width, self.may_fall)
        track = track_of(cell, target.name)
        moves = track is not None and track.still_for == 0
        return clear_of_rim(cell, groups, target) if moves and isinstance(target, Cup) else groups

    def check_load(self) -> str:
        name = self.node.get_input("object")
        if name == self.target_name():
            raise self.failure(Refusal(f"{name} is both the object and the target"))
        if why := self.cell.workspace.not_held(name):
            raise CannotProceed(self.cell.gripper.state().fault or why)
        return ""

    def prepare_gripper(self, path: ApproachPath) -> None:
        pass

    def hindrance(self, path: ApproachPath) -> str:
        return ""

    def check_arrival(self, path: ApproachPath) -> None:
        if self.may_fall and (spot := self.cell.places.get(self.target_name())):
            drop, _ = surface_under(np.array(spot.position), self.cell.workspace.world.obstacles)
            if drop > SLACK:
                _log.warning("nothing is under %s: what is let go falls %.3f m", spot.name, drop)

    def gripper_action(self) -> Iterator[str]:
        return opening(self.cell, width_to_release(self.cell))
