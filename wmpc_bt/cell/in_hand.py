"""How a held object sits in the gripper, as the cameras see it."""

import math

from wmpc_base.pose import Pose
from wmpc_bt.world.shape import Shape, Symmetry
from wmpc_perception.track import Track

_SHIFT, _TURN = 0.001, 0.02  # m and rad; changes below these are noise
_SLIP = 0.04  # m that a held object can have moved in the fingers; more is a tracking error
_SHIFTED = 0.008  # m by which it has to have moved in them, for that to be named as a cause
_CREEP = 0.002  # m of tool motion between two ticks, up to which the tracker's lag is harmless
_REST = 0.2  # s for which a load keeps its pose in the gripper before that is believed
_SLOW = 0.06  # m/s of a load, up to which that pose is looked at
_PIVOTED = 0.25  # rad; more than the lag of tracking explains
_SIGHTINGS = 3  # of that in a row
_LEVER = 0.08  # m from the grip to the far end of a load, about


def differs(old: Pose, new: Pose) -> bool:
    """Whether two poses are further apart than noise explains.

    Args:
        old: The pose that was last taken over.
        new: The pose now, in the same frame.
    """
    return old.distance_to(new) > _SHIFT or old.angle_to(new) > _TURN


def measured(held: Pose, tool: Pose, track: Track) -> Pose | None:
    """With the arm at rest: an object's pose in the tool frame, if the cameras see it rest.

    Args:
        held: That pose as it is believed.
        tool: The measured pose of the tool, in the world frame.
        track: The object's.
    """
    seen = tool.inverse() @ track.pose
    return seen if track.still_for > _REST and held.distance_to(seen) < _SLIP else None


class SlipWatch:
    """Compares what is held with where it is seen. Ask it on every tick.

    The arguments are those of `measured`, or None where they are not known.
    """

    def __init__(self) -> None:
        self._seen, self._steady_since, self._last_tool = Pose(), math.inf, Pose()
        self._swung = 0

    def slip(self, held: Pose, tool: Pose | None, track: Track | None) -> float | None:
        """Metres by which it has shifted, or 0 for too little to name; None if that is unclear."""
        last, self._last_tool = self._last_tool, tool or self._last_tool
        if not (tool and track and track.age < 0.05 and tool.distance_to(last) < _CREEP):
            return None
        off = track.pose.distance_to(tool @ held)
        return off if off > _SHIFTED + 3 * track.uncertainty else 0.0

    def pivoted(self, held: Shape, tool: Pose | None, track: Track | None) -> Pose | None:
        """Its pose in the tool frame, at once, if it has swung round in the grip."""
        seen = (
            tool.inverse() @ track.pose
            if tool and track and not track.lost and track.age < 0.05
            else None
        )
        angle = 0.0
        if seen and held.symmetry is Symmetry.NONE:
            angle = held.pose.angle_to(seen)
        elif seen and held.symmetry is Symmetry.AXIAL:
            angle = math.acos(
                min(abs(float(held.pose.matrix()[:3, 2] @ seen.matrix()[:3, 2])), 1.0)
            )
        self._swung = self._swung + 1 if angle > _PIVOTED else 0
        if seen is None or self._swung < _SIGHTINGS:
            return None
        # The point that the gripper holds has stayed where it was, unless the object has fallen.
        return seen if (seen @ held.pose.inverse()).distance_to(Pose()) < _SLIP else None

    def corrected(
        self, held: Pose, tool: Pose | None, track: Track | None, now: float
    ) -> Pose | None:
        """Another pose in the tool frame, once that is steady at a time (s): the tracker lags."""
        if not (tool and track) or track.lost or math.hypot(*track.velocity) > _SLOW:
            self._steady_since = now
            return None
        seen = tool.inverse() @ track.pose
        if differs(self._seen, seen):
            self._seen, self._steady_since = seen, now
        elif now - self._steady_since > _REST and held.distance_to(seen) < _SLIP:
            moved = max(held.distance_to(seen), _LEVER * held.angle_to(seen))
            if differs(held, seen) if track.still_for > _REST else moved > _SHIFTED / 2:
                return seen
        return None
