"""The support graph: what rests on what, what is in what, and what is the cargo of what."""

import math
from collections.abc import Collection, Iterable
from functools import cache

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.grasping.contact import Contact, bearing, stability_margin
from wmpc_bt.grasping.solids import axes, bottom, footprint, top
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Cup, Cylinder, Plane, Shape

SLACK = 0.008  # m of gap or overlap that errors in poses explain
LEVEL = 0.98  # the least vertical part of a level surface's unit normal

_TILTED = math.cos(0.05)  # of a cup's axis with the vertical
_UPRIGHT = 0.7  # the least vertical part of the axis of a cup that holds its contents
_BALANCED = -0.002  # m; the stability margin of a ball or a lying cylinder is zero, less the noise


class SupportGraph:
    """The supports among some shapes at their poses. Each edge is worked out when first needed.

    Args:
        shapes: Objects and obstacles, the table included, each with a name of its own.
        fixed: The names of those that hold themselves up, and so are never cargo.
        slack: The gap or overlap (m) up to which two shapes count as touching.
    """

    def __init__(
        self, shapes: Iterable[Shape], fixed: Collection[str] = (), slack: float = SLACK
    ) -> None:
        self.shapes = {shape.name: shape for shape in shapes}
        planes = {name for name, shape in self.shapes.items() if isinstance(shape, Plane)}
        self._loose = [name for name in self.shapes if name not in fixed and name not in planes]
        self._slack = slack
        self._supports, self._contact = cache(self._find_supports), cache(self._find_contact)

    def supports(self, name: str) -> dict[str, Contact]:
        """What bears a shape directly, by name. A plank that bridges two boxes has both.

        Args:
            name: That of one of the graph's shapes.
        """
        return self._supports(name) if name in self._loose else {}

    def beneath(self, name: str) -> list[str]:
        """All that bears a shape, directly or through others, the nearest first.

        Args:
            name: That of one of the graph's shapes.
        """
        found = [name]
        for upper in found:
            found += [lower for lower in self.supports(upper) if lower not in found]
        return found[1:]

    def cargo(self, name: str) -> list[str]:
        """All that a shape bears or contains, directly or through others, the nearest first.

        Args:
            name: That of one of the graph's shapes.
        """
        found = [name]
        for lower in found:
            rest = [upper for upper in self._loose if upper not in found]
            found += [up for up in rest if self._is_directly_in(up, lower) or self.is_on(up, lower)]
        return found[1:]

    def is_on(self, name: str, support: str) -> bool:
        """Whether a shape rests directly on another. What is in a bin is not on the table.

        Args:
            name: The upper shape's.
            support: The lower shape's name.
        """
        return self._contact(name, support) is not None and support in self.supports(name)

    def is_in(self, name: str, container: str) -> bool:
        """Whether a shape is in an upright cup.

        It is if its centre is inside, if it stands on the floor, or if it reaches below the rim
        and rests on something that is in the cup. What is perched on the rim is not.

        Args:
            name: The shape's.
            container: The cup's name.
        """
        shape, cup = self.shapes[name], self.shapes[container]
        if self._is_directly_in(name, container):
            return True
        if not (isinstance(cup, Cup) and name != container):
            return False
        x, y, z = _centre_in(cup, shape)
        depth = cup.height / 2 - z + shape.extent(-axes(cup.pose)[:, 2])
        if math.hypot(x, y) > cup.radius or depth < min(0.01, cup.height / 3):
            return False
        return any(self._is_directly_in(lower, container) for lower in self.beneath(name))

    def containers(self, name: str) -> list[str]:
        """The cups that a shape is in, the narrowest first.

        Args:
            name: That of one of the graph's shapes.
        """
        cups = [cup for cup in self.shapes.values() if isinstance(cup, Cup)]
        cups.sort(key=lambda cup: cup.radius)
        return [cup.name for cup in cups if self.is_in(name, cup.name)]

    def _is_directly_in(self, name: str, container: str) -> bool:
        shape, cup = self.shapes[name], self.shapes[container]
        if not isinstance(cup, Cup) or name == container or isinstance(shape, Plane):
            return False
        if axes(cup.pose)[2, 2] < _UPRIGHT:
            return False
        # The centre of a cup lies in its own hollow, and so may lie in a cup that it holds.
        if isinstance(shape, Cup) and shape.radius >= cup.radius:
            return False
        x, y, z = _centre_in(cup, shape)
        if math.hypot(x, y) < cup.radius and abs(z) < cup.height / 2:
            return True
        if self._contact(name, container, floor=True):
            return True
        # The floor of a tilted cup is too steep to count as a support, but its wall helps.
        seen = shape.at(cup.pose.inverse() @ shape.pose) if axes(cup.pose)[2, 2] < _TILTED else None
        return bool(seen and bearing(seen, _floor(cup.at(Pose()), self._slack), self._slack))

    def _find_contact(self, upper: str, lower: str, floor: bool = False) -> Contact | None:
        """With `floor`, on the floor of a cup alone."""
        shape, other = self.shapes[upper], self.shapes[lower]
        if upper == lower or isinstance(shape, Plane):
            return None
        if isinstance(other, Cup) and axes(other.pose)[2, 2] > _UPRIGHT:
            if _is_under(shape, other, self._slack):
                return None
            if floor:
                return bearing(shape, _floor(other, self._slack), self._slack)
            # Beside the wall, the nearest part of a cup is not the one that bears.
            if found := self._contact(upper, lower, floor=True):
                return found
        return None if floor else bearing(shape, other, self._slack)

    def _find_supports(self, name: str) -> dict[str, Contact]:
        near = {other: found for other in self.shapes if (found := self._contact(name, other))}
        for cup in self.shapes:
            if near and self._is_directly_in(name, cup):
                near = {k: c for k, c in near.items() if k == cup or not self._contact(cup, k)}
        near = {other: near[other] for other in near if not self._is_covered(other, near)}
        # A ball that merely touches a smaller one does not rest on it: the table bears it alone.
        level = {other: c for other, c in near.items() if c.normals[:, 2].max() > LEVEL}
        points = [contact.points for contact in level.values()]
        if points and stability_margin(self.shapes[name], np.vstack(points)) > _BALANCED:
            return level
        return near

    def _is_covered(self, support: str, near: dict[str, Contact]) -> bool:
        """Whether another support is so much nearer that this one bears nothing."""
        for other, contact in near.items():
            shape, nearer = self.shapes[other], near[support].gap - contact.gap
            if nearer > self._slack / 2:
                return True
            if nearer > (top(shape) - bottom(shape)) / 2 and self._contact(other, support):
                return True  # a thin plate lies between the two
        return False


def _is_under(shape: Shape, cup: Cup, slack: float) -> bool:
    """Whether a cup stands on a shape. Its floor is so thin that a mat may pass for contents."""
    underside = (cup.pose @ Pose((0, 0, -cup.height / 2))).position
    if bottom(shape) > underside[2] or signed_distance(shape, underside)[0][0] > slack:
        return False
    return top(shape) < underside[2] + Cup.WALL / 2 or footprint(shape) > cup.radius + Cup.WALL


def _centre_in(cup: Cup, shape: Shape) -> list[float]:
    return list(np.subtract(shape.pose.position, cup.pose.position) @ axes(cup.pose))


def _floor(cup: Cup, slack: float) -> Cylinder:
    """The inner floor, made thick enough that noise cannot take anything through it."""
    thickness = 2 * slack
    centre = Pose((0, 0, Cup.WALL - (cup.height + thickness) / 2))
    return Cylinder(cup.name, cup.radius, thickness, pose=cup.pose @ centre)
