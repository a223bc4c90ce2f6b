"""Telling from a gripper's width or vacuum alone whether it has settled, and whether it holds."""

import math
from dataclasses import dataclass

from wmpc_bt.cell.ports import GripperState
from wmpc_bt.robot.gripper_spec import Suction

_SEAL_LOST = 0.3  # s without the signal after which a seal is lost for good, since it may flicker
SHORTFALL = 0.005  # m by which fingers that open may stop short
_LOST = "its driver has not lost it, and so repeats the last position"


@dataclass(frozen=True, kw_only=True)
class GripSettings:
    """How a gripper's width is read.

    Attributes:
        still_band: Fingers that stay within this many metres are still.
        settle_time: Seconds for which they must be still.
        start_time: Seconds that they may take to start moving after a command, or pause as they
            open; or that a vacuum may take to rise or fall.
        tolerance: Fingers within this many metres of their command have reached it. Anything
            thinner cannot be told from closing on nothing.
        max_age: Seconds after which a measured width is stale.
    """

    still_band: float = 0.0003
    settle_time: float = 0.06
    start_time: float = 0.5
    tolerance: float = 0.002
    max_age: float = 0.5


class GripJudge:
    """Judges a grip from commands and measured widths, since drivers' `stalled` flags mislead.

    Args:
        max_opening: The gap between the open fingers, in metres.
        settings: The thresholds; by default those for a noiseless gripper.
    """

    def __init__(self, max_opening: float, settings: GripSettings | None = None) -> None:
        self._max_opening, self._settings = max_opening, settings or GripSettings()
        self._target: float | None = None
        self._commanded_at = self._repeated_at = -math.inf
        self._width, self._stamp = max_opening, -math.inf
        self._still_width, self._still_since = math.inf, -math.inf
        self._has_moved = self._was_holding = False

    def commanded(self, width: float, now: float) -> None:
        """Note a command. A repeat changes nothing, but after a pause it gets a fault a new try.

        Args:
            width: The gap that the fingers were sent to, in metres.
            now: In seconds.
        """
        width = min(max(width, 0.0), self._max_opening)
        has_paused, self._repeated_at = now - self._repeated_at > self._settings.start_time, now
        if width != self._target or (has_paused and self.state(now).fault):
            self._was_holding = self.state(now).holding
            self._target, self._commanded_at, self._has_moved = width, now, False

    def measured(self, width: float, stamp: float) -> None:
        """Note a measurement. One that is not finite is ignored.

        Args:
            width: The gap between the fingers, in metres.
            stamp: When it was measured, in seconds.
        """
        if not math.isfinite(width):
            return
        if abs(width - self._still_width) > self._settings.still_band:
            self._has_moved |= math.isfinite(self._still_width)
            self._still_width, self._still_since = width, stamp
        self._width, self._stamp = width, stamp

    def state(self, now: float) -> GripperState:
        """The verdict at `now` (s).

        Args:
            now: In seconds, on the cell's clock.
        """
        settings, width = self._settings, self._width
        if now - self._stamp > settings.max_age:
            since = f"for {now - self._stamp:.1f} s" if math.isfinite(self._stamp) else "yet"
            fault = f"the gripper has not reported its width {since}; check its driver and cable"
            return GripperState(width, settled=False, holding=False, fault=fault)
        # The stamps decide, so that a gripper which stops reporting does not count as still.
        still = self._stamp - self._still_since >= settings.settle_time - 1e-9
        short = 0.0 if self._target is None else width - self._target
        if abs(short) <= settings.tolerance:
            return GripperState(width, settled=still, holding=False)
        if not self._has_moved:
            if self._stamp - self._commanded_at < settings.start_time:
                return GripperState(width, settled=False, holding=self._was_holding and short > 0)
            if not (self._was_holding and short > 0):
                fault = (
                    f"the gripper was sent to {self._target:.3f} m but stays at {width:.3f} m; "
                    f"check that it is activated and not jammed, and that {_LOST}"
                )
                return GripperState(width, settled=True, holding=False, fault=fault)
        if short < -SHORTFALL:
            late = self._stamp - self._still_since >= settings.start_time
            fault = (
                f"the gripper was sent to {self._target:.3f} m but stopped at {width:.3f} m; "
                f"check that nothing blocks it, and that {_LOST}"
            )
            return GripperState(width, settled=late, holding=False, fault=fault * late)
        return GripperState(width, settled=still, holding=still and short > 0)


class VacuumJudge(GripJudge):
    """Judges a suction cup. A command of 0 turns its vacuum on, and any other turns it off.

    A measured width of `Suction.SEALED` stands for the signal that an object is detected.

    Args:
        settings: The thresholds; by default those for a noiseless gripper.
    """

    def __init__(self, settings: GripSettings | None = None) -> None:
        super().__init__(Suction.VENTED, settings)
        self._sealed_at = -math.inf

    def commanded(self, width: float, now: float) -> None:
        if (target := 0.0 if width <= 0 else Suction.VENTED) != self._target:
            self._target, self._commanded_at, self._sealed_at = target, now, -math.inf

    def measured(self, width: float, stamp: float) -> None:
        self._width, self._stamp = width, stamp
        self._sealed_at = stamp if width == Suction.SEALED else self._sealed_at

    def state(self, now: float) -> GripperState:
        sealed, on = self._width == Suction.SEALED, self._target == 0
        width = Suction.SEALED if sealed else 0.0 if on else Suction.VENTED
        if now - self._stamp > self._settings.max_age:
            since = f"for {now - self._stamp:.1f} s" if math.isfinite(self._stamp) else "yet"
            fault = f"the gripper has not reported its vacuum {since}; check its driver and cable"
            return GripperState(width, settled=False, holding=False, fault=fault)
        late = self._stamp - self._commanded_at >= self._settings.start_time
        if sealed and self._target:
            fault = "the vacuum was turned off but still holds; check its valve" * late
            return GripperState(width, settled=late, holding=True, fault=fault)
        if on and not sealed and math.isfinite(self._sealed_at):
            lost = self._stamp - self._sealed_at >= _SEAL_LOST
            return GripperState(width, settled=lost, holding=False)
        if on and not (sealed or late):
            return GripperState(Suction.VENTED, settled=False, holding=False)
        return GripperState(width, settled=True, holding=sealed)
