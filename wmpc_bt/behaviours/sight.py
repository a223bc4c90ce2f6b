"""What nodes ask about the cell's present state, with the reason when the answer is no."""

import math

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.relations import USUAL_RADIUS, is_at, occupant, relation_to
from wmpc_bt.grasping.solids import footprint
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.world.shapes import Shape
from wmpc_perception.track import Track

_ARM_MOVED = 2e-4  # rad
_HOVERS = 0.002  # m of gap under an object that count as hovering; less than a cup's floor


def track_of(cell: Cell, name: str) -> Track | None:
    """The estimate for an object or a door. A place or an obstacle is where the cell says.

    Args:
        cell: The cell.
        name: The name of an object, a door, a place or an obstacle.
    """
    if name in cell.places:
        return Track(Pose(cell.places[name].position), still_for=math.inf)
    for shape in cell.obstacles:
        if shape.name == name:
            return Track(shape.pose, still_for=math.inf)
    return cell.workspace.track(name)


def target_at(cell: Cell, name: str, pose: Pose) -> Shape | Spot:
    """The place or obstacle of that name, or else the object at that pose.

    Args:
        cell: The cell.
        name: The name of the target.
        pose: Where it is if it is an object, in the world frame.
    """
    fixed = next((shape for shape in cell.obstacles if shape.name == name), None)
    return cell.places.get(name) or fixed or cell.workspace.shape(name).at(pose)


def loose_objects(cell: Cell) -> list[Shape]:
    """The objects that are not in the gripper, at their poses. A hidden one is where last seen."""
    workspace = cell.workspace
    return [
        workspace.shape(name).at(track.pose)
        for name in workspace.object_names()
        if not workspace.holds(name) and (track := workspace.track(name))
    ]


def support_graph(cell: Cell) -> SupportGraph:
    """What rests on what, among the obstacles and the `loose_objects`."""
    fixed = {*cell.fixed, *(shape.name for shape in cell.obstacles)}
    return SupportGraph([*cell.obstacles, *loose_objects(cell)], fixed)


def cargo_on(cell: Cell, name: str) -> str:
    """What is on or in an object, as the reason not to lift it; empty if nothing is.

    Args:
        cell: The cell.
        name: The name of the object.
    """
    graph = support_graph(cell)
    if name not in graph.shapes or not (cargo := graph.cargo(name)):
        return ""
    hidden = [other for other in cargo if unseen(other, cell.workspace.track(other))]
    where = "in" if graph.is_in(cargo[0], name) else "on"
    return (
        f"{_listed(cargo)} {'rests' if len(cargo) == 1 else 'rest'} {where} it"
        + (f" ({_listed(hidden)} when last seen)" if hidden else "")
        + f", and cargo is not carried; move {cargo[-1]} first"
    )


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


def misplaced(cell: Cell, name: str, target: str, relation: str) -> str:
    """Why an object is not seen to be at a target, and let go; empty if it is.

    Args:
        cell: The cell.
        name: The name of the object.
        target: The name of an object, a place or an obstacle.
        relation: One of `RELATIONS`.
    """
    if name == target:
        return f"{name} cannot be its own target"
    track, target_track = track_of(cell, name), track_of(cell, target)
    if why := unseen(name, track) or unseen(target, target_track):
        return why
    assert track and target_track
    if cell.workspace.holds(name):
        return f"{name} is in the gripper"
    where = target_at(cell, target, target_track.pose)
    graph = support_graph(cell)
    if is_at(graph.shapes[name], where, relation, graph.shapes.values()):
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
    return f"{name} is not {relation_to(where, relation)} {target}, but {rests}at ({position})"


def taken(cell: Cell, place: str, name: str | None) -> str:
    """Why a place has no room for an object; empty if it has. Hidden objects count.

    Args:
        cell: The cell.
        place: The name of the place.
        name: The object that needs the room; None for one of the usual size.
    """
    others = [shape for shape in loose_objects(cell) if shape.name != name]
    radius = footprint(cell.workspace.shape(name).at(Pose())) if name else USUAL_RADIUS
    found = occupant(cell.places[place], radius, others)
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
