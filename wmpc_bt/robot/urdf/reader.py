"""Reading `{urdf: ..., srdf: ..., ...}`. docs/robots.md describes the keys."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.pose import Pose
from wmpc_bt.robot.fields import MAX_JOINTS
from wmpc_bt.robot.gripper_file import FITTING_KEYS, Fitting, mount_gripper
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.mount import mount_body, mounting_of
from wmpc_bt.robot.rates import read_columns, read_rates
from wmpc_bt.robot.urdf.bodies import Bodies, Layout
from wmpc_bt.robot.urdf.dynamics import dynamics_of
from wmpc_bt.robot.urdf.fingers import jaws_of
from wmpc_bt.robot.urdf.geometry import LinkShape, link_shape
from wmpc_bt.robot.urdf.limits import limits_of
from wmpc_bt.robot.urdf.pairs import with_pairs
from wmpc_bt.robot.urdf.roles import provenance_of
from wmpc_bt.robot.urdf.srdf import Srdf, home_of, home_source
from wmpc_bt.robot.urdf.tree import Joint, Tree

MAX_BODIES = 56  # the collision model has room for these and a few held objects
_KEYS = ["version", "srdf", "tip", "joints", "limits", "joint_limits", "packages", *FITTING_KEYS]
_log = logging.getLogger(__name__)


def read_urdf(field: Field, outer: Mapping[str, Field], complete: bool, changes: Fitting) -> Robot:
    """The robot that a mapping describes.

    Args:
        field: The mapping.
        outer: The `joints` and `limits` of the file round it, which come before its own.
        complete: Refuse an arm that lacks the limits that planning needs.
        changes: What a file that has this robot as its `model` puts on it.
    """
    keys = field.mapping(["urdf"], _KEYS)
    fitting = changes.over(keys)
    tree = Tree(_file(keys["urdf"]))
    srdf = Srdf(_file(keys["srdf"]), tree) if "srdf" in keys else None
    arm = _arm(tree, srdf, keys.get("joints") or outer.get("joints"), keys.get("tip"))
    layout = Layout(tree, arm)
    names = tuple(joint.name for joint in layout.planned)
    if "joints" in keys and read_columns(keys["joints"], names) != tuple(range(len(names))):
        keys["joints"].fail(f"them from the base outwards: {', '.join(names)}")
    rates = read_rates(keys.get("limits"), range(len(names)))
    rates |= read_rates(outer.get("limits"), read_columns(outer.get("joints"), names))
    if fitting.by_torque:  # which replaces the accelerations, so none has to be given
        rates.setdefault("acceleration", np.ones(len(names)))
    moveit = _file(keys["joint_limits"]) if "joint_limits" in keys else None
    limits, sources = limits_of(tree, arm, moveit, rates, complete)
    home, state = home_of(layout.planned, limits, srdf)
    end = tree.fixed_to(arm[-1].child)[-1]
    tip = keys["tip"].choice(tree.links) if "tip" in keys else end
    if layout.frame_of(tip) != len(arm):
        keys["tip"].fail(f"a link beyond {arm[-1].name}, such as {end}")
    own_hand = bool(layout.fingers) and not fitting.gripper
    flange = layout.in_frame(layout.palm() if own_hand else tip)
    mounting, dynamics, moved = mounting_of(fitting.mount, layout.chain(flange)), None, set()
    tool = mounting.flange @ mounting.offset
    hand = mount_gripper(fitting.gripper, tool, len(arm)) if fitting.gripper else None
    if own_hand:
        if fitting.mount:
            moved = layout.move_hand(tool @ np.linalg.inv(flange), tip)
        tool = layout.in_frame(tip)
    replaced = {joint.child for joint in tree.below(tip)} if hand else set()
    links = [link for link in tree.links if link not in replaced]
    shapes = _shapes(layout, links, keys.get("packages"))
    parts = layout.bodies(shapes, tool)
    spec = hand.spec if hand else jaws_of(layout, shapes, parts, tool)
    borrowed = {body.name for body in hand.bodies} if hand else set()
    on_last = [body for body in parts.bodies if body.frame == len(arm)]
    last_link = [body for body in on_last if moved.isdisjoint(parts.links[body.name])]
    if plate := mount_body(mounting, last_link, len(arm), parts.links):
        place = len(parts.bodies) - bool(parts.finger_keys)  # the fingers stay last
        parts.bodies.insert(place, plate)
        parts.links[plate.name], mounting = [tip], mounting._replace(body=plate.name)
    if hand and fitting.gripper:
        if taken := parts.links.keys() & borrowed:
            fitting.gripper.fail(f"none, or a `tip` before the URDF's own {taken.pop()}")
        made_of = parts.links | {body.name: [tip] for body in hand.bodies}
        parts = Bodies([*parts.bodies, *hand.bodies], made_of, hand.max_opening, parts.swept)
        tool, dynamics = hand.tool, dynamics_of(layout, links, hand.name, hand.mount)
        if dynamics.guesses:
            _log.warning(dynamics.guesses)
        dynamics = replace(dynamics, guesses="")
    elif spec:  # such an arm may only be planned for, so the simulator tells of the guesses
        dynamics = dynamics_of(layout, links, "parallel", Pose())
    else:
        try:
            dynamics = dynamics_of(layout, links, "", Pose())
        except InputError as error:  # such an arm is only planned for, which works without
            _log.warning("%s. So the torque limits are not kept", error)
    dynamics = dynamics and replace(dynamics, payload=fitting.payload or 0.0)
    if len(parts.bodies) > MAX_BODIES:
        keys["urdf"].fail(f"at most {MAX_BODIES} links with a <collision>, not {len(parts.bodies)}")
    chain, bodies = layout.chain(tool), tuple(parts.bodies)
    robot = Robot(tree.name, names, chain, limits, bodies, (), home, parts.opening, dynamics)
    robot = with_pairs(robot, tree, parts, srdf, borrowed | {mounting.body})
    chosen = {key: outer[key] for key in outer.keys() & {"joints"}} | keys
    chosen |= {"gripper": fitting.gripper} if fitting.gripper else {}
    origin = home_source(home, state, robot.home)
    provenance = provenance_of(
        layout, srdf, chosen, tip, sources, origin, hand.summary if hand else ""
    )
    kind = hand.name if hand else ""
    robot = replace(robot, provenance=provenance, gripper=kind, gripper_spec=spec)
    return fitting.paced(replace(robot, mounting=mounting))


def _file(field: Field) -> Path:
    if not os.path.isfile(field.path()):  # noqa: PTH113, since Path raises for a name too long
        field.fail("the path of a file, relative to this one")
    return field.path()


def _arm(tree: Tree, srdf: Srdf | None, listed: Field | None, tip: Field | None) -> list[Joint]:
    """The joints that move between the base and the tool, from the base outwards."""

    def moving(joints: list[Joint]) -> list[Joint]:
        return [joint for joint in joints if tree.driver(joint).moves and tree.gearing(joint)[0]]

    end = tip.choice(tree.links) if tip else srdf and srdf.tip()
    if listed:
        leaders = {name: j for name, j in tree.joints.items() if j.moves and not j.leader}
        chosen = [leaders[item.choice(leaders)] for item in listed.items(MAX_JOINTS)]
        ends = ([end] if end else []) + [joint.child for joint in chosen]
        ways = ([j for j in moving(tree.above(to)) if tree.driver(j) in chosen] for to in ends)
        arm = max(ways, key=len, default=[])
        if not arm or len(tree.drivers(arm)) != len(chosen):
            listed.fail("joints that follow each other from the base to the tool, each once")
    elif end:
        arm = moving(tree.above(end))
    else:
        arm = moving(tree.trunk())
    if not 0 < len(arm) <= MAX_JOINTS:
        raise InputError(
            f"{tree.path}: {len(arm)} moving joints lead to the tool; expected 1 to {MAX_JOINTS}. "
            "Name the tool's link with `tip:`, beside `urdf:`"
        )
    for joint in [] if end else moving(tree.below(arm[-1].child)):
        if tree.driver(joint) in tree.drivers(arm):
            raise InputError(
                f"{joint.element.source}: {joint.name} mimics {joint.leader}, and it is not clear "
                "whether it carries the tool; name the tool's link with `tip:`, beside `urdf:`"
            )
    return arm


def _shapes(layout: Layout, links: list[str], packages: Field | None) -> dict[str, LinkShape]:
    """The shape of each link that has any."""
    tree = layout.tree
    folders = {name: entry.path() for name, entry in packages.entries().items()} if packages else {}
    found = {link: link_shape(tree.links[link], folders) for link in links}
    shapes = {link: shape for link, shape in found.items() if len(shape.spheres)}
    if not any(map(layout.frame_of, shapes)):
        raise InputError(
            f"{tree.path}: no moving link has a <collision>, so nothing could be kept clear; "
            "add them, for example as copies of the <visual> elements"
        )
    for link in links:
        if link not in shapes and tree.links[link].all("visual") and layout.frame_of(link):
            _log.warning("%s has a <visual> but no <collision>, so it is not kept clear", link)
    return shapes
