"""What a scan has found, as shapes."""

from wmpc_bt.world.shapes import Box, Cylinder
from wmpc_perception.cloud import Thing


def shape_of(thing: Thing, name: str, padding: float = 0.0) -> Box | Cylinder:
    """The box or cylinder that encloses a thing, in the scan's frame.

    Args:
        thing: As a scan has found it.
        name: For the shape.
        padding: Metres by which it is grown on every side.
    """
    width, depth, height = (length + 2 * padding for length in thing.size)
    if thing.shape == "cylinder":
        return Cylinder(name, width / 2, height, pose=thing.pose)
    return Box(name, (width, depth, height), pose=thing.pose)
