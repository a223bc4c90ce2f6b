"""The moves that end at a grasp, a placement or a door's handle."""

import logging
from collections.abc import Iterator

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach import Approach
from wmpc_bt.behaviours.move import SPEED
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.behaviours.port import DOOR, OBJECT, PATIENCE, RELATION, SETTLE, SIDE, TARGET, port
from wmpc_bt.behaviours.sight import burden, grasp_paths, target_at
from wmpc_bt.grasping.approach_paths import paths_to_handle, paths_to_place
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.footing import surface_under
from wmpc_bt.grasping.reach import ApproachPath, can_continue
from wmpc_bt.grasping.support import SLACK
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World

GRASP_DISTANCE = port(float, "Metres from the grasp to the waypoint before.", 0.1, within=(0.02, 1))
PLACE_DISTANCE = port(
    float, "Metres from the placement to the waypoint above.", 0.15, within=(0.02, 1)
)
SPEED_IN = port(
    float, "About how fast the tool goes in to a tracked object, in m/s.", 0.1, within=(0.01, 10)
)
SHARE_OPEN = port(float, "How far open to leave it: 0 is shut, 1 fully open.", 1.0, within=(0, 1))

_log = logging.getLogger(__name__)
_COMMON = {"settle": SETTLE, "speed": SPEED, "timeout": PATIENCE}
_SHORT = 0.005  # m by which the fingers may still fall short of open as the arm goes in


class _EmptyHanded(Approach):
    """Opens the fingers on the way."""

    def legs(self) -> list[Waypoint]:
        held, state = self.cell.workspace.held, self.cell.gripper.state()
        if held and not state.settled:  # just after a drop, the fingers are still closing
            self._waiting = state.fault or f"the fingers may still hold {held.name}"
            return []
        if held or state.holding:
            what = held.name if held else "something"
            raise CannotProceed(f"cannot {self.purpose()}: the gripper holds {what}")
        return super().legs()

    def hindrance(self) -> str:
        state = self.cell.gripper.state()
        if self.way and state.width < self.way.opening - _SHORT:
            return state.fault or "the fingers are opening"
        return state.fault

    def act(self) -> None:
        super().act()
        if self.way and all(leg.id in self.passed for leg in self._back):
            self.cell.gripper.command(self.way.opening)

    def arrived(self) -> None:
        super().arrived()
        # The planner chose the joints, and knew nothing of the lift or the slide that follows.
        joints = self.cell.motion.position()
        if self.way and joints is not None and not can_continue(self.cell.robot, joints, self.way):
            why = "from this posture the arm could not move it on a straight line"
            raise CannotProceed(f"cannot {self.purpose()}: {why}")


class MoveToGrasp(_EmptyHanded):
    """Bring the open fingers round an object, by the best grasp that the arm can reach.

    It takes boxes, cylinders, cups and balls, upright or lying, from above or the side. It follows
    a moving object from a distance, goes in once it is seen to be still, and draws back if it
    moves or is hidden. Run again on an object that has stayed put, it tries another grasp. It
    refuses an object that has others on it or in it.
    """

    INPUT_PORTS = {
        "object": OBJECT,
        "side": SIDE,
        "distance": GRASP_DISTANCE,
        "speed_in": SPEED_IN,
        **_COMMON,
    }

    tried: tuple[Pose, ...] = ()

    def watched(self) -> str:
        return self.get_input("object")

    def purpose(self) -> str:
        return f"grasp {self.watched()}"

    def ways(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        shape = self.cell.workspace.shape(self.watched()).at(pose)
        side, distance = self.get_input("side"), self.get_input("distance")
        return grasp_paths(self.cell, shape, side, distance, self.tried)

    def obstructed(self, reason: str) -> None:
        if not self._lookout.threat:  # else it was on its way to a refuge
            self._remember()
        super().obstructed(reason)

    def arrived(self) -> None:
        self._remember()
        super().arrived()
        self.check_unloaded()

    def check_unloaded(self) -> None:
        """Fail if something has been put on the object since the grasp was chosen."""
        if cargo := burden(self.cell, self.watched()):
            raise CannotProceed(f"cannot {self.purpose()}: {cargo}")

    def _remember(self) -> None:
        if self.way:
            self.tried = (*self.tried[-15:], self.way.poses[-1])


class MoveToPlace(Approach):
    """Bring the held object to where it can be let go: in, on or beside a target, or at a place.

    It follows a moving target from above, goes down once that is seen to be still, and draws back
    up if it moves or is hidden. In a bin or on a surface it finds a free position. A rod that is
    too long to lie in a cup is stood up. It fails at once if the object is dropped.
    """

    INPUT_PORTS = {
        "object": OBJECT,
        "target": TARGET,
        "relation": RELATION,
        "distance": PLACE_DISTANCE,
        "speed_in": SPEED_IN,
        **_COMMON,
    }

    MAY_FALL = True  # the tree may only mean to hold the object there, or to drop it in a bin

    def watched(self) -> str:
        return self.get_input("target")

    def purpose(self) -> str:
        return f"take {self.get_input('object')} to {self.watched()}"

    def legs(self) -> list[Waypoint]:
        name = self.get_input("object")
        if name == self.watched():
            raise self.cannot(Refusal(f"{name} is both the object and the target"))
        if why := self.cell.workspace.not_held(name):
            raise CannotProceed(self.cell.gripper.state().fault or why)
        return super().legs()

    def ways(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        target = target_at(self.cell, self.watched(), pose)
        relation, distance = self.get_input("relation"), self.get_input("distance")
        tool = self.cell.workspace.lifted_from
        return paths_to_place(
            self.cell,
            world,
            tool,
            target,
            relation,
            distance,
            self.cell.gripper.state().width,
            self.MAY_FALL,
        )

    def arrived(self) -> None:
        super().arrived()
        if self.MAY_FALL and (spot := self.cell.places.get(self.watched())):
            drop, _ = surface_under(np.array(spot.position), self.cell.workspace.world.obstacles)
            if drop > SLACK:
                _log.warning("nothing is under %s: what is let go falls %.3f m", spot.name, drop)


class MoveToHandle(_EmptyHanded):
    """Bring the open fingers round a door's handle, so that the arm can slide it from there."""

    INPUT_PORTS = {"door": DOOR, "to": SHARE_OPEN, "distance": GRASP_DISTANCE, **_COMMON}

    def watched(self) -> str:
        return self.get_input("door")

    def purpose(self) -> str:
        return f"take {self.watched()} by its handle"

    def ways(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        door = self.cell.doors[self.watched()]
        on_rail = door.pose_at(door.share_open(pose))
        return paths_to_handle(
            self.cell, door, on_rail, self.get_input("to"), self.get_input("distance")
        )
