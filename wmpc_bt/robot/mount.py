"""The key `mount`: the flange, the adapter plate, and how the gripper is bolted to them."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from wmpc_base.files.field import Field
from wmpc_base.pose import Array, Pose, turn_about
from wmpc_bt.robot.fields import placement
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.robot.model import Body, Mounting
from wmpc_bt.world.cover import moved_spheres, ring_spheres
from wmpc_bt.world.hulls import HullTree

DIAMETER = 0.075  # m; that of the 2F-85's coupling
FURTHEST = 1.0  # m; more was given in the wrong unit
_KEYS = ["flange", "plate", "angle", "diameter", "position", "orientation_xyzw"]
_SHORTEST = -0.05  # m against the model's flange; with less, only the difference was given
_NO_GAP = 0.001  # m
_ALIGNED = 1e-3  # the sine within which two axes are parallel
_SIDES = 32  # of the prism that holds a plate


class Mount(NamedTuple):
    """What the key `mount` says.

    Attributes:
        flange: The distance from the wrist to the flange's face, if it is not the model's.
        offset: (4, 4). The gripper's frame in the flange's.
        diameter: Of what lies between those two, in metres, if it is given.
    """

    flange: Field | None
    offset: Array
    diameter: float | None

    @classmethod
    def read(cls, field: Field) -> Self:
        """Read it. The offset is T(plate · Z) T(position) R(orientation_xyzw) Rz(angle).

        Args:
            field: The mapping.
        """
        keys = field.mapping([], _KEYS)
        keys.setdefault("position", replace(field, value=[0, 0, 0], node=None))
        keys["position"].numbers(3, -FURTHEST, FURTHEST, "metres")
        offset = placement(keys).matrix()
        if "plate" in keys:
            offset[2, 3] += keys["plate"].number(0, FURTHEST, "metres")
        if "angle" in keys:
            angle = keys["angle"].number(-math.tau, math.tau, "radians")
            offset = offset @ turn_about((0, 0, 1), angle).matrix()
        diameter = keys["diameter"].number(0, FURTHEST, "metres") if "diameter" in keys else None
        return cls(keys.get("flange"), offset, diameter)

    def on(self, inner: Self) -> Self:
        """This one on top of a model's own. The offsets add up, and the rest is replaced.

        Args:
            inner: The one in the model's file.
        """
        diameter = inner.diameter if self.diameter is None else self.diameter
        return type(self)(self.flange or inner.flange, inner.offset @ self.offset, diameter)


def mounting_of(mount: Mount | None, chain: Chain) -> Mounting:
    """Where a mount puts the flange and the gripper.

    Args:
        mount: None if no file gives one.
        chain: The arm, with its model's flange as the tool frame.
    """
    flange, length, extension = np.vstack([chain.origins[-1], [0, 0, 0, 1]]), _length(chain), 0.0
    if mount is None:
        return Mounting(flange, np.eye(4), length)
    if mount.flange:
        if length is None:
            mount.flange.fail(
                "none, since this arm's flange does not turn about its own Z across the joint "
                "before; give the added length as `plate`"
            )
        extension = mount.flange.number(0, FURTHEST, "metres") - length
        if extension < _SHORTEST:
            mount.flange.fail(
                f"the whole distance from the wrist to the flange's face, which is {length:.4g} m "
                "in the model"
            )
        flange[:3, 3] += extension * flange[:3, 2]
        length += extension
    return Mounting(flange, mount.offset, length, extension, mount.diameter)


def _length(chain: Chain) -> float | None:
    """Along the flange's Z, from where that passes the last joint but one: the DH parameter d."""
    if len(chain.axes) < 2 or chain.slides[-2:].any():
        return None
    last, flange = chain.origins[-2:]
    point, axis = -last[:, 3] @ last[:, :3], chain.axes[-2] @ last[:, :3]
    z = flange[:, 2]
    across = z - (z @ axis) * axis
    if np.linalg.norm(np.cross(z, chain.axes[-1])) > _ALIGNED or across @ across < _ALIGNED**2:
        return None
    return float((flange[:, 3] - point) @ across / (across @ across))


def mount_body(
    mounting: Mounting, last_link: Sequence[Body], frame: int, taken: Container[str]
) -> Body | None:
    """The solid between the model's flange and the gripper, if there is a gap to fill.

    A longer flange is the last link, drawn out. The rest is a cylinder along the flange's Z.

    Args:
        mounting: From `mounting_of`.
        last_link: The arm's own bodies on the last joint.
        frame: The index of that joint's frame in the `Chain`.
        taken: The names of the arm's bodies. It is called ``mount`` unless one of those is.
    """
    spheres, hulls = [], []
    for body in last_link if mounting.extension > _NO_GAP else ():
        own = body.spheres_at(1.0)
        steps = min(math.ceil(mounting.extension / np.median(own[:, 3])), 8)
        for step in range(1, steps + 1):
            shift = Pose(mounting.flange[:3, 2] * mounting.extension * step / steps).matrix()
            spheres.append(moved_spheres(own, shift))
            hulls.append(body.hulls_at(1.0).moved(shift[None]))
    radius = (DIAMETER if mounting.diameter is None else mounting.diameter) / 2
    x, y, z = end = mounting.offset[:3, 3]
    if radius and math.hypot(x, y, max(z, 0)) > _NO_GAP:
        pieces = min(max(math.ceil(math.hypot(x, y) / radius), 1), 16)  # of a bracket to one side
        size = radius + math.hypot(x, y) / pieces / 2, max(abs(z) / pieces, _NO_GAP)
        for piece in range(pieces):
            centre = mounting.flange @ Pose(end * (piece + 0.5) / pieces).matrix()
            spheres.append(moved_spheres(_cylinder_spheres(*size), centre))
            hulls.append(_prism(*size).moved(centre[None]))
    if not spheres:
        return None
    name = "mount"
    while name in taken:
        name += "_"
    return Body(name, frame, np.vstack(spheres)[None], hulls=HullTree.union(hulls))


def _cylinder_spheres(radius: float, height: float) -> Array:
    """Spheres (count, 4) that hold a centred cylinder: a row on its axis, and rings round that."""
    count = 1 if height > 2 * radius else min(math.ceil(radius / (0.8 * DIAMETER)), 4)
    radii, width = np.linspace(0, radius, count + 1), radius / count
    levels = np.linspace(-height / 2, height / 2, min(math.ceil(height / (0.8 * width)), 24) + 1)
    spheres = []
    for zs in pairwise(levels):
        middle = sum(zs) / 2
        spheres.append(np.array([[0, 0, middle, math.hypot(width, middle - zs[0])]]))
        spheres += [ring_spheres(rs, zs, sum(rs) / 2, middle, width) for rs in pairwise(radii[1:])]
    return np.vstack(spheres)


def _prism(radius: float, height: float) -> HullTree:
    turns, corner = np.arange(_SIDES) * math.tau / _SIDES, radius / math.cos(math.pi / _SIDES)
    rim = corner * np.column_stack([np.cos(turns), np.sin(turns)])
    ends = [np.column_stack([rim, np.full(_SIDES, z)]) for z in (-height / 2, height / 2)]
    return HullTree.over(np.vstack(ends)[None], 0.0)


def mount_line(mounting: Mounting) -> str:
    """The key `mount` that gives a mounting, as one line of YAML, to 0.1 mm and 0.01 degrees."""
    x, y, z = (round(float(value), 4) + 0.0 for value in mounting.offset[:3, 3])
    rotation = mounting.offset[:3, :3]
    keys = {}
    if mounting.length is not None and mounting.extension:
        keys["flange"] = f"{mounting.length:.4f}".rstrip("0")
    if z > 0:
        keys["plate"] = f"{z:g}"
    if mounting.diameter is not None:
        keys["diameter"] = f"{mounting.diameter:g}"
    if x or y or z < 0:
        keys["position"] = f"[{x:g}, {y:g}, {min(z, 0):g}]"
    if rotation[2, 2] < 1 - 1e-8:
        quaternion = Pose.from_matrix(mounting.offset).orientation_xyzw
        keys["orientation_xyzw"] = str([round(value, 5) + 0.0 for value in quaternion])
    elif degrees := round(math.degrees(math.atan2(rotation[1, 0], rotation[0, 0])), 2):
        keys["angle"] = f"!degrees {degrees:g}"
    return f"mount: {{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}"
