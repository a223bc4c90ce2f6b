"""What the arm may do under the controller's speed override. Needs no ROS.

There the controller's time runs slow, and each message sets it back to the clock at the instant of
its arrival. Nobody knows that instant beforehand, so a message that arrives in motion makes the set
point step. The arm therefore goes from rest to rest, and can cut such a step short only while
it is very slow (`short_stop`).
"""

from collections.abc import Sequence

from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World

PATIENCE = 20.0  # s that a goal waits for things to stand still
CURE = "to go slowly and still react, set the override to 100% and lower the parameter speed"


def describe(override: float) -> str:
    """The start of a message about an override, which is a share of full speed."""
    return f"the controller's speed override is {100 * override:.4g}%"


def refusal(override: float, world: World) -> str:
    """Why no goal can be carried out at this override; else empty.

    Args:
        override: The controller's, as a share of full speed other than 1.
        world: What the planner keeps clear of.
    """
    if not 0 <= override <= 1:
        return f"{describe(override)}, which would break the arm's limits; set it to 100% or less"
    if override and (person := next((m.name for m in world.movements if m.person), "")):
        return f"{describe(override)}, so the arm could not stop in time for {person}; {CURE}"
    return ""


def hindrance(override: float, world: World, waypoints: Sequence[Waypoint]) -> str:
    """Why no step may begin now; else empty.

    Args:
        override: The controller's, as a share of full speed other than 1.
        world: What the planner keeps clear of.
        waypoints: Those of the running goal.
    """
    if not override:
        return f"{describe(override)}, so the arm is paused"
    moving = [m.name for m in world.movements if any(m.velocity)]
    moving += ["its target" for w in waypoints if w.prediction or any(w.velocity or ())]
    if moving:
        return f"{describe(override)}, so the arm waits for {moving[0]} to stand still; {CURE}"
    return ""
