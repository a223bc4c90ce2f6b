"""The only part that moves anything: a small motion of the arm, and one of the fingers."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from wmpc_base.pose import Array
from wmpc_bt.cell.grip_judge import GripSettings
from wmpc_bt.cell.ports import GoalStatus, Progress
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.clock import NANO, nanoseconds
from wmpc_bt.ros.doctor import lag
from wmpc_bt.ros.doctor.checks import arm, controller, gripper
from wmpc_bt.ros.doctor.facts import Facts
from wmpc_bt.ros.doctor.findings import Finding, Severity, error, error_of, listing, ok, unchecked
from wmpc_bt.ros.doctor.listener import Listener
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.doctor.taps import Tap
from wmpc_bt.ros.joint_states import JointStates
from wmpc_bt.ros.ports.gripper import RosGripper
from wmpc_bt.ros.ports.motion import RosMotion

_BEFORE, _AFTER = 0.2, 0.6  # s of rest that are recorded round a move
_CONNECTING = 5.0  # s
_STANDSTILL = 30.0  # wall s after which simulated time is given up
_STRAY = 0.01  # rad beyond the two ends; the planner would go round an obstacle between them
_FINGER_STEP = 0.01  # m


def announcement(settings: Settings, facts: Facts, findings: Sequence[Finding]) -> str:
    """What is about to move, for the person beside the arm."""
    at, unknown = arm.position(settings, facts), lag.world(settings, facts)[1]
    assert at is not None  # or the motion would have been refused
    step = abs(lag.steps(settings, at)[0])
    travel = step * np.linalg.norm(settings.scene.robot.jacobian(at)[:3, 0])
    words = f"{settings.joints[0]} will move slowly by {step:.3f} rad to one side, which takes the "
    words += f"tool {1000 * travel:.0f} mm, and back."
    if _finger_widths(settings, facts, findings):
        words = f"The fingers will move by {1000 * _FINGER_STEP:.0f} mm, and back. Then {words}"
    if unknown:
        words += f" The planner does not know where to find {listing(unknown)}."
    return f"{words} The gripper must be empty. Keep clear, with the emergency stop in your hand."


class Trial:
    """Moves through the tree node's own ports, so that all the planner node's guards hold.

    Args:
        listener: Runs the node, and records the arm.
        facts: A look at the cell for which `lag.refusal` has no reason.
        interrupted: Polled all the time. Once it is true, the arm brakes, and nothing more moves.
    """

    def __init__(self, listener: Listener, facts: Facts, interrupted: Callable[[], bool]) -> None:
        self._listener, self._facts, self._interrupted = listener, facts, interrupted
        self._settings = settings = listener.settings
        node, self._clock, resolve = listener.node, listener.clock, settings.resolve
        states = JointStates(
            node, self._clock, resolve(settings.cell.joint_states), settings.joints
        )
        self._motion = RosMotion(node, self._clock, settings.scene.robot, states, settings.motion)
        self._plans: Tap | None = None
        if not facts.controller_state.samples:
            topic = resolve(settings.cell.trajectory_topic)
            self._plans = Tap(node, JointTrajectory, topic, self._points)

    def run(self, findings: Sequence[Finding]) -> Iterator[Finding]:
        """Move the fingers and then the arm, and judge both.

        Args:
            findings: Those at rest.
        """
        try:
            yield from self._fingers(findings)
            if not self._interrupted():
                yield from self._arm(findings)
        finally:
            self._motion.close()

    def _arm(self, findings: Sequence[Finding]) -> Iterator[Finding]:
        settings = self._settings
        self._wait(_CONNECTING, lambda: not self._motion.missing())
        if (start := self._motion.position()) is None or self._motion.missing():
            what = self._motion.missing() or "the joint states"
            yield error("move.motion", f"nothing is moved, for want of {what}", "try again")
            return
        self._motion.set_world(lag.world(settings, self._facts)[0])
        moves = []
        for step in lag.steps(settings, start):
            ended = self._go(start, start + step * np.eye(len(start))[0])
            blocked = ended.status is GoalStatus.FAILED and not ended.fault
            at = self._motion.position()
            if not blocked or at is None or np.abs(at - start).max() > abs(step) / 10:
                break  # else that side has no room, and the arm has not left
        if ended.status is GoalStatus.ARRIVED and not self._interrupted():
            moves.append(self._traces())
            ended = self._go(start + step * np.eye(len(start))[0], start)
        if ended.status is GoalStatus.ARRIVED and not self._interrupted():
            yield from lag.check(settings, [*moves, self._traces()], findings)
        else:
            reason = ended.reason or "it was interrupted"
            yield error_of("move.motion", f"the motion did not end as planned: {reason}")
        if (end := self._motion.position()) is not None:
            yield lag.returned(settings, start, end)

    def _go(self, start: Array, target: Array) -> Progress:
        """One move from rest to rest, with the taps holding all of it."""
        settings, facts = self._settings, self._facts
        self._listener.forget()
        self._wait(_BEFORE, self._interrupted)
        if self._interrupted():
            return Progress(GoalStatus.CANCELLED)
        speed = float(facts.parameters[settings.resolve(settings.motion.planner_node)]["speed"])
        share = abs(target - start)[0] / lag.DURATION / settings.scene.robot.limits.velocity[0]
        goal = self._motion.start([Waypoint(target.tolist(), speed=min(share / speed, 1.0))])
        low, high = np.minimum(start, target) - _STRAY, np.maximum(start, target) + _STRAY

        def strays() -> bool:
            at = self._motion.position()
            return at is not None and bool(((at < low) | (at > high)).any())

        def over() -> bool:
            return goal.progress().status is not GoalStatus.RUNNING

        longest = _CONNECTING + 5 * lag.DURATION / (controller.speed_override(settings, facts) or 1)
        self._wait(longest, lambda: over() or strays() or self._interrupted())
        ended = goal.progress()
        if not over():
            why = f"it was not over after {longest:.0f} s; {ended.reason or 'see the planner log'}"
            why = "the arm left its small range; make room round it" if strays() else why
            ended = Progress(GoalStatus.CANCELLED, reason="" if self._interrupted() else why)
            goal.cancel()
            self._wait(_CONNECTING, self._motion.idle)
        self._wait(_AFTER)
        return ended

    def _traces(self) -> tuple[lag.Trace, lag.Trace]:
        """The command and the arm during the last move."""
        taps = self._listener.taps
        states = taps["joint_states"].heard().positions(self._settings.joints[:1])
        measured = lag.Trace(states.stamps, np.ravel(states.values))
        if self._plans:
            messages = self._plans.heard().values
            return lag.commanded(messages, measured.times) if messages else measured, measured
        return lag.reported(taps["controller_state"].heard()), measured

    def _points(self, message: JointTrajectory) -> tuple[Array, ...]:
        joint = message.joint_names.index(self._settings.joints[0])
        start = nanoseconds(message.header.stamp)
        rows = [
            (
                (start + nanoseconds(p.time_from_start)) / NANO,
                p.positions[joint],
                p.velocities[joint],
            )
            for p in message.points
        ]
        return tuple(np.array(rows).T)

    def _fingers(self, findings: Sequence[Finding]) -> Iterator[Finding]:
        settings = self._settings
        if not (widths := _finger_widths(settings, self._facts, findings)):
            cure = "fingers are tried if they are fully open or closed, and so hold nothing. If "
            cure += "empty ones rest halfway and do not open, their driver has lost the gripper"
            yield unchecked("move.gripper", "whether the gripper follows its commands", cure)
            return
        port = RosGripper(self._listener.node, self._clock, settings.gripper, settings.scene.robot)
        self._wait(_CONNECTING, lambda: not port.missing() or self._interrupted())
        for width in widths:
            if self._interrupted():
                return
            port.command(width)
            self._wait(_CONNECTING, lambda: (now := port.state()).settled or now.fault)
            state = port.state()
            if state.fault or abs(state.width - width) > GripSettings.tolerance:
                stuck = f"the fingers were sent to {1000 * width:.0f} mm, and are at "
                stuck += f"{1000 * state.width:.0f} mm; clear them, or restart the gripper's driver"
                yield error_of("move.gripper", state.fault or stuck)
                return
        yield ok("move.gripper", "the fingers follow their commands, and report it")

    def _wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        now = self._clock.now()
        end, ticked_at = now + seconds, time.monotonic()
        while not until() and now < end and time.monotonic() < ticked_at + _STANDSTILL:
            self._listener.spin()
            self._motion.poll()
            if self._plans:
                self._plans.poll()
            if self._clock.now() > now:
                now, ticked_at = self._clock.now(), time.monotonic()


def _finger_widths(settings: Settings, facts: Facts, findings: Sequence[Finding]) -> list[float]:
    """A small move and back, in metres. Only fingers at an end of their stroke are surely empty."""
    faulty = any(f.subject == "gripper" and f.severity is Severity.ERROR for f in findings)
    if faulty or (width := gripper.width(settings, facts)) is None:
        return []
    widest = getattr(settings.gripper, "max_width", 0) or settings.scene.robot.max_opening
    if width >= widest - GripSettings.tolerance:
        return [min(width, widest) - _FINGER_STEP, min(width, widest)]
    return [width + _FINGER_STEP, width] if width <= GripSettings.tolerance else []
