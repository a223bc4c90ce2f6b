"""Which of a URDF arm's bodies are checked against each other, and why the others are not."""

import logging
from collections.abc import Container
from itertools import combinations, product

from wmpc_bt.robot.model import Body, Robot
from wmpc_bt.robot.self_pairs import touching_at_home, with_self_pairs
from wmpc_bt.robot.urdf.bodies import Bodies
from wmpc_bt.robot.urdf.srdf import Srdf
from wmpc_bt.robot.urdf.tree import Tree

_log = logging.getLogger(__name__)


def with_pairs(
    robot: Robot, tree: Tree, parts: Bodies, srdf: Srdf | None, borrowed: Container[str]
) -> Robot:
    """The robot with the pairs to check, and a home at which they are clear.

    Args:
        robot: Has its bodies.
        tree: The URDF.
        parts: The links that each body is made of.
        srdf: Decides in place of the rule for neighbours.
        borrowed: The bodies of a gripper that neither file knows.
    """
    disabled = srdf.disabled() if srdf else set()
    solid = {link for name, links in parts.links.items() if name not in borrowed for link in links}

    def why_skipped(a: Body, b: Body) -> str:
        links = [*product(parts.links[a.name], parts.links[b.name])]
        one_joint = abs(a.frame - b.frame) == 1
        if a.name in borrowed or b.name in borrowed:
            return "they are neighbours" * one_joint
        if srdf:
            return "the SRDF says so" * disabled.issuperset(map(frozenset, links))
        joined = any(not _links_between(tree, *pair) & solid for pair in links)
        return "they are neighbours" * (one_joint and joined)

    moving = [(a, b) for a, b in combinations(robot.bodies, 2) if a.frame != b.frame]
    reasons = {(a.name, b.name): why_skipped(a, b) for a, b in moving}
    # The cover of a link's whole travel says little of where it is at any one time.
    swept = [pair for pair, why in reasons.items() if not why and parts.swept.intersection(pair)]
    for pair in touching_at_home(robot, swept):
        reasons[pair] = "one follows the arm by a mimic joint, and the other lies in its travel"
        _log.warning("%s and %s are not kept clear of each other: %s", *pair, reasons[pair])
    checked = [pair for pair, why in reasons.items() if not why]
    return with_self_pairs(robot, checked, {pair: why for pair, why in reasons.items() if why})


def _links_between(tree: Tree, a: str, b: str) -> set[str]:
    """The links on the way from one link to another."""
    joints = set(tree.above(a)) ^ set(tree.above(b))
    return {link for joint in joints for link in (joint.parent, joint.child)} - {a, b}
