"""The target of an approach: its latest estimate, and the approach path that leads to it."""

import math
from functools import partial
from itertools import islice, product

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.approach.meeting import can_visit, is_leaving, meetings, world_at
from wmpc_bt.behaviours.approach.operations import USUAL_ROOM, Operation
from wmpc_bt.behaviours.approach.prediction import Prediction
from wmpc_bt.behaviours.approach.rehearsal import Rehearsal, same_side_up
from wmpc_bt.behaviours.move import Move
from wmpc_bt.behaviours.sight import support_graph, track_of, unseen, unsettled
from wmpc_bt.cell.constant_velocity import drift_of
from wmpc_bt.cell.obstacle_motion import without_passers
from wmpc_bt.cell.workspace import differs
from wmpc_bt.grasping.errors import Infeasible, Loaded, Refusal
from wmpc_bt.grasping.reach import ApproachPath, Groups, Suits, best_path
from wmpc_bt.grasping.solids import Touch, contacts
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.world import World
from wmpc_perception.track import Track

_MOVING = 0.02  # m/s above which the target is not at rest, however little it has moved yet
_NEAR_ANCHOR = 0.05  # m
_STALE = 0.05  # s by which a pose is older than usual, when it is no longer relied on
_SAME_FRAME, _SLOWEST_CAMERA = 0.002, 0.1  # s between two frames, at least and at most
_IN_THE_WAY = 0.3  # m from a target, within which a person may be what blocks the path
_PAUSE = 0.5  # s between two searches that find no path
_TO_BEGIN = 0.8  # of the room; the arm begins with a smaller error than it goes on with


class Target:
    """What one run of an approach knows of its target.

    Args:
        node: The node that runs the approach.
        operation: Names the target, and gives the candidate paths.

    Attributes:
        name: Of the object, place or door, at the last `observe`.
        track: The tracker's estimate at the last `observe`; None if it has never been seen.
        stale: That estimate is too old to go in on. This is so well before the track is lost.
        prediction: From the last estimate that was not stale.
        path: The chosen approach path, to the target at `anchor`; None while there is none.
        anchor: The target's pose that the path was chosen for, in the world frame.
        riders: The objects that lie on it or in it, and so move and turn with it.
        room: The error (m) that the end of the path allows.
        trouble: Why the last search found no path; empty if it found one.
    """

    def __init__(self, node: Move, operation: Operation) -> None:
        self.node, self.operation, self._cell = node, operation, node.cell
        self.name = operation.target_name()
        self.track: Track | None = None
        self.path: ApproachPath | None = None
        self.prediction, self.room = Prediction(Track(Pose()), 0.0, Symmetry.NONE), USUAL_ROOM
        self.riders = frozenset[str]()
        self._supports: Touch = ()  # what a moving target rests on at `anchor`
        self.stale, self.anchor, self.trouble = False, Pose(), ""
        self._usual_age = self._loaded_since = math.inf
        self._measured_at, self._period = -math.inf, 0.0  # of the cameras' frames, in seconds
        self._next_search = self._out_of_reach_until = -math.inf
        self._chosen_for = -math.inf  # when a moving target is due at `anchor`
        self._held = self._cell.workspace.held  # when the path was chosen
        self._rehearsal: Rehearsal | None = None

    def observe(self) -> None:
        """Read the tracker."""
        self.name = self.operation.target_name()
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
            symmetry = shape.symmetry if shape and not self.riders else Symmetry.NONE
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
            return unseen(name, track) or f"{name} is out of sight"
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
        then, now = self._held, self._cell.workspace.held
        if not (self.path and then and now) or then is now:
            return ""
        lever = float(now.half_size().max())
        shift = then.pose.distance_to(now.pose) + lever * then.pose.angle_to(now.pose)
        return f"{now.name} has shifted in the fingers" if shift > self.room / 2 else ""

    def speed_in(self) -> float:
        """How fast (m/s) the tool goes in. It is quicker at what may soon have passed by."""
        return float(self.node.get_input("speed_in")) + math.hypot(*drift_of(self.prediction.track))

    def stays_in_reach(self) -> bool:
        """Whether the arm could go in now, work the gripper and leave, as the target moves on."""
        assert self.path
        if (now := self._cell.clock.now()) < self._out_of_reach_until:
            return False
        if not (stays := self._can_visit(self.anchor, now, self.path)):
            self._out_of_reach_until = now + _PAUSE / 2
        return stays

    def leaves_reach(self, began: float) -> bool:
        """Whether a visit that began at a time (s) is no longer predicted to stay in reach."""
        assert self.path
        return not self._can_visit(self.anchor, began, self.path)

    def contacts(self) -> Touch:
        """What may touch on a path that moves. The path keeps the gripper off the target."""
        assert self.path
        held = self._cell.workspace.held
        parts = ("fingers", "gripper", *([held.name] if held else []))
        pairs = [(part, self.name) for part in parts]
        pairs += [(part, held.name) for part in parts[:2]] if held else []  # once it is let go
        pairs += [(held.name if held else self.name, other) for _, other in self._supports]
        return tuple(dict.fromkeys((*self.path.touch, *pairs)))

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
            self._search(pose, without_passers(workspace.refresh(), self._cell.fixed, pose))
        except Infeasible as error:
            if not isinstance(error, Refusal) and (person := self._person_at(pose)):
                self._loaded_since = min(self._loaded_since, now)
                self.search_later(f"{error}; waiting for {person} to move away")
                return False
            if isinstance(error, Loaded) and has_turn:
                self._loaded_since = min(self._loaded_since, now)
                still = still and now - self._loaded_since >= self.operation.patience()
            if still:
                raise self.operation.failure(error) from None
            self.search_later(str(error))
            return False
        self._loaded_since = math.inf
        return True

    def choose_path_ahead(self, afresh: bool = False) -> bool:
        """Have a path to where the target is predicted to be. False until that is in reach.

        Args:
            afresh: Choose another, if the meeting that the present one is for is over or off.
        """
        now, workspace = self._cell.clock.now(), self._cell.workspace
        known = self.path and self._chosen_for > -math.inf and self._held == workspace.held
        if known and not (afresh and (now > self._chosen_for or self._gets_away())):
            return True
        if now < self._next_search:
            return False
        world, ahead, troubles = workspace.refresh(), meetings(self._cell, self.prediction), {}
        # The best kind of path, and one that stays in reach, is worth a later meeting.
        leaving = is_leaving(self._cell, self.name)
        for groups, (time, pose) in product((1, None), ahead):
            later = world_at(world, time, self._carried_with(pose))
            suits = partial(self._can_visit, pose, time) if groups or leaving else None
            try:
                self._search(pose, later, suits, groups)
            except Refusal as error:
                raise self.operation.failure(error) from None
            except Infeasible as error:
                troubles[time] = str(error)
                continue
            self._chosen_for = time
            return True
        trouble = troubles[ahead[0][0]]
        if leaving:
            raise self.operation.failure(trouble, when=" before it has moved away")
        self.search_later(trouble)
        return False

    def search_later(self, trouble: str) -> None:
        """Drop the path because of some `trouble`, and pause before the next search."""
        self.path, self.trouble, self._next_search = None, trouble, self._cell.clock.now() + _PAUSE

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

    def _carried_with(self, pose: Pose) -> dict[str, Pose]:
        """By name, the poses of the target and what rides on it, if it goes to a pose."""
        graph, poses = support_graph(self._cell), {self.name: pose}
        if self.name in graph.shapes:
            motion = pose @ graph.shapes[self.name].pose.inverse()
            poses |= {name: motion @ graph.shapes[name].pose for name in graph.cargo(self.name)}
        return poses

    def _person_at(self, pose: Pose) -> str:
        """The name of a tracked person who is near a pose and is not the target; else empty."""
        people = (self._cell.people & self._cell.objects.keys()) - {self.name}
        for shape in self._cell.workspace.world.obstacles:
            if shape.name in people and signed_distance(shape, pose.position)[0][0] < _IN_THE_WAY:
                return shape.name
        return ""

    def _settle(self) -> float:
        return float(self.node.get_input("settle"))

    def _may_be_met_moving(self) -> bool:
        """Whether the tree allows that, as far as it has set the ports `settle` and `steady`."""
        if self.operation.steady is None:
            return self.operation.WORKS_GRIPPER
        if (steady := self.operation.steady()) is None:
            return True
        motion = self._cell.workspace.velocity_estimate(self.name)
        needed = self._settle() if motion and motion.always else steady
        return motion is not None and self._cell.clock.now() - motion.since >= needed

    def _gets_away(self) -> bool:
        """Whether it is leaving, and too fast for the meeting that was chosen."""
        assert self.path
        leaving = is_leaving(self._cell, self.name)
        return leaving and not self._can_visit(self.anchor, self._chosen_for, self.path)

    def _can_visit(self, anchor: Pose, start: float, path: ApproachPath) -> bool:
        return can_visit(self._cell, self.prediction, self.speed_in(), anchor, start, path)

    def _search(
        self, pose: Pose, world: World, suits: Suits | None = None, most: int | None = None
    ) -> None:
        """Choose a path to the target at a pose, from at `most` so many groups; see `best_path`."""
        cell = self._cell
        groups: Groups = islice(self.operation.paths(pose, world), most)
        if rehearsal := self._rehearsal_at(pose):
            shape = cell.workspace.shape(self.name).at(pose)
            groups = ([path for path in group if rehearsal.allows(path, shape)] for group in groups)
        self.path = best_path(cell, world, cell.motion.position(), groups, suits)
        self.anchor, self.trouble, self._held = pose, "", cell.workspace.held
        self.room, self._chosen_for = self.operation.room(self.path), -math.inf
        body = cell.objects.get(self.name)
        self._supports = contacts(body.at(pose), world.obstacles, cell.near) if body else ()
        if body and cell.workspace.held and self.name in (graph := support_graph(cell)).shapes:
            self.riders = frozenset(graph.cargo(self.name))
