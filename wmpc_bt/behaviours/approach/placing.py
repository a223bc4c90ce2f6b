"""The operation that brings the held object to where it can be let go."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.operations import Operation, Query
from wmpc_bt.behaviours.approach.rehearsal import is_still, still_world
from wmpc_bt.behaviours.gripper import opening, width_to_release
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.behaviours.sight import ArmStillness, slot_for, spot_of, target_at, track_of
from wmpc_bt.behaviours.wrench import ForceGuard
from wmpc_bt.grasping.approach_paths import paths_to_place
from wmpc_bt.grasping.destination import Destination
from wmpc_bt.grasping.errors import Infeasible, NoRoom, Refusal
from wmpc_bt.grasping.footing import surface_under
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.reach import search_path
from wmpc_bt.grasping.solids import bottom, room_in
from wmpc_bt.grasping.staging import Errand, NeedsErrand, regrasp
from wmpc_bt.grasping.support import SLACK
from wmpc_bt.grasping.transfer import Transfer
from wmpc_bt.grasping.work import Search
from wmpc_bt.world.shapes import Cup, Shape
from wmpc_bt.world.world import World

_log = logging.getLogger(__name__)
_AT_START = 0.01  # m from the start of a path, within which the load is measured
_REST = 0.25  # s for which the arm stands before that
_MEASURING = 2.0  # s at the start, after which it goes on without
_LEAST_ERROR = 0.001  # m, for a target that moves


@dataclass(eq=False)
class Placing(Operation):
    """Bringing the held object to where it can be let go. The gripper stays shut on the way.

    Attributes:
        may_fall: A place with nothing under it is accepted, since the tree may only mean to hold
            the object there, or to drop it in a bin.
    """

    TARGET_PORT, PURPOSE = "target", "take {object} to {target}"

    may_fall: bool = True

    def begin(self) -> None:
        self._measured: Shape | None = None  # the held object, once its pose is known exactly
        self._arm, self._guard = ArmStillness(self.cell), ForceGuard(self.cell)
        self._at_start_since = math.inf

    def target_name(self) -> str:
        held = self.cell.workspace.held
        return slot_for(
            self.cell, super().target_name(), held.name if held else self._port("object")
        )

    def paths(self, pose: Pose, world: World, error: float = 0.0) -> Iterator[list[ApproachPath]]:
        cell, destination = self.cell, self._destination(pose, error)
        tool, width = cell.workspace.lifted_from, cell.gripper.state().width
        return paths_to_place(cell, world, tool, destination, width)

    def search(self, query: Query) -> Search[ApproachPath]:
        cell, joints = self.cell, self.cell.motion.position()
        pose, world, objection, _, rests, error = query
        groups = query.limited(self.paths(pose, world, error))
        try:
            return (yield from search_path(cell, world, joints, groups, objection))
        except (NoRoom, Refusal):
            raise
        except Infeasible as why:
            if not (rests and self.on_errand):
                raise
            trouble = why
        tool, width = cell.workspace.lifted_from, cell.gripper.state().width
        load = [piece.at(tool @ piece.pose) for piece in world.held]

        def reaches(transfer: Transfer) -> Search[None]:
            if why := (yield from transfer.why_not_from(tool, width)):
                raise Infeasible(why)

        task = Transfer(cell, still_world(cell, world), joints, load, self._destination(pose, 0.0))
        if found := (yield from regrasp(task, reaches)):
            raise NeedsErrand(Errand(load[0].name, found[0], "has to be grasped anew"))
        raise trouble

    def check_load(self) -> str:
        name = self.node.get_input("object")
        if name == self.node.get_input("target"):
            raise self.failure(Refusal(f"{name} is both the object and the target"))
        if why := self.cell.workspace.not_held(name):
            raise CannotProceed(self.cell.gripper.state().fault or why)
        return ""

    def prepare_gripper(self, path: ApproachPath) -> None:
        pass

    def hindrance(self, path: ApproachPath) -> str:
        """Before an exact placement, the arm rests above it while the cameras measure the load."""
        cell, workspace, now = self.cell, self.cell.workspace, self.cell.clock.now()
        held, tool = workspace.held, workspace.tool_pose()
        if not (path.exact and held and tool) or held is self._measured:
            return ""
        if not is_still(cell, self.target_name()):
            return ""
        if tool.distance_to(path.poses[0]) > _AT_START:
            self._at_start_since = math.inf
        elif held.name not in cell.objects and not path.creep:
            return ""
        else:
            self._at_start_since = min(self._at_start_since, now)
            self._guard.tare()
            if self._arm.still_for() >= _REST and workspace.measure_load():
                self._measured = workspace.held
            elif now - self._at_start_since > _MEASURING:
                _log.warning("%s is not seen at rest, so it is taken to sit as it did", held.name)
                self._measured = held
        return f"measuring how {held.name} sits {cell.robot.gripper_words.grip}"

    def check_contact(self, path: ApproachPath) -> None:
        tool, limit = self.cell.workspace.tool_pose(), self.node.get_input("max_force")
        if tool and (force := self._guard.force()) > limit:
            left = 1000 * tool.distance_to(path.poses[-1])
            raise self.failure(
                f"it has jammed {left:.1f} mm short, with {force:.0f} N where max_force is "
                f"{limit:g}; check the calibration, and that nothing is in the way"
            )

    def check_arrival(self, path: ApproachPath) -> None:
        self._say_if_dropped(path.poses[-1])
        if self.may_fall and (spot := spot_of(self.cell, self.target_name())):
            drop, _ = surface_under(np.array(spot.position), self.cell.workspace.world.obstacles)
            if drop > SLACK:
                _log.warning("nothing is under %s: what is let go falls %.3f m", spot.name, drop)

    def gripper_action(self) -> Iterator[str]:
        return opening(self.cell, self.cell.workspace.opening_here or width_to_release(self.cell))

    def _say_if_dropped(self, tool: Pose) -> None:
        held, name = self.cell.workspace.held, self.target_name()
        track = track_of(self.cell, name)
        cup = target_at(self.cell, name, track.pose if track else None)
        if not (held and isinstance(cup, Cup)):
            return
        shape = held.at(tool @ held.pose)
        if (fall := bottom(shape) - bottom(cup) - Cup.WALL) > SLACK and room_in(cup, shape) > 0:
            words = "the gripper does not fit into %s, so %s is let go %.0f mm above its floor"
            _log.warning(words, name, held.name, 1000 * fall)

    def _destination(self, pose: Pose, error: float) -> Destination:
        cell, name = self.cell, self.target_name()
        moves = (track := track_of(cell, name)) is not None and track.still_for == 0
        return Destination(
            target_at(cell, name, pose),
            self._port("relation"),
            self._port("distance"),
            self._port("tolerance"),
            may_fall=self.may_fall,
            most_tilt=cell.workspace.cargo.binding_tilt,
            error=max(error, _LEAST_ERROR) if moves else 0.0,
        )

    def _port(self, name: str) -> Any:
        """A port's value; None if the node has no such port."""
        return self.node.get_input(name) if name in self.node.INPUT_PORTS else None
