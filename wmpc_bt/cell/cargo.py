"""What lies on the held object or in it, as the trees believe."""

import logging
import math
from collections.abc import Callable, Iterable

from wmpc_base.pose import Pose
from wmpc_bt.world.shapes import Cup, Shape
from wmpc_perception.track import Track

_log = logging.getLogger(__name__)
_FRESH = 0.05  # s; an older pose is only extrapolated, and proves nothing
_GONE = 0.025  # m that a piece may be seen from where it lay; allows for the lag of tracking


class Cargo:
    """The cargo of one held object, and the care with which that is carried.

    Args:
        pieces: At their poses in the carrier's frame.
        up: The unit vector (3,) of the carrier's frame that is to stay up.
        default_tilt: The most (rad) that it tilts from that, unless a tree says; None for any.
        slope: The tilt (rad) at which the first piece would slide or tip.

    Attributes:
        pieces: By name, those that are still there.
        given_tilt: What a tree has said in place of `default_tilt`; else None.
        lost: Words for each piece that has fallen off, in order.
    """

    def __init__(
        self,
        pieces: Iterable[Shape] = (),
        up: Iterable[float] = (0.0, 0.0, 1.0),
        default_tilt: float | None = None,
        slope: float = 0.0,
    ) -> None:
        self.pieces = {piece.name: piece for piece in pieces}
        self.up, self.default_tilt, self.slope = tuple(up), default_tilt, slope
        self.given_tilt: float | None = None
        self.lost: list[str] = []

    @property
    def most_tilt(self) -> float | None:
        """The limit (rad) that holds, if any."""
        return self.default_tilt if self.given_tilt is None else self.given_tilt

    @property
    def binding_tilt(self) -> float | None:
        """That limit, unless it is only the default for an empty cup, which may be turned over."""
        return self.most_tilt if self.pieces else self.given_tilt

    def observe(
        self, carrier: Shape, tool: Pose | None, track: Callable[[str], Track | None]
    ) -> None:
        """Drop the pieces that are seen to have left the carrier.

        Args:
            carrier: At its pose in the tool frame.
            tool: The measured pose of the tool, for a carrier that the cameras do not see.
            track: Gives the cameras' estimate for a name.
        """
        own = track(carrier.name) if self.pieces else None
        seen = own.pose if own and not own.lost and own.age < _FRESH else None
        if (pose := seen or (tool and tool @ carrier.pose)) is None:
            return
        for name, piece in [*self.pieces.items()]:
            if (found := track(name)) is None or found.lost or found.age > _FRESH:
                continue
            now, then = (pose.inverse() @ found.pose).position, piece.pose.position
            off = math.dist(now, then)
            if isinstance(carrier, Cup):  # it may roll about, or settle
                off = max(math.hypot(*now[:2]) - carrier.radius, -carrier.height / 2 - now[2])
            if off > _GONE * (1 if seen else 2):
                del self.pieces[name]
                how = "out of" if isinstance(carrier, Cup) else "off"
                self.lost.append(f"{name} has fallen {how} {carrier.name}")
                _log.warning(self.lost[-1])
