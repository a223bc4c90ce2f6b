"""What an approach is for. Each kind of target has a subclass."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.node import CannotProceed, Node, Refused
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.grip_judge import SHORTFALL
from wmpc_bt.grasping.errors import Infeasible, Refusal
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.reach import Groups, Objection, can_continue, search_path
from wmpc_bt.grasping.staging import Errand
from wmpc_bt.grasping.work import Search
from wmpc_bt.world.world import World

USUAL_ROOM = 0.012  # m of error that a path allows, where nothing fits closely round it

_PATIENCE = 5.0  # s, about as long as a pick takes, for someone to put a task right
_LEAST_SHORTFALL = 0.002  # m by which an opening may be off, however little play there is


class Query(NamedTuple):
    """What a path is searched for.

    Attributes:
        pose: The target's, in the world frame.
        world: What to keep clear of, and what is held.
        objection: What else a path has to pass.
        only_best: Look at the first group of candidates alone.
        rests: The target stands still at that pose.
        error: If it is to be met on the move: metres by which the arm may miss it; else 0.
    """

    pose: Pose
    world: World
    objection: Objection | None = None
    only_best: bool = False
    rests: bool = False
    error: float = 0.0

    def limited(self, groups: Groups) -> Iterator[list[ApproachPath]]:
        """Those of some groups that are to be looked at."""
        for group in groups:
            yield group
            if group and self.only_best:
                return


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
        on_errand: Takes an errand that has to be run first, just before the node fails for it.
        tried: The tool poses of the last paths that were taken to their end, or were blocked.
    """

    TARGET_PORT: ClassVar[str]
    PURPOSE: ClassVar[str]
    WORKS_GRIPPER: ClassVar[bool] = False

    node: Node
    steady: Callable[[], float | None] | None = None
    on_errand: Callable[[Errand], None] | None = None
    tried: tuple[Pose, ...] = ()

    @property
    def cell(self) -> Cell:
        """The node's cell."""
        return self.node.cell

    def begin(self) -> None:
        """A run of the approach begins."""

    def target_name(self) -> str:
        """The name of the object, place or door that is approached."""
        return self.node.get_input(self.TARGET_PORT)

    def paths(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        """Groups of candidate paths to the target, the best group first. `search` asks for them.

        Args:
            pose: The target's pose, in the world frame.
            world: What to keep clear of, and what is held.
        """
        raise NotImplementedError

    def search(self, query: Query) -> Search[ApproachPath]:
        """Choose among the `paths`; see `search_path`."""
        cell, groups = self.cell, query.limited(self.paths(query.pose, query.world))
        return search_path(cell, query.world, cell.motion.position(), groups, query.objection)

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
        if (state := self.cell.gripper.state()).fault and state.settled:  # waiting will not help
            raise self.failure(state.fault)

    def hindrance(self, path: ApproachPath) -> str:
        """Why the gripper is not ready for a path; empty if it is.

        Args:
            path: The approach path.
        """
        state = self.cell.gripper.state()
        is_tight = self.room(path) < USUAL_ROOM
        slack = (
            max(min(self.room(path) / 2, SHORTFALL), _LEAST_SHORTFALL) if is_tight else SHORTFALL
        )
        if state.width > path.opening + slack and is_tight:
            return state.fault or "the fingers are narrowing"
        is_open = state.width >= path.opening - slack
        return state.fault or ("" if is_open else "the fingers are opening")

    def check_contact(self, path: ApproachPath) -> None:
        """On the legs of a path that `creep`: fail if the tool presses on something."""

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
        self.check_load_unchanged(path)

    def check_load_unchanged(self, path: ApproachPath) -> None:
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
        purpose = getattr(cause, "purpose", "") or purpose
        kind = Refused if isinstance(cause, Refusal) else CannotProceed
        return kind(f"cannot {purpose}{when}: {cause}")
