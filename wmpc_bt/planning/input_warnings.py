"""Messages for arguments that were probably not meant as they were given."""

from collections.abc import Collection, Iterable

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Pose
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.distance import part_names
from wmpc_bt.world.shape import MAX_SIZE
from wmpc_bt.world.world import World


def checked_world(world: World) -> World:
    """The world, or an InputError if it is something else, such as a list of obstacles."""
    if not isinstance(world, World):
        raise InputError(f"the world is {world!r:.80}; expected World(obstacles)")
    return world


def wrong_unit(robot: Robot, what: str, targets: Iterable[Pose | Iterable[float]]) -> str:
    """Words for the first pose or joint list that looks like millimetres or degrees; else ""."""
    ranges = [*zip(robot.limits.lower.tolist(), robot.limits.upper.tolist(), strict=True)]
    for target in targets:
        if isinstance(target, Pose):
            far = max(target.position, key=abs)
            if abs(far) > MAX_SIZE and (hint := unit_hint(far, -MAX_SIZE, MAX_SIZE, "metres")):
                return f"the position of {what} must be in metres{hint}"
            continue
        for j, (value, (low, high)) in enumerate(zip(target, ranges, strict=False)):
            if not low <= value <= high:
                unit = "metres" if robot.chain.slides[robot.chain.drivers == j].all() else "radians"
                if hint := unit_hint(value, low, high, unit):
                    return f"{robot.joint_names[j]} of {what} must be in {unit}{hint}"
    return ""


def idle_touches(
    robot: Robot, world: World, pairs: Collection[tuple[str, str]]
) -> dict[tuple[str, str], str]:
    """For each pair of names that may touch, why it has no effect in this world; else ""."""
    if not pairs:
        return {}
    bodies = [body.name for body in robot.bodies]
    parts = (name for shape in (*world.obstacles, *world.held) for name in part_names(shape))
    known = dict.fromkeys([*parts, *bodies])
    reasons = dict.fromkeys(sorted(pairs), "")
    for pair in reasons:
        if unknown := [name for name in pair if name not in known]:
            reasons[pair] = (
                f"touch names {unknown[0]!r}, which is no part of the robot and not in the "
                f"world so far; expected {one_of(unknown[0], known)}"
            )
        elif all(name in bodies for name in pair):
            reasons[pair] = f"touch of {pair} has no effect: both are parts of the robot"
    return reasons
