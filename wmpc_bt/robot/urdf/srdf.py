"""What an SRDF says of a URDF: the arm's chain, its home, and the links that cannot collide."""

import logging
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import product
from pathlib import Path

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.files.markup import Element
from wmpc_base.pose import Array
from wmpc_bt.robot.model import Limits
from wmpc_bt.robot.urdf.elements import attribute, read_robot_element
from wmpc_bt.robot.urdf.limits import range_of
from wmpc_bt.robot.urdf.tree import Joint, Tree
from wmpc_bt.robot.urdf.vocabulary import SRDF, check_vocabulary

_HOMES = ("home", "ready")
_LINK_KEYS = ("link", "link1", "link2", "base_link", "tip_link", "parent_link")
_MOST_LISTED = 5
_log = logging.getLogger(__name__)
_OTHER_UNIT = 4.0  # a value this large and beyond a joint's stops is in degrees or millimetres


class Srdf:
    """An SRDF. Like MoveIt, it warns of links that the URDF does not have, and passes over them."""

    def __init__(self, path: Path, tree: Tree) -> None:
        self.path, self._top, self._tree = path, read_robot_element(path), tree
        named = {link for pair in self._pairs("disable_collisions") for link in pair}
        if self._top.all("link") or (named and not named & tree.links.keys()):
            raise InputError(f"{path}: expected an SRDF that names the links of {tree.path.name}")
        check_vocabulary(self._top, SRDF)
        self._warn_of_strangers()

    def disabled(self) -> set[frozenset[str]]:
        """The pairs of links that are not to be checked against each other."""
        loners = [attribute(e, "link").text() for e in self._top.all("disable_default_collisions")]
        pairs = set(map(frozenset, product(loners, self._tree.links)))
        disabled, enabled = self._pairs("disable_collisions"), self._pairs("enable_collisions")
        for pair in sorted(" and ".join(sorted(pair)) for pair in disabled & enabled):
            _log.warning(f"{self.path}: {pair} are both disabled and enabled, so they are checked")
        return (pairs | disabled) - enabled

    def tip(self) -> str | None:
        """The link at which its only chain ends."""
        tips = self._links(self._chains(), "tip_link")
        return tips[0] if len(tips) == 1 else None

    def tools(self) -> list[str]:
        """The links that MoveIt would move to a pose: its chains' tips, else its hands' mounts."""
        tips = self._links(self._chains(), "tip_link")
        return tips or self._links(self._top.all("end_effector"), "parent_link")

    def unplanned(self, arm: Sequence[Joint]) -> list[str]:
        """The joints of an arm that it calls passive, or that come before its chains begin.

        Args:
            arm: The arm's joints, from the base outwards.
        """
        holders = [self._top, *self._top.all("group")]
        names = {e.attributes.get("name") for h in holders for e in h.all("passive_joint")}
        bases = self._links(self._chains(), "base_link")
        if before := [{joint.name for joint in self._tree.above(base)} for base in bases]:
            names |= set.intersection(*before)
        return [joint.name for joint in arm if joint.name in names]

    def home(self, arm: Sequence[Joint]) -> tuple[str, list[Field]] | None:
        """The name of the first state called home or ready, and its values for the arm's joints.

        Args:
            arm: The arm's joints, from the base outwards.
        """
        for state in self._top.all("group_state"):
            name = attribute(state, "name").text()
            if name.lower() not in _HOMES:
                continue
            given = {attribute(joint, "name").text(): joint for joint in state.all("joint")}
            missing = [joint.name for joint in arm if joint.name not in given]
            if not missing:
                return name, [attribute(given[joint.name], "value") for joint in arm]
            # A gripper's group may have a home of its own.
            if len(missing) < len(arm) or not given.keys() & self._tree.joints.keys():
                lacks = f"the state {name!r} lacks {', '.join(missing)}"
                _log.warning("%s: %s, so it is not used", state.source, lacks)
        return None

    def _chains(self) -> list[Element]:
        return [chain for group in self._top.all("group") for chain in group.all("chain")]

    def _links(self, elements: list[Element], key: str) -> list[str]:
        names = dict.fromkeys(element.attributes.get(key, "").strip() for element in elements)
        return [name for name in names if name in self._tree.links]

    def _pairs(self, tag: str) -> set[frozenset[str]]:
        return {
            frozenset(attribute(element, key).text() for key in ("link1", "link2"))
            for element in self._top.all(tag)
        }

    def _warn_of_strangers(self) -> None:
        for chain in self._chains():
            attribute(chain, "tip_link")
        strangers: dict[str, int] = {}
        for element in (*self._top.children, *self._chains()):
            for name in (element.attributes.get(key, "").strip() for key in _LINK_KEYS):
                if name and name not in self._tree.links:
                    strangers.setdefault(name, element.source.line)
        listed = []
        for name, line in list(strangers.items())[:_MOST_LISTED]:
            # The links of a gripper that the URDF lacks are no misspellings of the arm's.
            alike = [link for link in self._tree.links if abs(len(link) - len(name)) <= 3]
            meant = [f"; did you mean {m!r}?" for m in get_close_matches(name, alike, 1)]
            listed.append(f"{name} (line {line}{''.join(meant)})")
        if listed:
            _log.warning(
                "%s: %s has no link %s, so what is said of such links is ignored",
                *(self.path, self._tree.path.name),
                ", ".join(listed) + ", ..." * (len(strangers) > _MOST_LISTED),
            )


def home_source(asked: Array, state: str, final: Array) -> str:
    """Where the home came from. Warns if it is not the one that the SRDF asks for.

    Args:
        asked, state: As `home_of` gives them.
        final: (n,). The home at which the arm is clear of itself, in rad.
    """
    if np.array_equal(final, asked):
        return state or "the nearest to zero"
    if state:
        moved = np.round(final, 4).tolist()
        _log.warning(f"the arm is not clear of itself at {state}, so its home is {moved}")
    return f"moved from {state or 'zero'}, since the arm is not clear of itself there"


def home_of(planned: list[Joint], limits: Limits, srdf: Srdf | None) -> tuple[Array, str]:
    """The home that the files ask for (n,), within the limits, and its SRDF state or "".

    Args:
        planned: The joints that the planner moves.
        limits: Theirs.
        srdf: The SRDF, if there is one.

    Raises:
        InputError: The SRDF's is in another unit.
    """
    state = srdf.home(planned) if srdf else None
    if not (srdf and state):
        return np.clip(0.0, limits.lower, limits.upper), ""
    name, fields = state
    written = np.array([field.number() for field in fields])
    joints = np.clip(written, limits.lower, limits.upper)
    for joint, field, value, clipped in zip(planned, fields, written, joints, strict=True):
        least, most = range_of(joint)
        if abs(value) >= _OTHER_UNIT and not least - 0.01 <= value <= most + 0.01:
            field.number(least, most, joint.unit)
        if value != clipped:
            field.warn(f"that is beyond the range of {joint.name}, so its home is {clipped:g}")
    return joints, f"the state {name!r} of {srdf.path.name}"
