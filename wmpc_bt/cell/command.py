"""An arm's command, which never steps, whatever has happened to the arm."""

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.arm import Arm, MotionSettings
from wmpc_bt.cell.arm_monitor import ArmMonitor, frozen
from wmpc_bt.planning.core.glide import glide
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.model import Limits

_MAX_JUMP = 1e-3  # rad, and rad/s times 0.01 s, between a plan and the one that it replaces
_SAME = 1e-6  # rad


class Command:
    """The trajectory that an arm was last given. Times are in seconds, on the loop's clock.

    Args:
        arm: Is sent the trajectories.
        monitor: Is told of the arm's states and commands.
        limits: The robot's.
        settings: How closely the arm has to obey.

    Attributes:
        trajectory: None until the first motion, unless the arm reports its set point.
        is_known: The arm is certain to have this command, since it reports it or has no other.
        is_reported: It did report it at the last `observe`.
        strained: Since a fault, the command may be pulling on an arm that is held.
        yielded: It has been brought to that arm. Only once, or an arm that sags would sink.
    """

    def __init__(
        self, arm: Arm, monitor: ArmMonitor, limits: Limits, settings: MotionSettings
    ) -> None:
        self._arm, self._monitor, self._limits, self._settings = arm, monitor, limits, settings
        self.trajectory: Trajectory | None = None
        self.is_known = bool(getattr(arm, "holds_command", False))
        self.is_reported = self.strained = self.yielded = False

    def observe(self, now: float) -> bool:
        """Note the arm's state and its command. True if that is no longer the one it was given."""
        self._monitor.measure(self._arm.measured())
        old, set_point = self.trajectory, getattr(self._arm, "set_point", lambda: None)()
        self.is_reported = set_point is not None
        if set_point is not None:
            self.is_known = True
            if old is None or np.abs(old.at(now).position - set_point).max() > _SAME:
                self.trajectory = Trajectory.hold(set_point, now)
        if self.trajectory:
            self._monitor.command(now, self.trajectory.at(now).position)
        return self.trajectory is not old

    def moves(self, now: float) -> bool:
        """Whether the trajectory has yet to come to rest."""
        return self.trajectory is not None and now < self.trajectory.end

    def miss(self, now: float) -> Array:
        """How far each measured joint is from its command (n,), in rad."""
        assert self.trajectory
        return np.abs(self._monitor.position - self.trajectory.at(now).position)

    def send(self, trajectory: Trajectory, now: float) -> None:
        """Hand a new plan to the arm, unless it would make the arm jump."""
        if trajectory is self.trajectory or not self.trajectory:
            return
        old, new = self.trajectory.at(now), trajectory.at(now)
        jump = np.abs([new.position - old.position, 0.01 * (new.velocity - old.velocity)]).max()
        if not (jump <= _MAX_JUMP and np.isfinite(trajectory.coefficients).all()):
            raise ValueError("the new plan is not finite, or does not join the one before")
        self._arm.follow(trajectory)
        self.trajectory = trajectory

    def relax(self, now: float) -> bool:
        """Once a held arm rests, bring the command to it, so that it neither pushes nor leaps.

        The arm stays where it is, so that way needs no clearance. With frozen joint states it
        would not stay, so then nothing is sent. Returns whether the command has set off.
        """
        monitor = self._monitor
        if self.yielded or not self.trajectory or self.moves(now) or monitor.unusable(now):
            return False
        if not monitor.tracking_fault():
            self.strained &= bool(self.miss(now).max() > self._settings.arrival_tolerance)
        elif monitor.at_rest() and monitor.is_live():
            self.yielded, start = True, self.trajectory.at(now).position
            trajectory = glide(start, monitor.position, self._limits, now)
            getattr(self._arm, "follow_whole", self._arm.follow)(trajectory)
            self.trajectory = trajectory
        return self.yielded

    def strain(self, now: float) -> str:
        """Why no motion can start from an arm that rests far from its command; else empty."""
        if not (self.trajectory and (self.is_known or self.strained)):
            return ""
        if (gap := float(self.miss(now).max())) <= self._settings.max_tracking_error:
            return ""
        if (fault := self._monitor.tracking_fault()) and not self._monitor.is_live():
            return frozen(gap)
        return fault or f"the arm rests {gap:.3f} rad from its command"

    def restart(self, now: float) -> Array:
        """Rest from now on, and return where (n,), in rad.

        That is at the last command, unless something else may have moved the arm from there.
        """
        start, sure = self._monitor.position, self.is_known or self.strained
        if self.trajectory and (sure or self.miss(now).max() <= self._settings.arrival_tolerance):
            start = self.trajectory.at(now).position
        self.trajectory, self.strained, self.yielded = Trajectory.hold(start, now), False, False
        self._monitor.forget_commands()
        self._monitor.command(now, start)
        return start.copy()
