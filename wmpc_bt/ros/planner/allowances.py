"""The margins that keep a real, lagging arm within its limits and clear. Needs no ROS."""

import numpy as np

from wmpc_base.errors import InputError
from wmpc_bt.robot.model import Robot
from wmpc_bt.ros.parameters import PlannerParameters

# The driver trips at the velocity limit itself, on differences over a period that jitters.
_MAX_SPEED = 0.95
# A stop on the path takes some acceleration on top of the plan's.
_MAX_ACCELERATION = 0.9


def restricted(robot: Robot, parameters: PlannerParameters) -> Robot:
    """The robot with its joint range narrowed, and its rate limits scaled to the set speed.

    Args:
        robot: The robot with its own limits.
        parameters: The planner node's parameters.

    Raises:
        InputError: The joint margin leaves a joint no range.
    """
    limits, margin = robot.limits, parameters.joint_margin
    speed = min(parameters.speed, _MAX_SPEED)
    if (most := (limits.upper - limits.lower).min() / 2) <= margin:
        raise InputError(f"the parameter joint_margin is {margin:g}; expected below {most:g} rad")
    return robot.with_limits(
        lower=limits.lower + margin,
        upper=limits.upper - margin,
        velocity=limits.velocity * speed,
        acceleration=limits.acceleration * min(speed, _MAX_ACCELERATION),
    )


def lag_allowance(robot: Robot, lag: float) -> float:
    """An estimate of how far a lagging arm strays from its planned path, in metres.

    Lag along the path does no harm, but in a bend a low-pass filter with time constant `lag` runs
    inside the path by a * lag^2 / 2. For a it takes what each joint can give the tool of the
    stretched arm, added as a root of squares, since the joints do not all pull one way.

    Args:
        robot: The robot with the acceleration limits that it is planned with.
        lag: The time constant of the driver's filter, in seconds.
    """
    chain, gears = robot.chain, np.abs(robot.chain.gears)
    furthest = np.abs([robot.limits.lower, robot.limits.upper]).max(axis=0)
    links = np.linalg.norm(chain.origins[1:, :, 3], axis=1)
    links += chain.slides * gears * furthest[chain.drivers]
    along_axis = np.abs((chain.origins[1:, :, 3] * chain.axes).sum(axis=1))
    # A joint's lever is all that follows it, less the part that lies along its own axis.
    levers = np.cumsum(links[::-1])[::-1] - along_axis
    levers[chain.slides > 0] = 1.0
    together = np.bincount(chain.drivers, gears * levers)
    return float(np.linalg.norm(together * robot.limits.acceleration) * lag**2 / 2)
