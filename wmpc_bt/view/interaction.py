"""What a user does to the simulated cell: drag bodies, add obstacles, cover markers."""

import math
from dataclasses import dataclass, field, replace
from itertools import count, islice

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import Scene, SceneBody
from wmpc_bt.cell.scene_bodies import reach_down
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.sim import Simulation
from wmpc_bt.world.shape import Symmetry
from wmpc_bt.world.shapes import Box, Cup, Plane, Shape
from wmpc_bt.world.world import World

SPARES = 3  # obstacles that can be added
_SPARE = Box("block", (0.08, 0.08, 0.3))
_PARKING = 20.0  # m from the robot, where a spare waits: MuJoCo's model cannot grow in a run
_NEAREST, _FURTHEST = 0.2, 1.1  # m from the robot's base, between which things are slid
_MAX_RADIUS = 0.2  # m; an obstacle with a wider footprint is furniture, and stays
_LOOKAHEAD = 0.1  # m that the hand aims ahead, which keeps it below 0.8 m/s
_CLEARANCE = 0.015  # m kept to other things
_RELEASE_TIMEOUT = 2.0  # s that the hand goes on after the mouse has let go
_SPOTS = [  # the best first: between the two sides of the table
    (reach * math.cos(angle), reach * math.sin(angle))
    for angle in (0.0, 0.25, -0.25, 0.5, -0.5, 0.9, -0.9, 1.3, -1.3)
    for reach in (0.55, 0.42, 0.7)
]


@dataclass
class SceneEdits:
    """The user's changes, which last from one episode to the next.

    Attributes:
        moved: By name, the x and y (m) where bodies were left or added.
        hidden: The bodies whose markers are covered.
    """

    moved: dict[str, tuple[float, float]] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)


def interactive_scene(scene: Scene, edits: SceneEdits) -> Scene:
    """A scene for the demo: its movable obstacles are tracked, and it has spare ones to add.

    Args:
        scene: The scene as its file gives it.
        edits: The user's changes. Moved bodies start where they were left, without their scripts.
    """
    bodies = [replace(b, tracked=True) if _is_movable(b) else b for b in scene.bodies]
    taken = {*(b.name for b in bodies), *(d.door.name for d in scene.doors), *scene.places}
    names = (name for n in count(1) if (name := f"block_{n}") not in taken)
    for number, name in enumerate(islice(names, SPARES)):
        shape = replace(_SPARE, name=name, pose=Pose((-_PARKING, number, _SPARE.size[2] / 2)))
        bodies.append(SceneBody(shape=shape, free=False, unknown=name not in edits.moved))
    for number, body in enumerate(bodies):
        if body.name in edits.moved:
            pose = body.shape.pose
            pose = Pose((*edits.moved[body.name], pose.position[2]), pose.orientation_xyzw)
            bodies[number] = replace(body, shape=body.shape.at(pose), motion=())
    events = tuple(event for event in scene.events if event.body not in edits.moved)
    return replace(scene, bodies=tuple(bodies), events=events)


class Interaction:
    """A simulated hand that slides bodies over the table. Call `advance` before each tick.

    Args:
        simulation: A simulation of an `interactive_scene`.
        edits: The user's changes so far, which it adds to.

    Attributes:
        movable: The names of what can be slid.
        spares: The names of the obstacles that have not been added.
    """

    def __init__(self, simulation: Simulation, edits: SceneEdits) -> None:
        self._simulation, self._physics, self._edits = simulation, simulation.physics, edits
        bodies = simulation.scene.bodies
        self._shapes = {body.name: body.shape for body in bodies}
        self.movable = [body.name for body in bodies if body.free or _is_movable(body)]
        self.spares = [body.name for body in bodies[-SPARES:] if body.unknown]
        self._name, self._target, self._until = "", np.zeros(2), math.inf
        for name in (*edits.hidden, *self.spares):
            simulation.optitrack.hide(name)

    def drag(self, name: str, to: tuple[float, float]) -> None:
        """Slide a body towards a point, round what is in the way.

        Args:
            name: The body. One that cannot be moved, or that the gripper holds, is ignored.
            to: x and y in the world frame, in metres.
        """
        if name not in self.movable or name in self.spares or name in self._physics.held():
            return
        if name != self._name:
            self._let_go()
            self._physics.lead(name, self._physics.pose(name).position)
        self._name, self._target, self._until = name, _within_reach(np.array(to)), math.inf

    def drop(self) -> None:
        """Release the dragged body once it has arrived."""
        self._until = self._simulation.time + _RELEASE_TIMEOUT

    def hide(self, name: str, hidden: bool) -> None:
        """Cover or uncover a body's markers.

        Args:
            name: The body.
            hidden: True covers them.
        """
        self._simulation.optitrack.hide(name, hidden)
        (self._edits.hidden.add if hidden else self._edits.hidden.discard)(name)

    def add(self) -> None:
        """Stand an obstacle on a free part of the table, or raise an InputError."""
        if not self.spares:
            raise InputError(f"{SPARES} obstacles have been added; reset to take them away")
        shape = self._shapes[self.spares[0]]
        places = (shape.at(Pose((*spot, shape.pose.position[2]))) for spot in _SPOTS)
        if (placed := next(filter(self._is_free, places), None)) is None:
            raise InputError("there is no free place for an obstacle just now; try again")
        name, cell, (x, y, _) = self.spares.pop(0), self._simulation.cell, placed.pose.position
        self._physics.put(name, placed.pose.position)
        self._simulation.optitrack.hide(name, False)
        cell.objects, cell.fixed = {**cell.objects, name: shape.at(Pose())}, cell.fixed | {name}
        self._edits.moved[name] = (x, y)

    def advance(self) -> None:
        """Move the hand."""
        if not (name := self._name):
            return
        if not self._physics.is_carried(name):  # the fingers have taken it
            self._name = ""
            return
        shape = self._now(name)
        x, y, z = shape.pose.position
        offset = self._target - (x, y)
        distance = float(np.linalg.norm(offset))
        arrived = self._until < math.inf and distance < 2e-4
        self._edits.moved[name] = (x, y)
        if arrived or self._simulation.time > self._until:
            self._let_go()
            return
        self._physics.lead(name, (*self._aim(shape, offset), z))

    def _aim(self, shape: Shape, offset: Array) -> Array:
        """The hand's next target. It is closer when near other bodies, so that no corner is cut."""
        here, clearance = np.array(shape.pose.position[:2]), _radius(shape) + _CLEARANCE
        others = [other for other in self._beside(shape) if not _nested(shape, other)]
        near = any(_is_near(other, here, clearance + _LOOKAHEAD) for other in others)
        lookahead = _LOOKAHEAD / 3 if near else _LOOKAHEAD
        aim = _within_reach(
            here + offset * lookahead / max(float(np.linalg.norm(offset)), lookahead)
        )
        for other in others:
            aim = _clear_of(other, aim, clearance)
        return aim

    def _let_go(self) -> None:
        if self._name:
            self._physics.let_go(self._name)
        self._name = ""

    def _now(self, name: str) -> Shape:
        return self._shapes[name].at(self._physics.pose(name))

    def _beside(self, shape: Shape) -> list[Shape]:
        """What a sliding shape could bump into: not what is held, or above or below it."""
        others = (self._now(name) for name in self._shapes if name != shape.name)
        return [
            other
            for other in others
            if abs(other.pose.position[2] - shape.pose.position[2])
            < reach_down(other) + reach_down(shape) - 0.005
            < math.inf
            and other.name not in self._physics.held()
        ]

    def _is_free(self, shape: Shape) -> bool:
        """Whether it would stand clear of all things, and of the arm for the next second."""
        spot, clearance = np.array(shape.pose.position[:2]), _radius(shape) + 0.08
        if any(_is_near(other, spot, clearance) for other in self._beside(shape)):
            return False
        simulation, state = self._simulation, self._simulation.loop.snapshot()
        settings = PlannerSettings(clearance=0.05)
        model = CollisionModel(simulation.scene.robot, settings, World((shape,), state.world.held))
        ahead = [self._physics.joints()[0]]
        if state.trajectory:
            ahead += [*state.trajectory.sample(simulation.time + np.linspace(0, 1, 8)).position]
        return not any(gap.partner >= 0 for q in ahead for gap in model.gaps(q))


def _is_movable(body: SceneBody) -> bool:
    """Whether it is an obstacle that one hand could slide over the table."""
    shape = body.shape
    on_table = abs(shape.pose.position[2] - reach_down(shape)) < 0.002
    return not body.free and on_table and _radius(shape) <= _MAX_RADIUS


def _radius(shape: Shape) -> float:
    """The radius of a circle round a shape's footprint, in metres."""
    if isinstance(shape, Plane):
        return math.inf
    half, level = shape.half_size(), np.abs(shape.pose.matrix()[:2, :3])
    if shape.symmetry is Symmetry.NONE:
        return min(math.hypot(*level @ half), math.hypot(*half))
    return float(half[0]) + math.hypot(*level[:, 2]) * getattr(shape, "height", 0.0) / 2


def _nested(a: Shape, b: Shape) -> bool:
    """Whether one of them stands in the other."""
    apart = math.dist(a.pose.position[:2], b.pose.position[:2])
    return any(isinstance(shape, Cup) and apart < shape.radius for shape in (a, b))


def _is_near(shape: Shape, point: Array, clearance: float) -> bool:
    return bool((_clear_of(shape, point, clearance) != point).any())


def _within_reach(point: Array) -> Array:
    distance = float(np.linalg.norm(point))
    if distance < 1e-6:
        return np.array([_NEAREST, 0.0])
    return point * min(max(distance, _NEAREST), _FURTHEST) / distance


def _clear_of(shape: Shape, point: Array, clearance: float) -> Array:
    """The nearest point (x, y) that is at least `clearance` from the shape's footprint."""
    nearest = centre = np.array(shape.pose.position[:2])
    if shape.symmetry is Symmetry.NONE:
        half = np.abs(shape.pose.matrix()[:2, :3]) @ shape.half_size()
        nearest = np.clip(point, centre - half, centre + half)
        if (nearest == point).all():  # within it: out by the nearest side
            side, out = int((half - np.abs(point - centre)).argmin()), point.copy()
            offset = math.copysign(half[side] + clearance, point[side] - centre[side])
            out[side] = centre[side] + offset
            return out
    else:
        clearance += _radius(shape)
    away = point - nearest
    distance = float(np.linalg.norm(away))
    if distance >= clearance:
        return point
    return nearest + (away * clearance / distance if distance else np.array([clearance, 0.0]))
