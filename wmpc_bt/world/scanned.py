"""What a scan has found, as shapes."""

from wmpc_bt.world.shapes import Box, Cylinder
from wmpc_perception.cloud import Thing


def shape_of(thing: Thing, name: str, padding: float = 0.0) -> Box | Cylinder:
    """The solid that encloses a thing, grown on every side by `padding` metres."""
    width, depth, height = (length + 2 * padding for length in thing.size)
    if thing.shape == "cylinder":
        return Cylinder(name, width / 2, height, pose=thing.pose)
    return Box(name, (width, depth, height), pose=thing.pose)
