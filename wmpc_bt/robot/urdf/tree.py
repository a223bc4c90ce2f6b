"""The links and joints of a URDF, and which of the joints are the arm's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.errors import InputError
from wmpc_base.files.markup import Element
from wmpc_base.pose import Array
from wmpc_bt.robot.urdf.elements import attribute, child, origin_of, read_robot_element, vector
from wmpc_bt.robot.urdf.vocabulary import URDF, check_vocabulary

MAX_LINKS = 500
_KINDS = ("revolute", "continuous", "prismatic", "fixed")


@dataclass(frozen=True, eq=False)
class Joint:
    """One joint. If it mimics, its position is `multiplier` * that of `leader` + `offset`."""

    name: str
    kind: str
    parent: str
    child: str
    origin: Array
    axis: Array
    element: Element
    leader: str = ""
    multiplier: float = 1.0
    offset: float = 0.0

    @property
    def moves(self) -> bool:
        """Whether it is not fixed."""
        return self.kind != "fixed"

    @property
    def unit(self) -> str:
        """The unit of its position, as messages spell it."""
        return "metres" if self.kind == "prismatic" else "radians"

    def transform(self, position: float) -> Array:
        """The child's frame (4, 4) in the parent's, at a position in rad or metres.

        Args:
            position: This joint's own, also if it mimics another.
        """
        motion = np.eye(4)
        if self.kind == "prismatic":
            motion[:3, 3] = position * self.axis
        elif self.moves:
            motion[:3, :3] = Rotation.from_rotvec(position * self.axis).as_matrix()
        return self.origin @ motion


class Tree:
    """A URDF.

    Args:
        path: Its file; or with `text`, what messages call it.
        text: Its content, if it is in no file.

    Attributes:
        links: Their elements, by name.
        joints: By name, parents first.
        root: The link that has no parent.
    """

    def __init__(self, path: Path, text: str | None = None) -> None:
        top = read_robot_element(path, text)
        self.path, self.name = path, top.attributes.get("name", "").strip() or path.stem
        self.links = _by_name(top.all("link"))
        if not 0 < len(self.links) <= MAX_LINKS:
            raise InputError(f"{path}: it has {len(self.links)} links; expected 1 to {MAX_LINKS}")
        check_vocabulary(top, URDF)
        elements = _by_name(top.all("joint"))
        self._above: dict[str, Joint] = {}
        for element in elements.values():
            joint = _joint(element, self.links, elements)
            if self._above.setdefault(joint.child, joint) is not joint:
                attribute(child(element, "child"), "link").fail("a link with no other parent")
        roots = [link for link in self.links if link not in self._above]
        self.root = roots[0] if roots else ""
        self.joints = {joint.name: joint for joint in self.below(self.root)}
        if len(self.joints) != len(self.links) - 1 or not roots:
            found = f"{', '.join(roots[:5])} have no parent" if roots[1:] else "joints form a loop"
            raise InputError(f"{path}: {found}; expected one tree of links")
        for joint in self.joints.values():
            self.driver(joint)

    def below(self, link: str) -> list[Joint]:
        """All the joints beyond a link, nearest first.

        Args:
            link: Its name in the URDF.
        """
        found = self._from(link)
        for joint in found:
            found += self._from(joint.child)
        return found

    def above(self, link: str) -> list[Joint]:
        """The joints from the root to a link.

        Args:
            link: Its name in the URDF.
        """
        joint = self._above.get(link)
        return [*self.above(joint.parent), joint] if joint else []

    def driver(self, joint: Joint) -> Joint:
        """The joint that this one follows in the end; itself, if it mimics none.

        Args:
            joint: One of the URDF's joints.
        """
        for _ in self.joints:
            if not joint.leader:
                return joint
            joint = self.joints[joint.leader]
        attribute(child(joint.element, "mimic"), "joint").fail("no circle of mimic joints")

    def drivers(self, joints: Sequence[Joint]) -> list[Joint]:
        """The joints that some joints follow, each once, in their order.

        Args:
            joints: Any of the URDF's joints.
        """
        return [*dict.fromkeys(map(self.driver, joints))]

    def gearing(self, joint: Joint) -> tuple[float, float]:
        """The multiplier and the offset with which a joint follows its `driver`.

        Args:
            joint: One of the URDF's joints.
        """
        if not joint.leader:
            return 1.0, 0.0
        gear, offset = self.gearing(self.joints[joint.leader])
        return joint.multiplier * gear, joint.multiplier * offset + joint.offset

    def place(self, positions: Mapping[str, float]) -> dict[str, Array]:
        """Every link's frame (4, 4) in the root's. A joint that is not given is at zero.

        Args:
            positions: By name, in rad or metres, for joints that mimic none.
        """

        def position(joint: Joint) -> float:
            (gear, offset), driver = self.gearing(joint), self.driver(joint)
            return gear * (positions.get(driver.name, 0.0) if driver.moves else 0.0) + offset

        frames = {self.root: np.eye(4)}
        for joint in self.joints.values():
            frames[joint.child] = frames[joint.parent] @ joint.transform(position(joint))
        return frames

    def trunk(self) -> list[Joint]:
        """The moving joints from the root up to where they fork, as they do at the fingers."""
        found: list[Joint] = []
        link = self.root
        while True:
            ways = [
                first
                for first in self._from(link)
                if any(
                    joint.moves and not self._follows_the_arm(joint, found)
                    for joint in (first, *self.below(first.child))
                )
            ]
            if len(ways) != 1:
                self._refuse_long_branch(link)
                return found
            found, link = found + ways * ways[0].moves, ways[0].child

    def _refuse_long_branch(self, fork: str) -> None:
        for last in self.below(fork):
            way = self.above(last.child)[len(self.above(fork)) :]
            if sum(joint.moves and not joint.leader for joint in way) > 1:
                raise InputError(
                    f"{self.path}: the joints fork at {fork}, so it is not clear which are the "
                    "arm; name the last link of the arm with `tip:`, beside `urdf:`"
                )

    def fixed_to(self, link: str) -> list[str]:
        """A link and those beyond it that no joint moves against it, nearest first.

        Args:
            link: Its name in the URDF.
        """
        links = [link]
        for parent in links:
            links += [joint.child for joint in self._from(parent) if not joint.moves]
        return links

    def _follows_the_arm(self, joint: Joint, arm: Sequence[Joint]) -> bool:
        """Whether it mimics one of these joints, or one that carries more of the arm."""
        driver = self.driver(joint)
        carries = any(j.moves and not j.leader for j in self.below(driver.child))
        return driver is not joint and (driver in arm or carries)

    def _from(self, link: str) -> list[Joint]:
        return [joint for joint in self._above.values() if joint.parent == link]


def _by_name(elements: list[Element]) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in elements:
        if named.setdefault(attribute(element, "name").text(), element) is not element:
            attribute(element, "name").fail("a name that is not used already")
    return named


def _joint(element: Element, links: Mapping[str, Element], joints: Mapping[str, Element]) -> Joint:
    name, kind = attribute(element, "name").text(), attribute(element, "type").choice(_KINDS)
    parent, link = (
        field.text() if field.text() in links else field.choice(links)
        for field in (attribute(child(element, tag), "link") for tag in ("parent", "child"))
    )
    axis, mimic = np.array([1.0, 0.0, 0.0]), child(element, "mimic")
    if kind != "fixed":
        field = vector(child(element, "axis"), "xyz", "1 0 0")
        axis = np.array(field.numbers(3, -1e3, 1e3))
        axis /= np.linalg.norm(axis) or field.fail("a direction")
    mimics = kind != "fixed" and element.all("mimic")
    leader = attribute(mimic, "joint").choice(joints) if mimics else ""
    multiplier = attribute(mimic, "multiplier", "1").number(-1e3, 1e3)
    offset = attribute(mimic, "offset", "0").number(-1e3, 1e3)
    origin = origin_of(element)
    return Joint(name, kind, parent, link, origin, axis, element, leader, multiplier, offset)
