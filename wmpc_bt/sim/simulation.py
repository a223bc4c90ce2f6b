"""The simulated cell behind the ports."""

from collections.abc import Callable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.cell.arm import Measured, MotionSettings
from wmpc_bt.cell.motion_loop import MotionLoop
from wmpc_bt.cell.ports import GripperState
from wmpc_bt.cell.scene import Scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.planning.planner import CYCLE, Planner, PlanUpdate
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.sim.depth import DepthScanner
from wmpc_bt.sim.lag import LagFilter
from wmpc_bt.sim.optitrack import LEAD_IN, OptiTrack
from wmpc_bt.sim.physics import Physics
from wmpc_bt.sim.result import PERIOD, Result
from wmpc_bt.sim.torque import SimulatedTorque

TICK = 0.02  # s between two ticks of a tree
MAX_BRAKING = 10.0  # s that `finish` waits for the arm
MAX_SETTLING = 3.0  # s that it then waits for the objects
_SAMPLES = PERIOD * np.arange(1, round(CYCLE / PERIOD) + 1)

SceneLike = Scene | str | Path | Mapping[str, Any]


class _Arm:
    holds_command = True

    def __init__(self, physics: Physics) -> None:
        self._physics = physics
        self.trajectory = Trajectory.hold(physics.scene.robot.home, 0.0)

    def measured(self) -> Measured:
        return Measured(self._physics.time, self._physics.joints()[0])

    def follow(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory


class _Gripper:
    def __init__(self, physics: Physics) -> None:
        self._physics, self._judge = physics, gripper_of(physics.scene.robot).judge()
        self._judge.measured(physics.gripper.width(), -LEAD_IN)

    def measure(self) -> None:
        self._judge.measured(self._physics.gripper.width(), self._physics.time)

    def command(self, width: float) -> None:
        self._physics.command_gripper(width)
        self._judge.commanded(width, self._physics.time)

    def state(self) -> GripperState:
        return self._judge.state(self._physics.time)


class Simulation:
    """A simulated cell, for those who tick their tree themselves.

    Time passes only in `step`, so the same scene, seed and calls give the same run, bit for bit.

    Args:
        scene: A shipped scene's name, a scene file, a mapping with a file's keys, or a `Scene`,
            which keeps the seed that it was loaded with.
        planner: A planner's name, or a planner for the scene's robot.
        seed: For the noise, the planner and the positions that the scene varies.
        keep_history: Keep the commanded motion and the solve times for the result. Without it,
            memory does not grow.

    Attributes:
        cell: For ``setup(cell=...)``.
        scene: As it was read.
        physics: The ground truth, and the means to move things. Never hand it to behaviours.
        optitrack: The means to hide things.
        loop, watchers: Internal. Each watcher is called once a cycle has planned.

    Raises:
        InputError: The scene has a mistake, or there is no such planner.
    """

    def __init__(
        self,
        scene: SceneLike = "cup",
        *,
        planner: str | Planner = "wmpc",
        seed: int = 0,
        keep_history: bool = True,
    ) -> None:
        self.scene = scene = load_scene(scene, seed)
        self.physics = physics = Physics(scene)
        self.optitrack = OptiTrack(physics)
        if isinstance(planner, str):
            planner = make_planner(planner, scene.robot, scene.settings)
        clock = SimpleNamespace(now=lambda: physics.time)
        self._arm, self._gripper = _Arm(physics), _Gripper(physics)
        lag = scene.arm_lag
        self._lag = LagFilter(lag, scene.robot.home) if lag else None
        # A filter trails by its time constant on average, and by more while the arm slows down.
        trust = MotionSettings(command_lag=2 * lag, settle_timeout=max(2.0, 10 * lag))
        self.loop = MotionLoop(planner, self._arm, trust)
        self._tracker, noise = scene.tracker(clock), scene.torque_noise
        self.cell = scene.cell(
            clock=clock,
            motion=self.loop,
            gripper=self._gripper,
            poses=self._tracker,
            scanner=DepthScanner(physics, scene.depth_sensor) if scene.depth_sensor else None,
            torque_sensor=None if noise is None else SimulatedTorque(physics, noise),
        )
        self.cell.settings = planner.settings
        self.watchers: list[Callable[[float, PlanUpdate | None], None]] = []
        self._keep_history = keep_history
        self._positions: list[Array] = [scene.robot.home[None]]
        self._solve_times: list[float] = []
        self._tracking_error = 0.0
        self._sense()

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return self.physics.time

    def step(self, duration: float = TICK) -> None:
        """Let simulated time pass.

        Args:
            duration: Seconds, rounded to whole cycles of 10 ms and at least one. By default a tick.
        """
        for _ in range(max(round(duration / CYCLE), 1)):
            self._cycle(self._keep_history)

    def finish(self, success: bool = True, reason: str = "") -> Result:
        """Brake if the arm still moves, let all come to rest, and say how things stand.

        Args:
            success: Whether the tree succeeded, for the result.
            reason: If it did not, why.
        """
        self.loop.stop(reason or "the run has ended")
        deadline = self.time + MAX_BRAKING
        while not self.loop.at_rest(self.time) and self.time < deadline:
            self.step(CYCLE)
        duration, still = self.time, 0
        while still < 5 and self.time < duration + MAX_SETTLING:
            self._cycle(keep=False)
            still = still + 1 if self.physics.settled() else 0
        return Result.of(
            self.physics,
            success=success,
            reason=reason,
            duration=duration,
            positions=np.concatenate(self._positions),
            solve_times=tuple(self._solve_times),
            tracking_error=self._tracking_error,
        )

    def _cycle(self, keep: bool) -> None:
        now = self.time
        update = self.loop.cycle(now)
        for watcher in self.watchers:
            watcher(now, update)
        trajectory = self._arm.trajectory
        setpoints = trajectory.sample(self.physics.step_times())
        self.physics.advance(self._lag.filtered(setpoints) if self._lag else setpoints)
        commanded = trajectory.sample(now + _SAMPLES).position
        wanted = self._lag.position if self._lag else commanded[-1]
        error = float(np.abs(wanted - self.physics.joints()[0]).max())
        self._tracking_error = max(self._tracking_error, error)
        if keep:
            self._positions.append(commanded.copy())
            if update and update.solve_time is not None:
                self._solve_times.append(update.solve_time)
        self._sense()

    def _sense(self) -> None:
        self._gripper.measure()
        for stamp, poses in self.optitrack.frames():
            for name, pose in poses.items():
                self._tracker.feed(name, stamp, pose, tracked=pose is not None)
