"""The target of an approach: its latest estimate, and the approach path that leads to it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.operations import Operation
from wmpc_bt.behaviours.approach.rehearsal import Rehearsal, same_side_up
from wmpc_bt.behaviours.move import Move
from wmpc_bt.behaviours.sight import track_of, unsettled
from wmpc_bt.cell.constant_velocity import ConstantVelocity
from wmpc_bt.cell.workspace import differs
from wmpc_bt.grasping.errors import Infeasible, Loaded, Refusal
from wmpc_bt.grasping.reach import ApproachPath, best_path
from wmpc_bt.grasping.solids import Touch, contacts
from wmpc_bt.world.world import World
from wmpc_perception.track import Track

_MOVING = 0.02  # m/s above which the target is not at rest, however little it has moved yet
_NEAR_ANCHOR = 0.05  # m
_STALE = 0.05  # s by which a pose is older than usual, when it is no longer relied on
_PAUSE = 0.5  # s between two searches that find no path
_MEETINGS = (1.5, 2.5, 4.0, 6.0)  # s from now at which a path to a moving target is looked for


class Target:
    """What one run of an approach knows of its target.

    Args:
        node: The node that runs the approach.
        operation: Names the target, and gives the candidate paths.

    Attributes:
        track: The tracker's estimate at the last `observe`; None if it has never been seen.
        stale: That estimate is too old to go in on. This is so well before the track is lost.
        path: The chosen approach path, to the target at `anchor`; None while there is none.
        anchor: The target's pose that the path was chosen for, in the world frame.
        supports: What a moving target rests on at `anchor`.
        trouble: Why the last search found no path; empty if it found one.
    """

    def __init__(self, node: Move, operation: Operation) -> None:
        self.node, self.operation, self._cell = node, operation, node.cell
        self.track: Track | None = None
        self.path: ApproachPath | None = None
        self.supports: Touch = ()
        self.stale, self.anchor, self.trouble = False, Pose(), ""
        self._usual_age = self._loaded_since = math.inf
        self._next_search = -math.inf
        self._chosen_for = -math.inf  # when the steady motion began that the path was chosen for
        self._held = self._cell.workspace.held  # when the path was chosen
        self._rehearsal: Rehearsal | None = None

    @property
    def name(self) -> str:
        """The name of the object, place or door."""
        return self.operation.target_name()

    def observe(self) -> None:
        """Read the tracker."""
        track = self.track = track_of(self._cell, self.name)
        age = math.inf if track is None or track.lost else track.age
        usual = self._usual_age = min(self._usual_age, age)
        self.stale = age == math.inf or age > max(usual + _STALE, 2 * usual)

    def is_near_anchor(self) -> bool:
        """Whether it is about at rest near `anchor`, so that `path` says where the arm will be."""
        if self.track is None or math.hypot(*self.track.velocity) > _MOVING:
            return False
        return self.track.pose.distance_to(self.anchor) < _NEAR_ANCHOR

    def unsettled(self) -> str:
        """Why it does not count as still; empty if it does."""
        why = unsettled(self.name, self.track, self.node.get_input("settle"))
        return why or (f"{self.name} is out of sight" if self.stale else "")

    def steady_motion(self) -> ConstantVelocity | None:
        """Its constant-velocity estimate, if it has kept to that long enough to be met moving."""
        motion, steady = self._cell.workspace.velocity_estimate(self.name), self.operation.steady
        if steady is None or motion is None or self.stale:
            return None
        needed = self.node.get_input("settle") if motion.always else steady()
        return motion if self._cell.clock.now() - motion.since >= needed else None

    def choose_path(self, pose: Pose, still: bool, has_turn: bool) -> bool:
        """Have a path to the target where it is. False if there is none for now.

        Args:
            pose: The target's pose, in the world frame.
            still: It has settled, so the path has to be exact and the lack of one is a failure.
            has_turn: The node is running, so it can wait for someone to take cargo off.
        """
        now, workspace = self._cell.clock.now(), self._cell.workspace
        outdated = differs(pose, self.anchor) or self._held != workspace.held
        if self.path and not (still and outdated):
            return True
        if now < self._next_search and (not still or self._loaded_since < now):
            return False
        try:
            self._search(pose, workspace.refresh())
        except Infeasible as error:
            if isinstance(error, Loaded) and has_turn:
                self._loaded_since = min(self._loaded_since, now)
                still = still and now - self._loaded_since >= self.operation.patience()
            if still:
                raise self.operation.failure(error) from None
            self.search_later(str(error))
            return False
        self._loaded_since = math.inf
        return True

    def choose_path_ahead(self, motion: ConstantVelocity) -> bool:
        """Have a path to where a steady `motion` takes the target. False until that is in reach.

        Args:
            motion: The target's constant-velocity estimate.
        """
        now, workspace = self._cell.clock.now(), self._cell.workspace
        if self.path and self._chosen_for == motion.since:
            return True
        if now < self._next_search:
            return False
        world, troubles = workspace.refresh(), []
        for time in (now + wait for wait in _MEETINGS):
            later, pose = _world_at(world, time), motion.at(time)
            try:
                self._search(pose, later)
            except Refusal as error:
                raise self.operation.failure(error) from None
            except Infeasible as error:
                troubles.append(str(error))
                continue
            shape, self._chosen_for = workspace.shape(self.name).at(pose), motion.since
            self.supports = contacts(shape, later.obstacles, self._cell.near)
            return True
        if np.dot(pose.position[:2], motion.velocity[:2]) > 0:  # it is moving away from the base
            raise self.operation.failure(troubles[0], when=" before it has moved away")
        self.search_later(troubles[0])
        return False

    def search_later(self, trouble: str) -> None:
        """Drop the path because of some `trouble`, and pause before the next search."""
        self.path, self.trouble, self._next_search = None, trouble, self._cell.clock.now() + _PAUSE

    def move_anchor(self, pose: Pose) -> None:
        """Shift the path to the target at a pose, since it is no longer to be met on the move.

        Args:
            pose: The target's pose, in the world frame.
        """
        assert self.path
        shift = np.subtract(pose.position, self.anchor.position)
        self.path = replace(self.path, poses=tuple(at.shifted(shift) for at in self.path.poses))
        self.anchor, self._chosen_for = pose, -math.inf

    def start_rehearsal(self, going_in: bool) -> Rehearsal | None:
        """Begin a rehearsal of the chosen grasp, if one is due and has yet to be held.

        Args:
            going_in: The arm is about to take the path. Else it is due once the target rests.
        """
        operation, anchor, track = self.operation, self.anchor, self.track
        if operation.destination is None or self.path is None or self._rehearsal_at(anchor):
            return None
        rests = track and track.still_for > 0 and same_side_up(anchor, track.pose)
        if not (going_in or rests) or (destination := operation.destination()) is None:
            return None
        others = partial(operation.paths, anchor, World())
        cell, deadline = self._cell, self._cell.clock.now() + operation.patience()
        shape = cell.workspace.shape(self.name).at(anchor)
        self._rehearsal = Rehearsal(cell, shape, self.path, others, destination, deadline)
        return self._rehearsal

    def rehearse(self) -> str:
        """Take the rehearsal a step further. Returns what it waits for; empty if none goes on."""
        return self._rehearsal.advance() if self._rehearsal else ""

    def _rehearsal_at(self, pose: Pose) -> Rehearsal | None:
        rehearsal = self._rehearsal
        return rehearsal if rehearsal and same_side_up(rehearsal.shape.pose, pose) else None

    def _search(self, pose: Pose, world: World) -> None:
        cell, groups = self._cell, self.operation.paths(pose, world)
        if rehearsal := self._rehearsal_at(pose):
            shape = cell.workspace.shape(self.name).at(pose)
            groups = ([path for path in group if rehearsal.allows(path, shape)] for group in groups)
        self.path = best_path(cell, world, cell.motion.position(), groups)
        self.anchor, self.trouble, self._held = pose, "", cell.workspace.held


def _world_at(world: World, time: float) -> World:
    """The world with each moving body standing where it will be at a time (s)."""
    shifts = {m.name: np.multiply(m.velocity, time - m.stamp) for m in world.movements}
    shapes = (
        s.at(s.pose.shifted(shifts[s.name])) if s.name in shifts else s for s in world.obstacles
    )
    return replace(world, obstacles=tuple(shapes), movements=())
