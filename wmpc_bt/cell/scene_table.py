"""Reading the table of a scene file, and checking that objects have something to stand on."""

import math
from collections.abc import Iterable

import numpy as np

from wmpc_base.files.field import Field
from wmpc_bt.cell.scene import SceneBody
from wmpc_bt.cell.scene_bodies import reach_down
from wmpc_bt.robot.fields import MAX_REACH
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.cover import moved_spheres
from wmpc_bt.world.shapes import Plane, Shape

_AXES = np.eye(3)[:2]
_ROOM = 0.005  # m beyond the clearance, so that the first link is free to turn
_RESTS = 0.005  # m above a support, from which an object only settles


def read_table(field: Field, robot: Robot, clearance: float) -> float | None:
    """The height (m) of the table's top above the robot's base; None if there is no table.

    Args:
        field: The value of the key ``table``.
        robot: Its `home` is where it starts.
        clearance: Metres that the planner keeps between the arm and the table.
    """
    if not isinstance(field.value, dict):
        if str(field.value).strip().lower() not in ("none", "false"):
            field.fail("none, or a mapping such as {height: -0.2}")
        return None
    given = field.mapping(["height"])["height"]
    height = given.number(-MAX_REACH, MAX_REACH, "metres")
    if height > 0:
        frames = robot.frames(robot.home)
        moving = {
            body.name: moved_spheres(body.spheres_at(1.0), frames[body.frame])
            for body in robot.bodies
            if body.frame
        }
        lowest, link = min((float((s[:, 2] - s[:, 3]).min()), name) for name, s in moving.items())
        if height > (most := max(math.floor(1000 * (lowest - clearance - _ROOM)) / 1000, 0.0)):
            given.fail(
                f"at most {most:g} metres, since the table is endless and {link} has to move above "
                "it; for a higher one, write `table: none` and list a box named table instead"
            )
    return height


def warn_if_unsupported(body: SceneBody, position: Field, others: Iterable[SceneBody]) -> None:
    """Say so if an object is going to fall, by the upright boxes round the bodies.

    Args:
        body: An object or an obstacle.
        position: Its field of that name.
        others: All the bodies of the scene, the table included.
    """
    if not body.free or body.held or body.motion:
        return
    shape = body.shape
    foot = shape.pose.position[2] - reach_down(shape)
    under = [b.shape for b in others if b is not body and _is_under(b.shape, shape)]
    if not under:
        position.warn(f"there is no table and nothing else under {body.name!r}, so it falls")
    elif (drop := foot - max(map(_top, under))) > _RESTS:
        position.warn(f"{body.name!r} is {drop:.3f} metres above what is under it, so it falls")


def _top(shape: Shape) -> float:
    return shape.pose.position[2] + shape.extent(np.array([0.0, 0.0, 1.0]))


def _is_under(lower: Shape, upper: Shape) -> bool:
    if isinstance(lower, Plane):
        return bool(lower.pose.matrix()[2, 2] > 0)
    offset = np.subtract(upper.pose.position, lower.pose.position)
    if offset[2] + reach_down(lower) <= 0:
        return False
    towards = (axis * math.copysign(1, axis @ offset) for axis in _AXES)
    return all(way @ offset < lower.extent(way) + upper.extent(-way) for way in towards)
