"""What the trees believe about a cell, and tell its planner."""

import logging
import math
from collections.abc import Container, Iterable, Sequence

from wmpc_base.errors import InputError, listed, one_of
from wmpc_base.pose import Pose
from wmpc_bt.cell.bumps import Bumps
from wmpc_bt.cell.cargo import Cargo
from wmpc_bt.cell.constant_velocity import ConstantVelocity, VelocityEstimator, long_run
from wmpc_bt.cell.fault_latch import FaultLatch
from wmpc_bt.cell.hidden import HiddenObjects
from wmpc_bt.cell.in_hand import SlipWatch, measured
from wmpc_bt.cell.in_hand import differs as differs
from wmpc_bt.cell.layout import ConnectedLayout
from wmpc_bt.cell.obstacle_motion import STILL, ObstacleMotion
from wmpc_bt.cell.ports import Goal
from wmpc_bt.cell.spot import Spot
from wmpc_bt.planning.planner import NO_SAFE_STOP
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import Movement, World
from wmpc_perception.track import Track

_log = logging.getLogger(__name__)

_OPENING = 0.002  # m; a smaller change is noise, and makes no new World
_FALL = 1.0  # s after a slip in which the object may still be between the fingers
_GIVE = 0.005  # m by which the fingers can move on an object that they still hold
_TORN = 0.08  # m from its place in the gripper; allows for the lag of tracking at full speed


class Workspace:
    """Where the objects are, and which one the gripper holds. It is `Cell.workspace`.

    Every object is an obstacle at the pose where it was last seen, going on at its velocity, or
    else is carried. Nodes that move the arm call `refresh` on each tick.

    Attributes:
        held: The object in the gripper, with its pose in the tool frame; or None.
        cargo: What lies on that object or in it.
        lifted_from: The pose of the tool when it took that object.
        close_in: The gripper has gone in to an object or a place, and has yet to draw back.
        opening_here: The gripper has room to open this far (m) where it last went in; else None.
        spots: Places that a node has chosen for itself, by name.
        slip: If the object that was last attached has shifted in the fingers, the words for that.
        dropped: The objects that have slipped out of the gripper, or swung round in it, before.
        latch: Keeps the arm still after a fault.
        bumps: Judges the faults in which a person has pushed the arm.
        obstacle_motions: By name, what is known of the motion of each tracked obstacle.
    """

    def __init__(self, cell: ConnectedLayout) -> None:
        self.held: Shape | None = None
        self.lifted_from = Pose()
        self.cargo = Cargo()
        self.close_in = False
        self.opening_here: float | None = None
        self.spots: dict[str, Spot] = {}
        self._cell = cell
        self._poses: dict[str, Pose] = {}
        things = {name: shape for name, shape in cell.objects.items() if name not in cell.people}
        self._hidden = HiddenObjects(things, cell.poses.track)
        self._resting: set[str] = set()
        self._estimators = {name: VelocityEstimator() for name in cell.objects}
        self.obstacle_motions = {n: ObstacleMotion(n, n in cell.people) for n in cell.fixed}
        self._movements: dict[str, Movement] = {}
        self._untracked: dict[str, Shape] = {}
        self._extra: dict[str, tuple[Shape, ...]] = {}
        self._opening = self._grip_width = cell.robot.max_opening
        self._slip_watch = SlipWatch()
        self.slip, self.dropped = "", set[str]()
        self.latch = FaultLatch(cell.clock, cell.motion)
        self.bumps = Bumps(cell)
        self._goal: Goal | None = None
        self._slipped, self._slipped_at = "", -math.inf
        self._world: World | None = None

    @property
    def world(self) -> World:
        """What the planner was last told."""
        return self._world or World()

    def object_names(self) -> list[str]:
        """The tracked objects, and those that were added."""
        return [*self._cell.objects, *self._untracked]

    def shape(self, name: str) -> Shape:
        """An object's shape. Its pose says nothing: see `track`.

        Args:
            name: The object's.
        """
        shape = self._cell.objects.get(name) or self._untracked.get(name)
        if shape is None:
            expected = one_of(name, self.object_names())
            raise InputError(f"there is no object {name!r}; expected {expected}")
        return shape

    def track(self, name: str) -> Track | None:
        """The estimate for an object or door. An untracked object is where it was left.

        A hidden one has gone along with the tracked body that it lay in or on.

        Args:
            name: The object's.
        """
        if name not in self._untracked:
            track = self._cell.poses.track(name)
            return track and self._hidden.carried_along(name, track)
        if (piece := self.carried().get(name)) and (tool := self.tool_pose()):
            return Track(tool @ piece.pose)
        return Track(self._poses[name], still_for=math.inf)

    def carried(self) -> dict[str, Shape]:
        """By name, the held object and then its cargo, at their poses in the tool frame."""
        if (held := self.held) is None:
            return {}
        pieces = self.cargo.pieces.items()
        return {held.name: held} | {
            name: piece.at(held.pose @ piece.pose) for name, piece in pieces
        }

    def velocity_estimate(self, name: str) -> ConstantVelocity | None:
        """How a tracked object moved at the last `refresh`; None if it was still.

        Args:
            name: The object's.
        """
        return self._estimators[name].estimate if name in self._estimators else None

    def tool_pose(self) -> Pose | None:
        """The measured pose of the tool, or None while the arm reports none."""
        position = self._cell.motion.position()
        return None if position is None else self._cell.robot.tool_pose(position)

    def add_object(self, shape: Shape) -> None:
        """Add or replace an object that nothing tracks, such as one from a scan, at its pose.

        Args:
            shape: With a name of its own, in the world frame.
        """
        if shape.name in self._cell.objects or shape.name in self._cell.doors:
            raise InputError(f"{shape.name!r} is a tracked body; expected a name of its own")
        self._untracked[shape.name], self._poses[shape.name] = shape, shape.pose

    def remove_object(self, name: str) -> None:
        """Forget an object that `add_object` added, unless it is held.

        Args:
            name: The object's.
        """
        if name in self._untracked and name not in self.carried():
            del self._untracked[name], self._poses[name]

    def move_object(self, name: str, pose: Pose) -> None:
        """Take an object that `add_object` added to be at another pose.

        Args:
            name: The object's.
            pose: In the world frame.
        """
        if name in self._untracked:
            self._poses[name] = pose

    def set_obstacles(self, source: str, shapes: Iterable[Shape]) -> None:
        """Replace the obstacles that one source adds to the cell's.

        Args:
            source: Any name, such as "scan".
            shapes: At their poses in the world frame.
        """
        self._extra[source] = listed(f"the source of obstacles {source!r}", shapes)

    def attach(self, name: str, pose: Pose, cargo: Cargo | None = None) -> None:
        """From now on an object moves with the tool.

        Args:
            name: The object's.
            pose: Its pose in the tool frame.
            cargo: What goes along with it.
        """
        self.detach()
        self.cargo = cargo or Cargo()
        self._hidden.forget(name)
        self.held, self.lifted_from = self.shape(name).at(pose), self.tool_pose() or Pose()
        self._grip_width, self.slip = self._cell.gripper.state().width, ""

    def detach(self) -> None:
        """What was held is an obstacle again, from where the tool has it now."""
        if self.held and (tool := self.tool_pose()):
            self._poses |= {name: tool @ piece.pose for name, piece in self.carried().items()}
        self.held, self.cargo, self._slipped = None, Cargo(), ""

    def measure_load(self) -> bool:
        """With the arm at rest, take the load's pose from the cameras, if they see it rest."""
        held, tool = self.held, self.tool_pose()
        if not (held and tool and (track := self.track(held.name))):
            return False
        if held.name in self._untracked:
            return True
        if pose := measured(held.pose, tool, track):
            self.held = held.at(pose)
        return pose is not None

    def holds(self, name: str) -> bool:
        """Whether the object is attached, between the fingers, and not seen elsewhere.

        Args:
            name: The object's.
        """
        if not (self.held and self.held.name == name and self._grips()):
            return False
        track, tool = self.track(name), self.tool_pose()
        if track is None or track.lost or tool is None:
            return True
        # A pose that is merely extrapolated over a gap proves nothing.
        return track.age > 0.05 or track.pose.distance_to(tool @ self.held.pose) < _TORN

    def not_held(self, name: str) -> str:
        """Why the gripper does not hold an object; empty if it does.

        Args:
            name: The object's.
        """
        if self.holds(name):
            return ""
        attached = self.held is not None and self.held.name == name
        if fault := self._cell.gripper.state().fault if attached else "":
            return fault
        if name == self._slipped or (attached and not self._has_opened()):
            words = self._cell.robot.gripper_words
            return f"{name} is not in the gripper: it has {words.lost}, {words.why_lost}"
        return f"{name} is not in the gripper"

    def start_motion(self, waypoints: Sequence[Waypoint]) -> Goal:
        """As `Motion.start`, and `fault` sees how the goal ends even if its owner does not.

        Args:
            waypoints: In order.
        """
        self._goal = self._cell.motion.start(waypoints)
        return self._goal

    def note_fault(self, reason: str) -> None:
        """The arm was pushed, stopped or fell silent: a tree's retries must not move it again.

        Args:
            reason: The fault, in words.
        """
        self.latch.trip(reason)

    def clear_fault(self) -> None:
        """Let the arm move again, once someone has seen to what `fault` gives."""
        self._goal = None
        self.latch.clear()

    def fault(self) -> str:
        """The fault that keeps the arm from moving; else empty."""
        if self._goal and (progress := self._goal.progress()).fault:
            self._goal = None
            if not self.dropped_in(progress.reason) and (why := self.bumps.judge(progress.reason)):
                self.note_fault(why)
        return self.latch.reason

    def dropped_in(self, reason: str) -> str:
        """The object that has just slipped out, if a planner's reason is that it may hit that.

        The planner sees it appear between the fingers, which is no fault of the arm.

        Args:
            reason: Why a goal failed, as its `Progress` gives it.
        """
        fresh = self._slipped and self._cell.clock.now() - self._slipped_at < _FALL
        named = reason.removesuffix(".floor").endswith(f" {self._slipped}")
        return self._slipped if fresh and named and reason.startswith(NO_SAFE_STOP) else ""

    def refresh(self) -> World:
        """Read the ports, and hand the planner a new world if anything has really changed."""
        gripper = self._cell.gripper.state()
        is_known = not gripper.fault or self._has_opened()  # a faulty gripper may still hold it
        if self.held and gripper.settled and not gripper.holding and is_known:
            name = self.held.name
            self.detach()
            if not self._has_opened():
                self._slipped, self._slipped_at = name, self._cell.clock.now()
                self.dropped.add(name)
                _log.warning("%s has %s", name, self._cell.robot.gripper_words.lost)
        if abs(gripper.width - self._opening) > _OPENING:
            self._opening = gripper.width
        for name in (*self._cell.objects, *self._cell.doors):
            self._observe(name)
        if self.held and self.held.name not in self._untracked:
            self._observe_grip(self.held, gripper.holding)
        if self.held and self.cargo.pieces:
            self.cargo.observe(self.held, self.tool_pose(), self._cell.poses.track)
        load = self.carried()
        world = World(
            self._obstacles(load), (*load.values(),), self._opening, self._all_movements(load)
        ).weighed(self._cell.masses)
        if self._world is None or world != self._world:
            self._world = world
            self._cell.motion.set_world(world)
        self.bumps.observe(world)
        return self._world

    def _has_opened(self) -> bool:
        return self._cell.gripper.state().width > self._grip_width + _GIVE / 2

    def _grips(self) -> bool:
        """Fingers that give a little, as their load shifts, have not let go."""
        state = self._cell.gripper.state()
        unsure = not state.settled and not state.fault
        return state.holding or (unsure and abs(state.width - self._grip_width) < _GIVE)

    def _observe(self, name: str) -> None:
        track, known = self._cell.poses.track(name), self._poses.get(name)
        if track is None:
            return
        if not (self.held and self.held.name == name):
            self._hidden.update(name, track, self._poses)
        if (along := self._hidden.carried_along(name, track)) is not track:
            self._poses[name] = along.pose if known is None or differs(known, along.pose) else known
        rests, rested = track.still_for > 0, name in self._resting
        (self._resting.add if rests else self._resting.discard)(name)
        # Where it has come to rest is taken exactly, since the gripper may pass it closely.
        if (
            known is None
            or (rests and not rested)
            or (not track.lost and differs(known, track.pose))
        ):
            self._poses[name] = track.pose
        if name in self._estimators:
            self._observe_movement(name, track)

    def _observe_movement(self, name: str, track: Track) -> None:
        now, estimator = self._cell.clock.now(), self._estimators[name]
        if not track.lost:
            estimator.update(track, now)
        steady = None if track.lost else estimator.estimate
        self._movements.pop(name, None)
        if name not in self._cell.fixed:
            # The gripper has to get close to an object, and keeps to a line to do so.
            if steady:
                expected = long_run(steady, track, now)
                self._poses[name] = expected.pose
                self._movements[name] = Movement(name, expected.velocity, expected.stamp)
            return
        if movement := self.obstacle_motions[name].update(track, now):
            self._movements[name] = movement
            if any(movement.velocity):
                self._poses[name] = track.pose

    def _all_movements(self, load: Container[str]) -> tuple[Movement, ...]:
        there = {*self._poses, *(shape.name for shape in self._cell.obstacles)}
        people = sorted(self._cell.people & there)
        movements = {name: Movement(name, STILL, 0.0, person=True) for name in people}
        movements |= self._movements
        return tuple(m for m in movements.values() if m.name not in load)

    def _observe_grip(self, held: Shape, gripped: bool) -> None:
        sighting = held.pose, self.tool_pose(), self.track(held.name)
        if (off := self._slip_watch.slip(*sighting)) is not None and gripped:
            grip = self._cell.robot.gripper_words.grip
            self.slip = f"{held.name} had slipped by {1000 * off:.0f} mm {grip}" if off else ""
        steady = self._slip_watch.corrected(*sighting, self._cell.clock.now())
        if swung := self._slip_watch.pivoted(held, *sighting[1:]):
            self.dropped.add(held.name)
        if pose := swung or steady:
            self.held = held.at(pose)

    def _obstacles(self, load: Container[str]) -> tuple[Shape, ...]:
        shapes = [*self._cell.obstacles]
        for name, door in self._cell.doors.items():
            shapes += door.shapes_at(self._poses.get(name, door.shut))
        for name in self.object_names():
            if name in self._poses and name not in load:
                shapes.append(self.shape(name).at(self._poses[name]))
        return (*shapes, *(shape for extra in self._extra.values() for shape in extra))
