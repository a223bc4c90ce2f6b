"""The elements and attributes that a URDF or an SRDF may have, so that a misspelt one is seen.

Most of them have a default, so that ``<orgin>`` or ``uper=`` would otherwise give another arm.
"""

import logging
from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from wmpc_base.errors import InputError
from wmpc_base.files.markup import Element

Vocabulary = Mapping[str, tuple[str, str]]  # each tag's attributes, and its children
_OPEN = "*"  # others are common here, so only a near miss or a misplaced name is reported
URDF: Vocabulary = {
    "robot": (_OPEN, "link joint material transmission gazebo ros2_control *"),
    "link": ("name type", "collision visual inertial contact sensor self_collision_checking"),
    "collision": ("name group", "origin geometry material contact_coefficients surface"),
    "geometry": (_OPEN, "sphere box cylinder capsule mesh *"),
    "mesh": ("filename scale", _OPEN),
    "box": ("size", ""),
    "sphere": ("radius", ""),
    **dict.fromkeys(["cylinder", "capsule"], ("radius length", "")),
    "visual": (_OPEN, "origin geometry material *"),
    "inertial": (_OPEN, "origin mass inertia *"),
    "mass": ("value", ""),
    "inertia": ("ixx ixy ixz iyy iyz izz iyx izx izy", ""),
    "joint": (
        "name type dont_collapse",
        "parent child origin axis limit mimic dynamics safety_controller calibration",
    ),
    **dict.fromkeys(["parent", "child"], ("link", "")),
    "safety_controller": ("soft_lower_limit soft_upper_limit k_position k_velocity", ""),
    "calibration": (_OPEN, _OPEN),
    "origin": ("xyz rpy quat_xyzw", ""),
    "axis": ("xyz", ""),
    "limit": ("lower upper velocity effort acceleration deceleration jerk", ""),
    "mimic": ("joint multiplier offset", ""),
    "dynamics": ("damping friction *", ""),
}
SRDF: Vocabulary = {
    "robot": (
        _OPEN,
        "group group_state disable_collisions enable_collisions disable_default_collisions "
        "end_effector virtual_joint passive_joint joint_property link_sphere_approximation",
    ),
    "group": ("name", "chain joint link group passive_joint"),
    "group_state": ("name group", "joint"),
}
# What the arm's shape and limits depend on. A slip in anything else only gets a warning.
_VITAL = {"collision", "origin", "xyz", "rpy", "quat_xyzw", "scale", "axis", "limit", "mimic"}
_VITAL |= {"lower", "upper", "velocity", "acceleration", "jerk", "multiplier", "offset"}
_ONCE = ("origin", "geometry", "parent", "child", "axis", "limit", "mimic", "mass", "inertia")
_NEAR = 0.65  # difflib's ratio; two swapped letters of three give 0.67
_log = logging.getLogger(__name__)


def check_vocabulary(top: Element, vocabulary: Vocabulary) -> None:
    """Warn, once for each, of the names that are not read.

    Args:
        top: The file's <robot>.
        vocabulary: `URDF` or `SRDF`.

    Raises:
        InputError: One is a misspelling of something that the arm's shape or limits depend on.
    """
    said = set()
    for element, slip in _slips(top, vocabulary):
        if slip not in said:
            said.add(slip)
            _log.warning("%s: %s", element.source, slip)


def _slips(top: Element, vocabulary: Vocabulary) -> Iterator[tuple[Element, str]]:
    elements = [(top, False)]
    for element, harmless in elements:
        attributes, tags = (names.split() for names in vocabulary[element.tag])
        for key in element.attributes:
            absent = [name for name in attributes if name not in element.attributes]
            if key not in attributes:
                yield from _unknown(element, key, f"<{element.tag}> has {key}=", absent, harmless)
        first: dict[str, Element] = {}
        for child in element.children:
            what, counted = f"<{element.tag}> has <{child.tag}>", first.setdefault(child.tag, child)
            if child.tag not in tags:
                wanted = [tag for tag in tags if tag not in _ONCE or not element.all(tag)]
                yield from _unknown(child, child.tag, what, wanted, harmless)
            elif child.tag in _ONCE and _content(counted) != _content(child):
                yield child, f"{what} twice; only that of line {counted.source.line} counts"
            elif child.tag in vocabulary and element.tag != "visual":
                elements.append((child, harmless or child.tag in ("inertial", "visual")))


def _content(element: Element) -> list[object]:
    return [element.tag, element.attributes, *map(_content, element.children)]


def _unknown(
    element: Element, name: str, what: str, known: list[str], harmless: bool
) -> Iterator[tuple[Element, str]]:
    if ":" in name or name == "xmlns":  # another program's, such as drake:acceleration
        return
    meant = next(iter(get_close_matches(name.lower(), known, 1, _NEAR)), "")
    # A longer name, such as <collision_checking>, is an extension and not a typo.
    if meant in _VITAL and len(name) <= len(meant) + 2 and not harmless:
        raise InputError(f"{element.source}: {what}, which is not URDF; did you mean {meant!r}?")
    if meant or _OPEN not in known or name in _VITAL or name in URDF:
        yield element, f"{what}, which is ignored" + (f"; did you mean {meant!r}?" if meant else "")
