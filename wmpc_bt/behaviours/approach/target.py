"""The target of an approach: its latest estimate, and the approach path that leads to it."""

import math
from collections.abc import Iterable

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.meeting import can_visit
from wmpc_bt.behaviours.approach.operations import USUAL_ROOM, Operation
from wmpc_bt.behaviours.approach.prediction import Prediction
from wmpc_bt.behaviours.move import Move
from wmpc_bt.behaviours.sight import body_name, track_of, unseen, unsettled
from wmpc_bt.cell.constant_velocity import drift_of
from wmpc_bt.cell.workspace import differs
from wmpc_bt.grasping.path import ApproachPath
from wmpc_bt.grasping.solids import Touch, contacts
from wmpc_bt.world.shape import Shape, Symmetry
from wmpc_bt.world.world import World
from wmpc_perception.track import Track

_MOVING = 0.02  # m/s above which the target is not at rest, however little it has moved yet
_NEAR_ANCHOR = 0.05  # m
_STALE = 0.05  # s by which a pose is older than usual, when it is no longer relied on
_SAME_FRAME, _SLOWEST_CAMERA = 0.002, 0.1  # s between two frames, at least and at most
_PAUSE = 0.25  # s between two looks at a target that would not stay within reach
_LEVER = 0.03  # m; a turn of the target counts as the motion of a point at least this far out
_NOISE = 0.002  # m by which the world may have a body that rests off its estimate
_EXACTLY = 0.0001  # m
_TO_BEGIN = 0.8  # of the room; the arm begins with a smaller error than it goes on with


class Target:
    """What one run of an approach knows of its target.

    Args:
        node: The node that runs the approach.
        operation: Names the target, and gives the candidate paths.

    Attributes:
        name: Of the object, place or door, at the last `observe`.
        body: That of the body whose poses the track gives: for a place, what it moves with.
        track: The tracker's estimate at the last `observe`; None if it has never been seen.
        stale: That estimate is too old to go in on. This is so well before the track is lost.
        prediction: From the last estimate that was not stale.
        path: The chosen approach path, to the target at `anchor`; None while there is none.
        anchor: The target's pose that the path was chosen for, in the world frame.
        riders: The objects that lie on it or in it, and so move and turn with it.
        room: The error (m) that the end of the path allows.
        held: What the gripper held when the path was chosen.
    """

    def __init__(self, node: Move, operation: Operation) -> None:
        self.node, self.operation, self._cell = node, operation, node.cell
        self.name = operation.target_name()
        self.body = body_name(self._cell, self.name)
        self.track: Track | None = None
        self.path: ApproachPath | None = None
        self.prediction, self.room = Prediction(Track(Pose()), 0.0, Symmetry.NONE), USUAL_ROOM
        self.riders = frozenset[str]()
        self._supports: Touch = ()  # what a moving target rests on at `anchor`
        self._neighbours: dict[str, Pose] = {}  # the tracked bodies that the path may touch
        self.stale, self.anchor = False, Pose()
        self._usual_age = math.inf
        self._measured_at, self._period = -math.inf, 0.0  # of the cameras' frames, in seconds
        self._out_of_reach_until = -math.inf
        self.held = self._cell.workspace.held

    def observe(self) -> None:
        """Read the tracker."""
        if (name := self.operation.target_name()) != self.name:
            self.name, self.body, self.path = name, body_name(self._cell, name), None
        track = self.track = track_of(self._cell, self.name)
        age = math.inf if track is None or track.lost else track.age
        usual = self._usual_age = min(self._usual_age, age)
        if (interval := self._cell.clock.now() - age - self._measured_at) > _SAME_FRAME:
            self._period = min(self._period or _SLOWEST_CAMERA, interval)
            self._measured_at = self._cell.clock.now() - age
        late = max(_STALE, usual, 1.5 * self._period)
        self.stale = age == math.inf or age > usual + late
        if track and not self.stale:
            shape = self._cell.objects.get(self.name)
            carries = self.riders and self._cell.workspace.held
            symmetry = shape.symmetry if shape and not carries else Symmetry.NONE
            self.prediction = Prediction(track, self._cell.clock.now(), symmetry)

    def freeze(self) -> None:
        """Take it to stand where the arm is already headed, until the next `observe`."""
        self.prediction = self.prediction.frozen(self._cell.clock.now() + self._cell.settings.lag)

    def is_fast(self) -> bool:
        """Whether it moves too fast to be about at rest."""
        return self.track is not None and math.hypot(*self.track.velocity) > _MOVING

    def is_near_anchor(self) -> bool:
        """Whether it stays near `anchor`, so that `path` says where the arm will be."""
        if self.track is None or math.hypot(*drift_of(self.track)) > _MOVING:
            return False
        return self.track.pose.distance_to(self.anchor) < _NEAR_ANCHOR

    def is_settled(self) -> bool:
        """Whether it has been seen still for the node's `settle`."""
        return not (self.stale or unsettled(self.name, self.track, self._settle()))

    def objection(self, pursued: bool, inside: bool = False, offset: float = 0.0) -> str:
        """Why the arm may not go in, or go on; empty if the error that it expects fits the room.

        Args:
            pursued: The arm already servoes on the target.
            inside: It has begun to go in.
            offset: How far (m) the measured tool is from the path now.
        """
        name, track = self.name, self.track
        if track is None or self.stale:
            return unseen(self.body, track) or f"{name} is out of sight"
        if inside and (shift := self.load_shift()):
            return shift
        error = 0.0
        if not self.is_settled():
            has_just_stopped = track.still_for > 0 and not pursued
            if has_just_stopped or not self._may_be_met_moving():
                return f"{name} is not still"
            error = self.prediction.expected_error(self._cell.settings.lag)
        room = self.room * (1.0 if inside else _TO_BEGIN)
        if math.hypot(error, offset) <= room:
            return ""
        if error <= room:
            return f"the arm has yet to keep up with {name}"
        return f"{name} is not still, nor predictable to within the {1000 * room:.0f} mm it allows"

    def load_shift(self) -> str:
        """Words for it, if what is held has moved in the fingers too far for the path to serve."""
        then, now = self.held, self._cell.workspace.held
        if not (self.path and then and now) or then is now:
            return ""
        lever = float(now.half_size().max())
        shift = then.pose.distance_to(now.pose) + lever * then.pose.angle_to(now.pose)
        grip = self._cell.robot.gripper_words.grip
        return f"{now.name} has shifted {grip}" if shift > self.room / 2 else ""

    def speed_in(self) -> float:
        """How fast (m/s) the tool goes in. It is quicker at what may soon have passed by."""
        return float(self.node.get_input("speed_in")) + math.hypot(*drift_of(self.prediction.track))

    def stays_in_reach(self) -> bool:
        """Whether the arm could go in now, work the gripper and leave, as the target moves on."""
        assert self.path
        if (now := self._cell.clock.now()) < self._out_of_reach_until:
            return False
        if not (stays := self.can_visit(self.anchor, now, self.path)):
            self._out_of_reach_until = now + _PAUSE
        return stays

    def leaves_reach(self, began: float) -> bool:
        """Whether a visit that began at a time (s) is no longer predicted to stay in reach."""
        assert self.path
        return not self.can_visit(self.anchor, began, self.path)

    def contacts(self) -> Touch:
        """What may touch on a path that moves. The path keeps the gripper off the target."""
        assert self.path
        held = self._cell.workspace.held
        load = [held.name, *self._cell.workspace.cargo.pieces] if held else self.path.load
        hand = ("fingers", "gripper")
        is_solid = self.body not in self._cell.names("place")
        pairs = [(part, self.body) for part in (*hand, *load) if is_solid and part != self.body]
        pairs += [(part, piece) for part in hand for piece in load]  # while it is not attached
        pairs += [(piece, other) for piece in load or [self.body] for _, other in self._supports]
        return tuple(dict.fromkeys((*self.path.touch, *pairs)))

    def adopt(
        self,
        path: ApproachPath,
        anchor: Pose,
        world: World,
        held: Shape | None,
        riders: Iterable[str],
    ) -> None:
        """Take a path, with what it was chosen for: see the attributes, and the `world` then."""
        self.path, self.anchor, self.held, self.riders = path, anchor, held, frozenset(riders)
        self.room, body = self.operation.room(path), self._cell.objects.get(self.body)
        named = {other.removesuffix(".floor") for _, other in path.touch} - {self.body}
        named &= self._cell.objects.keys() - self._cell.people
        self._neighbours = {
            shape.name: shape.pose for shape in world.obstacles if shape.name in named
        }
        self._supports = contacts(body.at(anchor), world.obstacles, self._cell.near) if body else ()

    def shift(self) -> float:
        """How far (m) the end of the path would have to move, to be as it was to the target."""
        if self.track is None or self.path is None or self.track.pose == self.anchor:
            return 0.0
        lever = max(math.dist(self.path.poses[-1].position[:2], self.anchor.position[:2]), _LEVER)
        return max(
            self.track.pose.distance_to(self.anchor), lever * self.track.pose.angle_to(self.anchor)
        )

    def has_moved(self) -> bool:
        """Whether it has left `anchor` by more than noise explains, or an exact path allows."""
        if self.track is None:
            return False
        exact = self.path is not None and self.path.exact
        return differs(self.track.pose, self.anchor) or (exact and self.shift() > _EXACTLY)

    def has_neighbour_moved(self) -> bool:
        """Whether a support or a close neighbour has moved, which the planner overlooks."""
        most = max(self.room / 2, _NOISE)
        for name, pose in self._neighbours.items():
            if (track := self._cell.workspace.track(name)) and not track.lost:
                lever = float(self._cell.objects[name].half_size().max())
                is_round = self._cell.objects[name].symmetry is not Symmetry.NONE
                turn = 0.0 if is_round else lever * pose.angle_to(track.pose)
                if max(pose.distance_to(track.pose), turn) > most + 3 * track.uncertainty:
                    return True
        return False

    def can_visit(self, anchor: Pose, start: float, path: ApproachPath) -> bool:
        """`meeting.can_visit` for this target."""
        return can_visit(self._cell, self.prediction, self.speed_in(), anchor, start, path)

    def _settle(self) -> float:
        return float(self.node.get_input("settle"))

    def _may_be_met_moving(self) -> bool:
        """Whether the tree allows that, as far as it has set the ports `settle` and `steady`."""
        if self.operation.steady is None:
            return self.operation.WORKS_GRIPPER
        if (steady := self.operation.steady()) is None:
            return True
        motion = self._cell.workspace.velocity_estimate(self.body)
        needed = self._settle() if motion and motion.always else steady
        return motion is not None and self._cell.clock.now() - motion.since >= needed
