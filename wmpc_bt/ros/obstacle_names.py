"""The names by which movements and allowed contacts find their obstacles. Needs no ROS."""

from collections import Counter
from dataclasses import replace

from wmpc_base.errors import InputError, one_of
from wmpc_bt.world.world import World

_PREFIX = "obstacles/"


def with_known_movements(world: World) -> World:
    """Check that each movement names an obstacle, and return the world unchanged.

    Args:
        world: A world from a message.

    Raises:
        InputError: A movement names none of its obstacles.
    """
    names = [shape.name for shape in world.obstacles]
    for movement in world.movements:
        if movement.name not in names:
            raise InputError(
                f"a movement is of {movement.name!r}; expected {one_of(movement.name, names)}"
            )
    return world


def set_apart(extra: World) -> World:
    """Prefix the names of obstacles, so that they cannot be confused with those of a goal.

    Args:
        extra: The obstacles and movements from the topic ``~/obstacles``.

    Raises:
        InputError: Two have one name, or a movement is of none of them.
    """
    for name, count in Counter(shape.name for shape in extra.obstacles).items():
        if count > 1:
            raise InputError(f"{count} shapes are named {name!r}; expected a name for each")
    with_known_movements(extra)
    return World(
        tuple(replace(shape, name=_PREFIX + shape.name) for shape in extra.obstacles),
        movements=tuple(replace(move, name=_PREFIX + move.name) for move in extra.movements),
    )
