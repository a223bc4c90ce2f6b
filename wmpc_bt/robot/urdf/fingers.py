"""A URDF's own fingers as `Jaws`: how they move, and where they grip."""

from collections.abc import Mapping

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.gripper_kinds import PAD
from wmpc_bt.robot.gripper_spec import FingerLink, Jaws
from wmpc_bt.robot.urdf.bodies import Bodies, Layout
from wmpc_bt.robot.urdf.elements import attribute, child
from wmpc_bt.robot.urdf.geometry import LinkShape
from wmpc_bt.world.cover import moved_spheres
from wmpc_bt.world.hulls import HullTree

# A URDF's limits for fingers are often placeholders, so they are taken within these.
_FORCES, _USUAL_FORCE = (5.0, 200.0), 40.0  # N
_SPEEDS = (0.02, 0.2)  # m/s
_ALIGNED = 0.95  # the cosine within which a direction is taken as an axis of the tool


def jaws_of(
    layout: Layout, shapes: Mapping[str, LinkShape], parts: Bodies, tool: Array
) -> Jaws | None:
    """The fingers, with the last joint's frame as their root. None if there are none that open.

    Args:
        layout: The links on the arm's chain.
        shapes: By link, for those that have a <collision>.
        parts: The arm's bodies.
        tool: (4, 4). The tool frame in the last joint's frame.
    """
    if not parts.finger_keys or parts.opening < 1e-4:
        return None
    body, tree = parts.bodies[-1], layout.tree
    hulls = {
        link: shapes[link].hulls or HullTree.of_spheres(shapes[link].spheres)
        for link in parts.links[body.name]
    }
    places = [tree.place({**layout.rest, **key}) for key in parts.finger_keys]
    # For each link (keys, count, 4): the corners of its hulls, with their radii.
    corners = {
        link: np.array([moved_spheres(_corners(own), layout.in_frame(link, at)) for at in places])
        for link, own in hulls.items()
    }
    frame, sides = _directions(corners, tool)
    links, carriers = _links(layout, parts, hulls, sides), parts.bodies[:0]
    lone = max(sides.values()) if len(set(sides.values())) == 1 else 0
    if lone:  # what the last joint carries is the other jaw
        carriers = [other for other in parts.bodies[:-1] if other.frame == body.frame]
    moving = np.concatenate(list(corners.values()), axis=1)
    for other in carriers:
        fixed = other.hulls_at(1.0)
        links += (FingerLink(-1, Pose(), frame[:, 1], True, (0, 0), fixed, -lone),)
        corners[other.name], sides[other.name] = np.array([_corners(fixed)] * len(places)), -lone
    heights = moving[..., :3] @ frame[:, 2]
    ends = (heights + moving[..., 3]).max(axis=1)
    length = float(ends[0] - (heights - moving[..., 3])[0].min())
    along = (moving[0, :, :3].mean(axis=0) - layout.in_frame(layout.palm())[:3, 3]) @ frame
    grip, gaps, overlap, flaw = np.eye(4), np.array([0.0, parts.opening]), 0.0, ""
    grip[:3, :3], grip[:3, 3] = frame, tool[:3, 3]
    if abs(along[0]) > along[2] or frame[:, 2] @ tool[:3, 2] < _ALIGNED:
        flaw = "the URDF's fingers do not point along the tool's Z; give a `tip:` that does"
    elif len(set(sides.values())) < 2:
        flaw = "the URDF's jaw has nothing to close against; give the fixed jaw a <collision>"
    else:
        seen = {link: np.dstack([c[..., :3] @ frame, c[..., 3]]) for link, c in corners.items()}
        (left, x), (right, _) = (_pads(seen, sides, side, ends - length / 4) for side in (1, -1))
        gaps, overlap, y = _gaps(left, right, lone, parts.opening)
        grip[:3, 3] = frame @ [x, y, (ends[0] if lone else ends.min()) - min(PAD, length / 3)]
    spheres = np.vstack([*body.spheres, *(other.spheres[0] for other in carriers)])
    force, speed = _drive(layout, parts, 1 if lone else 2)
    return Jaws(
        links=links,
        across=frame[:, 1],
        gaps=gaps,
        grip=Pose.from_matrix(np.linalg.inv(tool) @ grip),
        tips=float(((spheres[:, :3] - grip[:3, 3]) @ frame[:, 2] + spheres[:, 3]).max()),
        throat=length / 2 if lone else _throat(parts, grip, length),
        overlap=overlap,
        force=force,
        speed=speed,
        bodies=(body.name, *(other.name for other in carriers)),
        lone=lone,
        flaw=flaw,
    )


def _directions(corners: Mapping[str, Array], tool: Array) -> tuple[Array, dict[str, int]]:
    """The grip's axes (3, 3), and the side of its Y towards which each link opens."""
    moves = {link: (own[-1] - own[0])[:, :3].mean(axis=0) for link, own in corners.items()}
    longest = max(moves.values(), key=lambda move: float(np.linalg.norm(move)))
    opposed = min(moves.values(), key=lambda move: float(move @ longest))
    if opposed @ longest < 0:
        frame = _grip_axes(tool[:3, :3], longest - opposed)
        return frame, {link: 1 if move @ frame[:, 1] > 0 else -1 for link, move in moves.items()}
    # A lone jaw that swings also draws back, so the direction in which it sets off counts.
    first = np.concatenate([(own[1] - own[0])[:, :3] for own in corners.values()])
    sets_off = first[np.linalg.norm(first, axis=1).argmax()]
    frame = _grip_axes(tool[:3, :3], sets_off)
    return frame, dict.fromkeys(corners, 1 if sets_off @ frame[:, 1] > 0 else -1)


def _gaps(left: Array, right: Array, lone: int, opening: float) -> tuple[Array, float, float]:
    """From the pads' Y at each key: `Jaws.gaps`, `Jaws.overlap`, and the Y of the grip."""
    if lone:
        fixed = float((right if lone > 0 else left)[0])
        between = lone * ((left if lone > 0 else right) - fixed)
    else:
        fixed, between = float(left[-1] + right[-1]) / 2, left - right
    travel = np.maximum.accumulate(between) - between[0]
    gaps = travel * opening / travel[-1] if travel[-1] > 0 else np.array([0.0, opening])
    return gaps, max(float(-between[0] if lone else opening - between[-1]), 0.0), fixed


def _corners(hulls: HullTree) -> Array:
    return np.vstack([np.c_[points, [radius] * len(points)] for points, radius in hulls.leaves])


def _grip_axes(tool: Array, opening: Array) -> Array:
    """The tool's rotation (3, 3), turned about Z until its Y is nearest to an `opening` (3,)."""
    across = opening / np.linalg.norm(opening) * (1 if opening @ tool[:, 1] >= 0 else -1)
    ahead = tool[:, 2] if abs(across @ tool[:, 2]) < _ALIGNED else tool[:, 0]
    across = across - (across @ ahead) * ahead
    across /= np.linalg.norm(across)
    return np.column_stack([np.cross(across, ahead), across, ahead])


def _pads(
    corners: Mapping[str, Array], sides: Mapping[str, int], side: int, beyond: Array
) -> tuple[Array, float]:
    """The Y (keys,) of one finger's inner face near its tip, and the X of that face's middle."""
    own = np.concatenate([each for link, each in corners.items() if sides[link] == side], axis=1)
    reach = own[..., 2] + own[..., 3]
    near_tip = reach >= np.minimum(beyond, reach.max(axis=1))[:, None]
    inner = np.where(near_tip, side * own[..., 1] - own[..., 3], np.inf).min(axis=1)
    xs = own[0, near_tip[0], 0]
    return side * inner, float(xs.min() + xs.max()) / 2


def _throat(parts: Bodies, grip: Array, length: float) -> float:
    """From the grip's frame (4, 4) back to the nearest thing between the open fingers, in m."""
    palms = [body for body in parts.bodies[:-1] if body.frame == parts.bodies[-1].frame]
    found, to_grip = [length], Pose.from_matrix(grip).inverse().matrix()
    for body in palms:
        x, y, z, radius = moved_spheres(body.spheres[0], to_grip).T
        between = (np.abs(y) < parts.opening / 2 + radius) & (np.abs(x) < parts.opening + radius)
        found += (-z - radius)[between].tolist()
    return float(min(found))


def _drive(layout: Layout, parts: Bodies, moving: int) -> tuple[float, float]:
    """The force (N) of a finger and the speed (m/s) of the gap, from the first joint's limits."""
    joint = layout.fingers[0]
    limit = child(joint.element, "limit")
    effort, velocity = (attribute(limit, key, "0").number() for key in ("effort", "velocity"))
    travel = abs(parts.finger_keys[-1][joint.name] - parts.finger_keys[0][joint.name]) or 1.0
    force = effort * travel * moving / parts.opening if effort > 0 else _USUAL_FORCE
    speed = velocity * parts.opening / travel if velocity > 0 else _SPEEDS[1]
    return float(np.clip(force, *_FORCES)), float(np.clip(speed, *_SPEEDS))


def _links(
    layout: Layout, parts: Bodies, hulls: Mapping[str, HullTree], sides: Mapping[str, int]
) -> tuple[FingerLink, ...]:
    """Every link that a finger's joint moves. One on a fixed joint has no travel."""
    tree = layout.tree
    links: dict[str, FingerLink] = {}
    for joint in tree.below(layout.arm[-1].child):
        driver, (gear, offset) = tree.driver(joint), tree.gearing(joint)
        driven = joint.moves and driver in layout.fingers
        if not driven and joint.parent not in links:
            continue
        shut, wide = (
            gear * {**layout.rest, **parts.finger_keys[k]}.get(driver.name, 0.0) + offset
            for k in (0, -1)
        )
        parent = list(links).index(joint.parent) if joint.parent in links else -1
        origin = joint.origin if driven else joint.transform(shut)
        links[joint.child] = FingerLink(
            parent,
            Pose.from_matrix(layout.in_frame(joint.parent) @ origin if parent < 0 else origin),
            joint.axis,
            joint.kind == "prismatic",
            (shut, wide) if driven else (0.0, 0.0),
            hulls.get(joint.child),
            sides.get(joint.child, 1),
        )
    return tuple(links.values())
