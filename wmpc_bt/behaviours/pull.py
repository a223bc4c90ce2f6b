"""Telling that a hand pulls at the object in the gripper, and that nothing else explains it."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.wrench import tool_wrench
from wmpc_bt.cell.cell import Cell
from wmpc_bt.grasping.offers import FreeEnd, free_end, gap_to_hand
from wmpc_bt.world.shapes import Shape

AT_HAND = 0.01  # m from the object to a hand that may have hold of it
LASTS = 0.24  # s for which a pull has to go on; a knock is over sooner
_FRESH = 0.06  # s by which a pose may be older than usual
_UNWATCHED = 1.5  # s between two ticks, after which it starts afresh
_ARM_STILL = 0.003  # m that the tool may move meanwhile
_UNLOADED = 50  # samples with no hand at the object, whose median is taken for no pull
_LEAST_UNLOADED = 5
_PUSH = math.cos(math.radians(105))  # a force further from the way to the hand is a push
_LEVER, _TWIST = 0.1, 0.5  # m and N m; a greater moment comes from further up the arm
_SWIVEL = 0.006  # m by which the cameras have to see the free end move in the fingers
_DEVIATIONS = 15.0  # of the object's position, at least; its far end is twice as uncertain


class _Sample(NamedTuple):
    """One tick with a hand at the object. Points (3,) are in metres in the world frame."""

    time: float
    tool: Array
    hand: Array
    toward_hand: Array  # the object's unit normal there
    end: Array | None  # the free end, if it is seen
    force: Array | None  # in N, beyond the load's weight; None if it is not measured
    uncertainty: float  # m, of the object's position


class PullDetector:
    """Call `observe` on each tick from before the hand arrives, and then ask `objection`.

    A pull counts only if, throughout `LASTS`, the hand is seen at the object and the arm stands.
    With torque sensors, the wrench w at the tool follows from J(q)^T w = external torque, less its
    value before the hand came. Without them, the cameras have to see the object give way steadily
    in the fingers, and the hand go with it. A hand's motion alone does not show that it holds.

    Args:
        cell: The cell.
        hand: The name of the tracked hand.

    Attributes:
        gap: Metres from the held object to the hand at the last `observe`; None if not known.
    """

    def __init__(self, cell: Cell, hand: str) -> None:
        self.gap: float | None = None
        self._cell, self._hand = cell, hand
        self._unloaded: deque[Array] = deque(maxlen=_UNLOADED)
        self._samples: deque[_Sample] = deque()
        self._usual_age, self._time = math.inf, -math.inf
        self._absent = f"{hand} is not at it"

    @property
    def hand_is_at_it(self) -> bool:
        """Whether the hand was seen at the object at the last `observe`."""
        return bool(self._samples)

    def observe(self) -> None:
        """Read the ports."""
        workspace, now = self._cell.workspace, self._cell.clock.now()
        if now == self._time:
            return
        if now - self._time > _UNWATCHED:  # the load or the posture may be another by now
            self._unloaded.clear()
            self._samples.clear()
        self._time, held, joints = now, workspace.held, self._cell.motion.position()
        hand, self.gap = self._sighting(self._hand), None
        if hand is None or held is None or joints is None:
            self._samples.clear()
            self._absent = f"{self._hand} is hidden from the cameras" if held else "it is not held"
            return
        tool, seen = self._cell.robot.tool_pose(joints), self._sighting(held.name)
        believed = held.at(tool @ held.pose)
        gap, toward = gap_to_hand(seen or believed, hand)
        self.gap, wrench = gap, tool_wrench(self._cell)
        if gap > AT_HAND:
            self._samples.clear()
            self._absent = f"{self._hand} is not at it"
            self._unloaded.extend([] if wrench is None else [wrench])
            return
        end = free_end(believed, tool)
        # The same point of the object, where the cameras see it.
        moved = seen.pose @ believed.pose.inverse() @ Pose(end.point) if seen else None
        sample = _Sample(
            now,
            np.array(tool.position),
            np.array(hand.pose.position),
            end.outward if toward is None else toward,
            None if moved is None else np.array(moved.position),
            self._force(wrench, end, tool),
            track.uncertainty if (track := self._cell.poses.track(held.name)) else math.inf,
        )
        self._samples.append(sample)
        while len(self._samples) > 1 and self._samples[1].time <= now - LASTS + 1e-9:
            self._samples.popleft()

    def objection(self, pull: float) -> str:
        """Why the gripper must not let go yet; empty if the hand is pulling.

        Args:
            pull: The least force that counts, in N.
        """
        samples = self._samples
        if not samples:
            return self._absent
        first, last = samples[0], samples[-1]
        if any(math.dist(sample.tool, last.tool) > _ARM_STILL for sample in samples):
            return "the arm is still moving"
        lasted = last.time - first.time >= LASTS - 1e-9
        if last.force is not None:
            felt = lasted and all(_is_pull(s.force, s.toward_hand, pull) for s in samples)
            return "" if felt else f"{self._hand} does not pull with {pull:g} N"
        if lasted and self._gives_way():
            return ""
        return f"{self._hand} is not seen to pull, and the arm reports no torque"

    def _sighting(self, name: str) -> Shape | None:
        """A tracked body where the cameras see it now, or None if they do not."""
        track = self._cell.poses.track(name)
        if track is None or track.lost:
            return None
        usual = self._usual_age = min(self._usual_age, track.age)
        fresh = track.age <= max(usual + _FRESH, 2 * usual)
        return self._cell.workspace.shape(name).at(track.pose) if fresh else None

    def _force(self, wrench: Array | None, end: FreeEnd, tool: Pose) -> Array | None:
        """The force that has come with the hand; zero if it does not act near the free end."""
        if wrench is None or len(self._unloaded) < _LEAST_UNLOADED:
            return None
        force, moment = np.split(wrench - np.median(self._unloaded, axis=0), 2)
        moment -= np.cross(end.point - tool.position, force)
        return force * (math.hypot(*moment) <= _TWIST + _LEVER * math.hypot(*force))

    def _gives_way(self) -> bool:
        """Whether the free end has moved in each third of the time, and the hand with it."""
        samples = self._samples
        ends = np.array([s.end - s.tool for s in samples if s.end is not None])
        if len(ends) < max(len(samples), 4):
            return False
        moved = ends[-1] - ends[0]
        least = max(_SWIVEL, _DEVIATIONS * max(sample.uncertainty for sample in samples))
        if not _is_pull(moved, samples[0].toward_hand, least):
            return False
        along = moved / (moved @ moved)
        thirds = np.diff(ends[np.linspace(0, len(ends) - 1, 4).round().astype(int)] @ along)
        return thirds.min() > 0.15 and (samples[-1].hand - samples[0].hand) @ along > 0.6


def _is_pull(vector: Array | None, toward_hand: Array, least: float) -> bool:
    """Whether a force or a shift is large enough, and is not what an open hand could push."""
    if vector is None:
        return False
    return (size := math.hypot(*vector)) >= least and float(vector @ toward_hand) > _PUSH * size
