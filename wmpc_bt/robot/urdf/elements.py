"""The elements of a URDF or an SRDF, with their values checked."""

import math
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.files.markup import Element, XmlReader
from wmpc_base.files.units import unit_hint
from wmpc_base.pose import Array
from wmpc_bt.robot.fields import point

_MAX_DEPTH = 32
_TURN = 6.3  # rad, rounded up


def read_robot_element(path: Path, text: str | None = None) -> Element:
    """The <robot> of a file, or an InputError.

    Args:
        path: The file.
        text: Its content, if that is at hand.
    """
    top = XmlReader("<robot>", _MAX_DEPTH).read(path, text)
    elements = [top]
    for element in elements:
        # Plugins keep $(find ...) for the simulator, also after xacro has run.
        elements += [c for c in element.children if c.tag not in ("gazebo", "ros2_control")]
        if element.tag.startswith("xacro:") or any("${" in v for v in element.attributes.values()):
            plain = path.name.removesuffix(".xacro") if path.suffix == ".xacro" else "plain.urdf"
            raise InputError(
                f"{element.source}: <{element.tag}> is xacro; expected plain XML. Run "
                f"`xacro {path.name} > {plain}`, and give that file"
            )
    if top.tag != "robot":
        raise InputError(f"{top.source}: the top element is <{top.tag}>; expected <robot>")
    return top


def child(element: Element, tag: str) -> Element:
    """The first child with a tag. If there is none, an empty one on its parent's line.

    Args:
        element: An element of the file.
        tag: Such as ``origin``.
    """
    return next(iter(element.all(tag)), Element(tag, {}, element.source))


def attribute(element: Element, key: str, default: str | None = None) -> Field:
    """An attribute, which has to be there unless it has a default.

    Args:
        element: An element of the file.
        key: The attribute's name.
        default: The text to take if it is missing; None if it is required.
    """
    value = element.attributes.get(key, default)
    if value is None:
        raise InputError(f'{element.source}: there is no <{element.tag} {key}="...">; add it')
    return Field(value, element.source.file, f"line {element.source.line}: <{element.tag}> {key}")


def vector(element: Element, key: str, default: str | None = None) -> Field:
    """An attribute that is a list, with spaces between its entries.

    Args:
        element: An element of the file.
        key: The attribute's name.
        default: The text to take if it is missing; None if it is required.
    """
    field = attribute(element, key, default)
    return Field(field.value.split(), field.file, field.place)


def origin_of(element: Element) -> Array:
    """The transform (4, 4) in an element's <origin>.

    Args:
        element: An element of the file.
    """
    origin, matrix = child(element, "origin"), np.eye(4)
    matrix[:3, 3] = point(vector(origin, "xyz", "0 0 0"))
    matrix[:3, :3] = _rotation(origin).as_matrix()
    return matrix


def _rotation(origin: Element) -> Rotation:
    if "quat_xyzw" in origin.attributes:  # since URDF 1.1
        field = vector(origin, "quat_xyzw")
        if "rpy" in origin.attributes:
            field.fail("either it or rpy")
        if abs(math.hypot(*field.numbers(4)) - 1) > 0.02:
            field.fail("a quaternion x, y, z, w of length 1")
        return Rotation.from_quat(field.numbers(4))
    field = vector(origin, "rpy", "0 0 0")
    angles = field.numbers(3, -13, 13, "radians")
    if hint := unit_hint(max(angles, key=abs), -_TURN, _TURN, "radians"):
        field.warn(f"it is taken as radians{hint}")
    return Rotation.from_euler("xyz", angles)
