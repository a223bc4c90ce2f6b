"""The motion loop on a stream to a controller, at a speed that can be set. Needs no ROS."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from wmpc_bt.cell.arm import MotionSettings
from wmpc_bt.cell.layout import Layout
from wmpc_bt.cell.motion_loop import MotionLoop
from wmpc_bt.cell.ports import Goal, GoalStatus
from wmpc_bt.cell.scene import Scene
from wmpc_bt.planning.planner import Planner, PlanUpdate
from wmpc_bt.planning.registry import make_planner
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.parameters import PlannerParameters
from wmpc_bt.ros.planner import allowances, override
from wmpc_bt.ros.planner.run_out import RunOut
from wmpc_bt.ros.planner.stream import Stream
from wmpc_bt.world.world import Movement, World


class ExecutionManager:
    """Runs the motion loop on a stream, and rebuilds it after a change of speed.

    Call `cycle` every `CYCLE`. It is not thread-safe. Stamps are on the stream's clock.

    Args:
        scene: Gives the planner's settings and the static obstacles.
        robot: The robot with its own limits, and its joints named as the driver names them.
        parameters: The planner node's. Their `speed` may change at any time.
        stream: The connection to the controller.
        log: Takes a line for the log.

    Attributes:
        world: What the planner keeps clear of; at first, what stands still in the scene.
        watcher: Called once a cycle's plan has been sent, with its planning time and result.
    """

    def __init__(
        self,
        scene: Scene,
        robot: Robot,
        parameters: PlannerParameters,
        stream: Stream,
        log: Callable[[str], object],
    ) -> None:
        self._settings, self._robot, self._parameters = scene.settings, robot, parameters
        self._stream, self._log = stream, log
        self.world = self._goal_world = _static_world(scene.layout())
        self._extra, self._masses = World(), scene.layout().masses
        self._unweighed = {body.name for body in scene.bodies if body.free and not body.weighed}
        self._goal: Goal | None = None
        self._waypoints: Sequence[Waypoint] = ()
        self._warned_of: RunOut | None = None
        self._step: tuple[Goal | None, set[str]] = None, set()  # what the last plan was made for
        self._time, self._hindered_since, self._override = -math.inf, math.inf, 1.0
        self.watcher: Callable[[Planner, MotionLoop, float, PlanUpdate | None], None] | None = None
        self._speed, self._planner = parameters.speed, self._new_planner()
        self._loop, stream.torque = self._new_loop(), self._planner.torque_limits(self.world)

    def start(self, waypoints: Sequence[Waypoint]) -> Goal:
        """Start a goal, which takes over from a running one, as `Motion.start` does.

        Args:
            waypoints: The targets in order, as joints or as tool poses in the base frame.
        """
        self._goal, self._waypoints = self._loop.start(self._timed(waypoints)), waypoints
        return self._goal

    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        """Replace the waypoints of the newest goal.

        Args:
            waypoints: The targets in order, as joints or as tool poses in the base frame.
        """
        if self._goal:
            self._goal.set_waypoints(self._timed(waypoints))
            self._waypoints = waypoints

    def stop(self, reason: str) -> None:
        """Brake, and fail the running goal.

        Args:
            reason: What the goal reports.
        """
        self._loop.stop(reason)

    def set_world(self, world: World) -> None:
        """Replace the world, but for the obstacles of `set_obstacles`.

        Args:
            world: The obstacles, their movements and what is held, in the base frame.
        """
        self._goal_world = world = self._weighed(world)
        self.world = replace(
            world,
            obstacles=(*world.obstacles, *self._extra.obstacles),
            movements=tuple(
                replace(movement, stamp=movement.stamp - self._stream.behind)
                for movement in (*world.movements, *self._extra.movements)
            ),
        )
        self._loop.set_world(self.world)

    def set_obstacles(self, extra: World) -> None:
        """Replace the obstacles that are added to every goal's world.

        Args:
            extra: The obstacles and their movements, in the base frame.
        """
        self._extra = extra
        self.set_world(self._goal_world)

    def at_rest(self) -> bool:
        """Whether no goal runs, and the controller has no motion ahead of it."""
        return self._loop.at_rest(self._time) and not self._stream.moving()

    def cycle(self, hindrance: str = "") -> None:
        """Plan and send.

        Args:
            hindrance: Why a goal has to wait before it starts, if it has to.
        """
        if (run_out := self._stream.resume()) and (reached := run_out.reached()) is not None:
            self._loop.catch_up(reached)
        if reason := self._stream.lapse():
            self._loop.stop(reason)
        if self._speed != self._parameters.speed and self.at_rest():
            self._speed, self._planner = self._parameters.speed, self._new_planner()
            self._loop = self._new_loop()
        if (time := self._stream.planning_time()) is not None:
            self._time, behind = time, self._stream.behind
            update = self._run_loop(time, hindrance)
            self._stream.repeat()
            if self._stream.behind != behind:  # planning time slipped, so restamp all that moves
                self.set_world(self._goal_world)
                self.set_waypoints(self._waypoints)
            if self.watcher:
                self.watcher(self._planner, self._loop, time, update)

    def _run_loop(self, time: float, hindrance: str) -> PlanUpdate | None:
        stream, factor = self._stream, self._stream.controller.override()
        runs = self._goal is not None and self._goal.progress().status is GoalStatus.RUNNING
        self._announce(factor)
        hindrance = hindrance or stream.controller.hindrance()
        if runs and factor != 1:
            hindrance = hindrance or self._judge_override(factor, time)
        if not stream.run_out:
            self._step = self._goal, {shape.name for shape in self.world.obstacles}
        elif not runs or (hindrance and factor) or self._is_step_outdated():
            stream.cut_short()
            self._warn_of_step(stream.run_out)
        if not (runs and hindrance) or stream.run_out:
            self._hindered_since = math.inf
        if stream.run_out:
            step = f"{override.describe(factor)}, so the arm goes in steps"
            reason = "waiting for the arm to finish braking" if factor == 1 else hindrance or step
            end = stream.run_out.end if stream.run_out.after_fault else None
            self._loop.stand_by(time, reason, end)
        elif ((runs and hindrance) or not factor) and not stream.moving():
            # Whatever is sent during a pause would run after it, when things may have changed.
            self._loop.stand_by(time, hindrance)
        else:
            return self._loop.cycle(time)
        return None

    def _warn_of_step(self, step: RunOut) -> None:
        if not (step.is_final or step.after_fault or step is self._warned_of):
            self._warned_of = step
            self._log(
                "under the speed override the arm cannot be stopped now within its limits, and may "
                "go on to the end of its step; to stop it sooner, use the pendant"
            )

    def _is_step_outdated(self) -> bool:
        goal, obstacles = self._step
        return goal is not self._goal or any(s.name not in obstacles for s in self.world.obstacles)

    def _judge_override(self, factor: float, time: float) -> str:
        """Fail the goal if it cannot be carried out at this override. Returns what it waits for."""
        hindrance = override.hindrance(factor, self.world, self._waypoints)
        self._hindered_since = min(self._hindered_since, time) if factor else math.inf
        overdue = time - self._hindered_since > override.PATIENCE
        if refusal := override.refusal(factor, self.world) or hindrance * overdue:
            self._loop.stop(refusal)
        return hindrance

    def _announce(self, factor: float) -> None:
        if factor != 1 == self._override:
            self._log(
                f"{override.describe(factor)}, so the arm goes from rest to rest in short steps, "
                f"and may finish a step before it can stop; {override.CURE}"
            )
        self._override = factor

    def _timed(self, waypoints: Sequence[Waypoint]) -> list[Waypoint]:
        """The waypoints with their stamps shifted to planning time."""
        behind = self._stream.behind
        return [w if w.velocity is None else replace(w, stamp=w.stamp - behind) for w in waypoints]

    def _new_loop(self) -> MotionLoop:
        """A motion loop that starts from the measured arm, once that is at rest."""
        parameters = self._parameters
        settings = MotionSettings(
            # A filter's response has a long tail, so look back twice its time constant.
            command_lag=self._stream.lead + 2 * parameters.arm_lag,
            max_tracking_error=parameters.max_tracking_error,
            max_state_age=parameters.max_state_age,
            arrival_tolerance=parameters.arrival_tolerance,
        )
        loop = MotionLoop(self._planner, self._stream, settings)
        loop.set_world(self.world)
        return loop

    def _weighed(self, world: World) -> World:
        """A world with the scene's masses for what is held, since a message has only its name."""
        world, old = world.weighed({**self._masses, **dict(world.masses)}), self._goal_world
        if (world.held, world.masses) != (old.held, old.masses):
            self._stream.torque = self._planner.torque_limits(world)
        for name, mass in world.masses:
            if name in self._unweighed:
                self._unweighed.remove(name)
                self._log(f"the scene gives no mass for {name}, so it is taken as {mass:g} kg")
        return world

    def _new_planner(self) -> Planner:
        """A planner for the set speed, with the clearance widened for the arm's lag."""
        parameters, lag = self._parameters, self._parameters.arm_lag
        robot = allowances.restricted(self._robot, parameters)
        clearance = self._settings.clearance + allowances.lag_allowance(robot, lag)
        settings = replace(self._settings, lag=lag, clearance=clearance)
        planner = make_planner(parameters.planner, robot, settings)
        self._log(
            f"speed {parameters.speed:g}; clearance {1000 * settings.clearance:.0f} mm, of which "
            f"{1000 * (settings.clearance - self._settings.clearance):.0f} mm for the arm's lag; "
            f"joint limits narrowed by {parameters.joint_margin:g} rad"
        )
        return planner


def _static_world(layout: Layout) -> World:
    """What stands still in a cell, people too."""
    people = [shape.name for shape in layout.obstacles if shape.name in layout.people]
    movements = tuple(Movement(name, (0, 0, 0), 0.0, person=True) for name in people)
    return World(layout.obstacles, movements=movements)
