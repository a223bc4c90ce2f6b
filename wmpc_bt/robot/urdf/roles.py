"""The role that each link and joint of a URDF is given, with a warning wherever it is a guess."""

import logging
import re
from collections.abc import Mapping

import numpy as np

from wmpc_base.files.field import Field
from wmpc_base.pose import Pose
from wmpc_bt.robot.model import Provenance
from wmpc_bt.robot.urdf.bodies import Layout
from wmpc_bt.robot.urdf.srdf import Srdf
from wmpc_bt.robot.urdf.tree import Joint, Tree

_JAW = re.compile("jaw|finger|grip|claw|thumb", re.IGNORECASE)
_SAME = 1e-4  # m and rad; frames this close are one
_ASK = "name the tool's link with `tip:`, beside `urdf:`"
_log = logging.getLogger(__name__)


def provenance_of(
    layout: Layout,
    srdf: Srdf | None,
    keys: Mapping[str, Field],
    tip: str,
    limits: Mapping[str, tuple[str, ...]],
    home: str,
    mounted: str,
) -> Provenance:
    """How a URDF was understood.

    Args:
        layout: Its links on the arm's chain.
        srdf: Its SRDF, if there is one.
        keys: The keys that stand beside `urdf`, with the `joints` of the file round them.
        tip: The link that gives the tool frame.
        limits: The source of each limit.
        home: The source of the home.
        mounted: The gripper that the key `gripper` gives, in words.
    """
    tree = layout.tree
    tool = "`tip` names it"
    if "tip" not in keys:
        tool = f"it is the last link that is fixed to the last joint, {layout.arm[-1].name}"
        chosen = "joints" in keys or (srdf and srdf.tip())
        if chosen or not _warn_of_a_jaw(layout):
            _warn_of_other_tools(layout, srdf, tip)
    if srdf and "joints" not in keys and (unplanned := srdf.unplanned(layout.planned)):
        _log.warning(
            "%s: %s is passive or before the chain's base, but is planned for, since it carries "
            "the tool; list the joints to plan for with `joints:`",
            *(srdf.path, ", ".join(unplanned)),
        )
    replaced = tree.below(tip) if "gripper" in keys else []
    fingers = [joint for joint in layout.fingers if joint not in replaced]
    gripper = f"moved by {', '.join(joint.name for joint in fingers)}" if fingers else "none"
    if "gripper" in keys:
        gripper = f"{mounted}, on {tip}"
        tool += "; the tool frame is that of the gripper on it"
        if lost := [j.child for j in replaced if tree.links[j.child].all("collision")]:
            keys["gripper"].warn(f"it replaces {', '.join(lost)}, which will not be kept clear")
    if chained := [j for j in fingers if set(tree.below(j.child)) & set(fingers)]:
        _log.warning(
            "%s: %s and the joints beyond it are taken as fingers, since they come after %s",
            *(tree.path, chained[0].name, layout.arm[-1].name),
        )
    others = _other_joints(layout, fingers, replaced)
    held = [f"{name} is {role}" for name, role in others.items() if role.startswith("held")]
    if held and "joints" not in keys:
        _log.warning("%s: %s; if so meant, list the arm's `joints:`", tree.path, ", ".join(held))
    types = tuple(joint.kind for joint in layout.planned)
    return Provenance(types, limits, tip, tool, home, gripper, others)


def _other_joints(layout: Layout, fingers: list[Joint], replaced: list[Joint]) -> dict[str, str]:
    roles = {}
    for name, joint in layout.tree.joints.items():
        if not joint.moves or joint in layout.planned:
            continue
        if joint in replaced:
            roles[name] = "replaced by the gripper"
        elif joint.leader:
            times = f", times {joint.multiplier:g}" * (joint.multiplier != 1)
            plus = f", plus {joint.offset:g}" * (joint.offset != 0)
            roles[name] = f"mimics {joint.leader}{times}{plus}"
        else:
            roles[name] = "a finger" if joint in fingers else f"held at {layout.rest[name]:g}"
    return roles


def _ends(tree: Tree, link: str) -> list[str]:
    """The links that are fixed to a link, and that no further joint starts from."""
    return [fixed for fixed in tree.fixed_to(link) if not tree.below(fixed)]


def _bare_ends(tree: Tree, link: str) -> list[str]:
    """Those of them that are frames and no more, as a tool centre point is."""
    ends = {end: tree.links[end] for end in _ends(tree, link) if end != link}
    return [end for end, own in ends.items() if not own.all("collision") + own.all("visual")]


def _warn_of_a_jaw(layout: Layout) -> bool:
    """Whether the last joint looks like the one moving jaw of a gripper, which forks nowhere."""
    tree, last = layout.tree, layout.arm[-1]
    if len(layout.arm) < 2 or layout.fingers:
        return False
    palm = layout.arm[-2].child
    beside, beyond = _bare_ends(tree, palm), _bare_ends(tree, last.child)
    if not (_JAW.search(f"{last.name} {last.child}") or (beside and not beyond)):
        return False
    _log.warning(
        "%s: %s is taken as a joint of the arm, so the tool is on %s; if that is a gripper's jaw, "
        "%s, such as `tip: %s`",
        *(last.element.source, last.name, last.child, _ASK, (beside or [palm])[-1]),
    )
    return True


def _warn_of_other_tools(layout: Layout, srdf: Srdf | None, tip: str) -> None:
    """Warn if the SRDF has another tool frame, or without its word, if the URDF has several."""
    tool, last = Pose.from_matrix(layout.in_frame(tip)), len(layout.arm)
    named = srdf.tools() if srdf else []
    apart = {}
    for link in named or _ends(layout.tree, layout.arm[-1].child):
        offset = tool.inverse() @ Pose.from_matrix(layout.in_frame(link))
        distance, angle = offset.distance_to(Pose()), offset.angle_to(Pose())
        if layout.frame_of(link) != last:
            apart[link] = "on another joint"
        # ROS-Industrial's tool0 comes with a flange and a sensor's frame, turned about its origin.
        elif distance > _SAME or (angle > _SAME and (named or not tip.endswith("tool0"))):
            apart[link] = f"{distance * 1e3:.0f} mm and {np.degrees(angle):.0f} degrees away"
    if apart and len(named) in (0, len(apart)):  # else one of the SRDF's chains ends at this frame
        others = ", ".join(f"{link} ({gap})" for link, gap in list(apart.items())[:5])
        _log.warning(
            "%s: the tool is %s, the last link on %s, though %s %s; %s",
            *(layout.tree.path, tip, layout.arm[-1].name),
            *(f"{srdf.path.name} names" if srdf and named else "it also carries", others, _ASK),
        )
