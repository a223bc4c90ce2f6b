"""The small motion that measures the arm's lag: choosing it, and judging it. Needs no ROS."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import CubicHermiteSpline

from wmpc_base.pose import Array
from wmpc_bt.ros.doctor.checks import calibration
from wmpc_bt.ros.doctor.facts import Facts, Heard
from wmpc_bt.ros.doctor.findings import Finding, Severity, error, listing, ok, unchecked, warning
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.world.world import Movement, World

DURATION = 1.0  # s for each way
_MOST_TURN, _MOST_TRAVEL = 0.05, 0.03  # rad of the first joint, and m of the tool
_STILL = 0.002  # rad
_BEARING = ("ros", "clock.source", "clock.arm", "arm", "controller", "planner")
_NEAR_ENOUGH = (0.02, 0.25)  # s, or that share of the lag
_MAX_LAG = 0.5  # s, as the parameter's
_ENDS = 0.1  # s at each end of a trace over which the arm rests


class Trace(NamedTuple):
    """The first joint's positions (count,) in rad, at rising times (count,) in seconds."""

    times: Array
    positions: Array


def refusal(settings: Settings, facts: Facts, findings: Sequence[Finding]) -> Finding | None:
    """Why the arm must not be moved, if there is a reason.

    Args:
        settings: Name the planner node.
        facts: The newest look at the cell.
        findings: What was made of that.
    """
    check, planner = "move.refused", settings.resolve(settings.motion.planner_node)
    errors = [f for f in findings if f.severity is Severity.ERROR]
    if bad := [f.check for f in errors if f.check in _BEARING or f.subject in _BEARING]:
        return error(check, f"nothing is moved, because of {listing(bad)}", "mend that first")
    if planner not in facts.parameters:
        cure = "launch hardware.launch.py without a tree, and wait until it logs `ready`"
        return error(check, f"nothing is moved, since {planner} does not answer", cure)
    if others := facts.graph.publishers.get(f"{planner}/update"):
        text = f"nothing is moved, since {listing(other.node for other in others)} has the arm"
        return error(check, text, "end that first")
    states = facts.joint_states.positions(settings.joints).values
    if not np.ptp(states, axis=0).max() <= _STILL:
        return error(check, "nothing is moved, since the arm is in motion", "wait until it rests")
    return None


def steps(settings: Settings, at: Array) -> tuple[float, float]:
    """The two small moves of the first joint, in rad; first the one with more room.

    That joint moves the most mass, and on an upright arm keeps the tool at its height.

    Args:
        settings: Give the robot.
        at: (n,). Its joint positions.
    """
    robot = settings.scene.robot
    lever = float(np.linalg.norm(robot.jacobian(at)[:3, 0]))
    step = min(_MOST_TURN, _MOST_TRAVEL / max(lever, _MOST_TRAVEL))
    upwards = robot.limits.upper[0] - at[0] >= at[0] - robot.limits.lower[0]
    return (step, -step) if upwards else (-step, step)


def world(settings: Settings, facts: Facts) -> tuple[World, list[str]]:
    """The scene's obstacles with the tracked bodies where they are; and those not located."""
    layout, poses = settings.scene.layout(), calibration.locate(settings, facts)
    shapes = [*layout.obstacles]
    shapes += [shape.at(poses[name]) for name, shape in layout.objects.items() if name in poses]
    for name, door in layout.doors.items():
        shapes += door.shapes_at(poses.get(name, door.shut))
    people = [
        Movement(s.name, (0, 0, 0), 0.0, person=True) for s in shapes if s.name in layout.people
    ]
    unknown = [name for name in (*layout.objects, *layout.doors) if name not in poses]
    return World(tuple(shapes), movements=tuple(people)), unknown


def commanded(messages: Sequence[tuple[Array, Array, Array]], times: Array) -> Trace:
    """Where a stream of trajectories puts the joint. Each replaces those before, from its start.

    Args:
        messages: In the order sent, each with its points' times, positions and velocities.
        times: (count,). When to sample them, in seconds.
    """
    positions = np.full(len(times), float(messages[0][1][0]))
    for knots, values, rates in messages:
        positions[times >= knots[-1]] = values[-1]
        if len(knots) > 1:
            within = (knots[0] <= times) & (times < knots[-1])
            positions[within] = CubicHermiteSpline(knots, values, rates)(times[within])
    return Trace(times, positions)


def reported(states: Heard) -> Trace:
    """The same from the controller's own states, which holds under a speed override too.

    The command that it writes is one period ahead, and an override does not scale that period. So
    the command is taken, at the time at which it would be due at full speed.
    """
    stamps, commands = states.stamps, np.array([state.command[0] for state in states.values])
    is_ahead = any(state.command[0] != state.reference[0] for state in states.values)
    return Trace(stamps + is_ahead * np.median(np.diff(np.unique(stamps))), commands)


def delay(command: Trace, arm: Trace) -> float:
    """The seconds by which the arm runs behind its command, in one move from rest to rest.

    It is the difference of their mean times, t = integral(t dq) / integral(dq). That is a filter's
    time constant plus any dead time, whatever the move's shape. The first part of the command, in
    which friction holds the joint, is left out: at this low speed it would pass for a long lag.

    Args:
        command: The set point.
        arm: The joint states.
    """
    last = _rests(command)[1]
    way = np.sign(travel(command))
    followed = way * np.maximum(way * command.positions, way * (last - travel(arm)))
    return _mean_time(arm) - _mean_time(Trace(command.times, followed))


def travel(trace: Trace) -> float:
    """How far the joint went between its two rests, in rad."""
    first, last = _rests(trace)
    return last - first


def _rests(trace: Trace) -> tuple[float, float]:
    times, positions = trace
    ends = times <= times[0] + _ENDS, times >= times[-1] - _ENDS
    return float(positions[ends[0]].mean()), float(positions[ends[1]].mean())


def _mean_time(trace: Trace) -> float:
    first, last = _rests(trace)
    left = (last - trace.positions) / (last - first)
    return float(trace.times[0] + trapezoid(left, trace.times))


def check(
    settings: Settings, moves: Sequence[tuple[Trace, Trace]], findings: Sequence[Finding]
) -> Iterator[Finding]:
    """Judge `arm_lag` by some moves.

    Args:
        settings: Give the parameter.
        moves: The command and the arm, for each.
        findings: Those at rest, which say whether the joint states are measured.
    """
    if not all(abs(travel(command)) / 2 < abs(travel(arm)) for command, arm in moves):
        text = f"{settings.joints[0]} was not seen to go half of its way"
        yield error("move.lag", text, "check that the arm is free, and that its joint states live")
        return
    delays, given = [delay(*move) for move in moves], settings.planner.arm_lag
    lag = float(np.mean(delays))
    text = f"the arm lags by {1000 * lag:.0f} ms ({listing(f'{1000 * d:.0f}' for d in delays)})"
    cure = f"set `arm_lag: {np.clip(round(lag / 0.005) * 0.005, 0, _MAX_LAG):.3g}`"
    least = lag - max(_NEAR_ENOUGH[0], _NEAR_ENOUGH[1] * lag)
    most = 2 * lag - least
    if any(finding.check == "arm.feedback" and finding.value for finding in findings):
        text += ", and by more that cannot be seen, since the driver reports its filtered command"
        cure, most = f"{cure} or more; with `open_loop: false` all of it is measured", np.inf
    if lag < -_NEAR_ENOUGH[0]:
        text = f"the arm's lag, since it seems {-1000 * lag:.0f} ms ahead of its command"
        yield unchecked("move.lag", text, "set the speed override to 100%, and check the clocks")
    elif lag > _MAX_LAG:
        yield error("move.lag", text, "shorten the driver's filter, or check its stamps", lag)
    elif least <= given <= most:
        yield Finding("move.lag", Severity.OK, f"{text}; arm_lag is {given:g}", cure, lag)
    else:
        harm = (
            "cuts bends by more than is allowed for" if given < lag else "leads what moves too far"
        )
        yield warning("move.lag", f"{text}; arm_lag is {given:g}, so it {harm}", cure, lag)


def returned(settings: Settings, start: Array, end: Array) -> Finding:
    """Whether the arm is back where it was, from its joint positions (n,) before and after."""
    off = np.abs(end - start)
    joint = int(off.argmax())
    if off[joint] <= 2 * settings.planner.arrival_tolerance:
        return ok("move.return", "the arm is back where it was", off[joint])
    text = f"{settings.joints[joint]} is left {off[joint]:.3f} rad from where it was"
    return warning("move.return", text, f"it was at {start.round(4).tolist()}", off[joint])
