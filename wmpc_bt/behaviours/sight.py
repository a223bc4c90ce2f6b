"""What nodes ask about the cell's present state, with the reason when the answer is no."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.behaviours.node import Refused
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.attitudes import foot_of, rotation_for, standing
from wmpc_bt.grasping.relations import USUAL_RADIUS, is_at, misfit, occupant, relation_to
from wmpc_bt.grasping.solids import NEAR, axes, footprint
from wmpc_bt.grasping.support import SLACK, SupportGraph
from wmpc_bt.world.shapes import Plane, Shape
from wmpc_perception.track import Track

_ARM_MOVED = 2e-4  # rad
_HOVERS = 0.002  # m of gap under an object that count as hovering; less than a cup's floor


def body_name(cell: Cell, name: str) -> str:
    """For a place that moves with a body, the name of that; else the name itself."""
    spot = cell.places.get(name)
    return spot.moves_with if spot and spot.moves_with else name


def track_of(cell: Cell, name: str) -> Track | None:
    """The estimate for an object or a door. A place or an obstacle is where the cell says.

    For a place that moves with a body, it is the estimate for that body.

    Args:
        cell: The cell.
        name: The name of an object, a door, a place or an obstacle.
    """
    name = body_name(cell, name)
    if spot := cell.places.get(name) or cell.workspace.spots.get(name):
        return Track(Pose(spot.position), still_for=math.inf)
    for shape in cell.obstacles:
        if shape.name == name:
            return Track(shape.pose, still_for=math.inf)
    return cell.workspace.track(name)


def target_at(cell: Cell, name: str, pose: Pose | None) -> Shape | Spot:
    """The place, the obstacle or the object of that name, where a pose of its `track_of` has it.

    Args:
        cell: The cell.
        name: The name of the target.
        pose: In the world frame; None if it has never been seen.
    """
    if spot := cell.places.get(name) or cell.workspace.spots.get(name):
        return spot.carried_to(pose) if spot.moves_with and pose else spot
    fixed = next((shape for shape in cell.obstacles if shape.name == name), None)
    return fixed or cell.workspace.shape(name).at(pose or Pose())


def spot_of(cell: Cell, name: str) -> Spot | None:
    """The place of that name, where it is now; None if the name is not that of a place."""
    if name not in cell.places and name not in cell.workspace.spots:
        return None
    track = track_of(cell, name)
    return cast(Spot, target_at(cell, name, track.pose if track else None))


def slot_for(cell: Cell, target: str, name: str | None) -> str:
    """The target itself; or for a pattern, the slot that an object is at or the next free one.

    Args:
        cell: The cell.
        target: The name of any target.
        name: The object that is to go there; None for one of the usual size.

    Raises:
        Refused: The pattern is full.
    """
    if target in cell.places or not (slots := cell.patterns.get(target)):
        return target
    if name and (own := _slot_of(cell, slots, name)):
        return own
    others = loose_objects(cell)
    if free := next((slot for slot in slots if not taken(cell, slot, name, others)), None):
        return free
    raise Refused(f"all {len(slots)} slots of {target} are taken")


def _slot_of(cell: Cell, slots: list[str], name: str) -> str | None:
    """The slot that an object stands at, however badly."""
    track, first = cell.workspace.track(name), spot_of(cell, slots[0])
    if track is None or first is None or name in cell.workspace.carried():
        return None
    # All the slots move as one, so the object is moved back instead.
    back = cell.places[slots[0]].carrier_pose @ first.carrier_pose.inverse()
    shape = cell.workspace.shape(name).at(back @ track.pose)
    offsets = np.array([cell.places[slot].position for slot in slots]) - foot_of(shape)
    nearest = int(np.linalg.norm(offsets, axis=1).argmin())
    x, y, z = offsets[nearest]
    return slots[nearest] if math.hypot(x, y) < shape.half_size().min() and abs(z) < SLACK else None


def loose_objects(cell: Cell) -> list[Shape]:
    """The objects that are not in the gripper, at their poses. A hidden one is where last seen."""
    workspace, held = cell.workspace, cell.workspace.held
    carried = workspace.carried() if held and workspace.holds(held.name) else {}
    return [
        workspace.shape(name).at(track.pose)
        for name in workspace.object_names()
        if name not in carried and (track := workspace.track(name))
    ]


def support_graph(cell: Cell) -> SupportGraph:
    """What rests on what, among the obstacles and the `loose_objects`."""
    fixed = {*cell.fixed, *(shape.name for shape in cell.obstacles)}
    return SupportGraph([*cell.obstacles, *loose_objects(cell)], fixed)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def unseen(name: str, track: Track | None) -> str:
    """Why a track is not to be acted on; empty if it is.

    Args:
        name: The name of the object.
        track: The tracker's estimate; None if it has never been seen.
    """
    if track is None:
        return f"{name} has not been seen; check that it is tracked under that name"
    return f"{name} is hidden from the cameras" if track.lost else ""


def unsettled(name: str, track: Track | None, seconds: float) -> str:
    """Why it has not been seen at rest for that long; empty if it has.

    Args:
        name: The name of the object.
        track: The tracker's estimate; None if it has never been seen.
        seconds: For how long it must have been still.
    """
    moving = track is not None and track.still_for < seconds
    return unseen(name, track) or (f"{name} is not still" if moving else "")


def misplaced(
    cell: Cell, name: str, target: str, relation: str, tolerance: float | None = None
) -> str:
    """Why an object is not seen to be at a target, and let go; empty if it is.

    Args:
        cell: The cell.
        name: The name of the object.
        target: The name of an object, a place or an obstacle.
        relation: One of `RELATIONS`.
        tolerance: Metres from a place, or from the target's axis; None for the place's own.
    """
    if name == target:
        return f"{name} cannot be its own target"
    if target not in cell.places and (slots := cell.patterns.get(target)):
        if (slot := _slot_of(cell, slots, name)) is None:
            return unseen(name, track_of(cell, name)) or f"{name} is at no slot of {target}"
        target = slot
    track, target_track = track_of(cell, name), track_of(cell, target)
    if why := unseen(name, track) or unseen(body_name(cell, target), target_track):
        return why
    assert track and target_track
    if (held := cell.workspace.held) and name in cell.workspace.carried():
        if cell.workspace.holds(held.name):
            return f"{name} is in the gripper"
        if fault := cell.gripper.state().fault:
            return f"{name} may still be in the gripper: {fault}"
    where = target_at(cell, target, target_track.pose)
    graph, how = support_graph(cell), ""
    shape, doubt = graph.shapes[name], 2 * math.hypot(track.uncertainty, target_track.uncertainty)
    if isinstance(where, Spot) and relation != "beside":
        where = replace(where, tolerance=tolerance or where.tolerance)
        if not (how := misfit(shape, where, doubt)):
            return ""
    elif is_at(shape, where, relation, graph.shapes.values()):
        off = math.dist(shape.pose.position[:2], where.pose.position[:2])
        if tolerance and relation != "beside" and not isinstance(where, Plane) and off > tolerance:
            found = f"{name} is {1000 * off:.1f} mm off the middle of {target}"
            return f"{found}, and {1000 * tolerance:g} mm are allowed"
        # An object just above its target may stand on another that the cameras have not seen.
        contact = graph.supports(name).get(target) if relation_to(where, relation) == "on" else None
        unknown = [other for other in cell.objects if cell.workspace.track(other) is None]
        if contact and contact.gap > _HOVERS and unknown:
            height = f"{name} is {1000 * contact.gap:.0f} mm above {target}"
            return f"{height}, and {unseen(unknown[0], None)}"
        return ""
    position = ", ".join(f"{part:.3f}" for part in track.pose.position)
    cups, supports = graph.containers(name), [*graph.supports(name)]
    rests = f"in {cups[0]} " if cups else f"on {_listed(supports)} " if supports else ""
    return (
        f"{name} is not {relation_to(where, relation)} {target}, but {rests}at ({position})"
        + f": {how}" * bool(how)
    )


def taken(cell: Cell, place: str, name: str | None, loose: Sequence[Shape] | None = None) -> str:
    """Why a place has no room for an object; empty if it has. Hidden objects count.

    Args:
        cell: The cell.
        place: The name of the place.
        name: The object that needs the room; None for one of the usual size.
        loose: The `loose_objects`, if the caller has them already.
    """
    if (spot := spot_of(cell, place)) is None:
        try:
            return "" if slot_for(cell, place, name) else place
        except Refused as full:
            return str(full)
    others = [shape for shape in loose or loose_objects(cell) if shape.name != name]
    shape = cell.workspace.shape(name).at(Pose()) if name else None
    radius = footprint(shape) if shape else USUAL_RADIUS
    if spot.pattern or spot.orientation_xyzw:
        # Such places lie close together, so only what is within the object's own outline counts.
        radius = 0.0
        if shape:
            shape = standing(shape, rotation_for(shape, spot.pose), np.array(spot.position))
            radius = shape.half_size()[np.abs(axes(shape.pose)[2]) < 0.7].min() - NEAR / 2 - 0.001
            spot = replace(spot, position=(*shape.pose.position[:2], spot.position[2]))
    found = occupant(spot, radius, others)
    return f"{place} is taken by {found}" if found else ""


class ArmStillness:
    """Watches a cell's measured joints, to match a sensor's view to them. Ask it on every tick."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._joints: Array | None = None
        self._since = 0.0

    def still_for(self) -> float:
        """Seconds since the joints last moved or were unknown."""
        now, joints = self._cell.clock.now(), self._cell.motion.position()
        last = self._joints
        if joints is None or last is None or np.abs(joints - last).max() > _ARM_MOVED:
            self._joints, self._since = None if joints is None else np.array(joints), now
        return now - self._since
