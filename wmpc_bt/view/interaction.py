"""What a user does to the simulated cell: drag and lift bodies, add obstacles, cover markers."""

import math
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import COLUMN, Scene, SceneBody
from wmpc_bt.cell.scene_bodies import reach_down
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import CYCLE, PlannerSettings
from wmpc_bt.sim import Simulation
from wmpc_bt.view.footprint import is_beside, is_near, radius, within_reach
from wmpc_bt.view.grip import Grip
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Box, Shape, Sphere
from wmpc_bt.world.world import World

SPARES = 3  # obstacles that can be added
_SPARE = Box("block", (0.08, 0.08, 0.3))
_PARKING = 20.0  # m from the robot, where a spare waits: MuJoCo's model cannot grow in a run
_HAND = Sphere("hand", 0.05)
# The first is far enough from the work not to slow the arm much, at the height of the tool at home.
_HAND_SPOTS = [(x, y, 0.52) for x in (-0.25, 0.3) for y in (0.7, -0.7)]
_HAND_ROOM = 0.2  # m from the hand's centre to anything else, at the start
_MAX_RADIUS = 0.2  # m; an obstacle with a wider footprint is furniture, and stays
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
        lifted: By name, how high (m) bodies are held.
        hidden: The bodies whose markers are covered.
    """

    moved: dict[str, tuple[float, float]] = field(default_factory=dict)
    lifted: dict[str, float] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)


def interactive_scene(scene: Scene, edits: SceneEdits) -> Scene:
    """A scene for the demo: its movable obstacles are tracked, and it has spare ones to add.

    A scene without a person gets a hand, if there is room for one beside the robot.

    Args:
        scene: The scene as its file gives it.
        edits: The user's changes. Moved bodies start where they were left, without their scripts.
    """
    bodies = [replace(b, tracked=True) if _is_movable(b, scene) else b for b in scene.bodies]
    taken = {*(b.name for b in bodies), *(d.door.name for d in scene.doors), *scene.places}
    if not any(body.person for body in bodies):
        bodies += _hand(scene, taken)
    names = (name for n in count(1) if (name := f"block_{n}") not in taken)
    height = (scene.table or 0.0) + _SPARE.size[2] / 2
    for number, name in enumerate(islice(names, SPARES)):
        shape = replace(_SPARE, name=name, pose=Pose((-_PARKING, number, height)))
        bodies.append(SceneBody(shape=shape, free=False, unknown=name not in edits.moved))
    for number, body in enumerate(bodies):
        if body.name in edits.moved:
            pose = body.shape.pose
            pose = Pose((*edits.moved[body.name], pose.position[2]), pose.orientation_xyzw)
            bodies[number] = replace(body, shape=body.shape.at(pose), motion=())
    events = tuple(event for event in scene.events if event.body not in edits.moved)
    return replace(scene, bodies=tuple(bodies), events=events)


def _hand(scene: Scene, taken: set[str]) -> list[SceneBody]:
    names = chain([_HAND.name], (f"{_HAND.name}_{n}" for n in count(2)))
    shape = replace(_HAND, name=next(name for name in names if name not in taken))
    for spot in _HAND_SPOTS:
        if all(signed_distance(b.shape, [spot])[0][0] > _HAND_ROOM for b in scene.bodies):
            return [SceneBody(shape=shape.at(Pose(spot)), free=False, person=True)]
    return []


class Interaction:
    """Moves bodies as the user asks. Call `advance` before each cycle.

    Args:
        simulation: A simulation of an `interactive_scene`.
        edits: The user's changes so far, which it adds to. A person's hand is left out of them,
            since the next episode's arm may start where it was left.

    Attributes:
        movable: The names of what can be dragged and lifted.
        spares: The names of the obstacles that have not been added.
        lifted: By name, how high (m) bodies are to be held.
    """

    def __init__(self, simulation: Simulation, edits: SceneEdits) -> None:
        self._simulation, self._physics, self._edits = simulation, simulation.physics, edits
        bodies = simulation.scene.bodies
        self._bodies = {body.name: body for body in bodies}
        self.movable = [
            body.name for body in bodies if body.free or _is_movable(body, simulation.scene)
        ]
        self.spares = [body.name for body in bodies[-SPARES:] if body.unknown]
        self.lifted: dict[str, float] = {}
        self._grips: dict[str, Grip] = {}
        self._dragged, self._dropped_at = "", dict[str, float]()
        for name in (*edits.hidden, *self.spares):
            simulation.optitrack.hide(name)
        for name, height in list(edits.lifted.items()):
            self.lift(name, height)

    @property
    def reaching_in(self) -> bool:
        """Whether the user is dragging a person's hand."""
        return bool(self._dragged) and self._bodies[self._dragged].person

    def drag(self, name: str, to: tuple[float, float]) -> None:
        """Move a body towards a point at its own height, round what is in the way.

        Args:
            name: The body. One that cannot be moved, or that the gripper holds, is ignored.
            to: x and y in the world frame, in metres.
        """
        if grip := self._grip(name):
            self.drop()
            self._dragged, grip.target = name, within_reach(np.array(to))

    def drop(self) -> None:
        """Release the dragged body once it has arrived, unless it is lifted."""
        self._dropped_at[self._dragged], self._dragged = self._simulation.time, ""

    def lift(self, name: str, height: float) -> None:
        """Hold a body in the air, in this episode and the next ones.

        Args:
            name: The body, as for `drag`.
            height: In metres above where it stood. 0 sets it down.
        """
        if grip := self._grip(name):
            grip.lift = height
        elif height:
            return
        self.lifted.pop(name, None)
        if height:
            self.lifted[name] = height
        self._edits.lifted = {n: h for n, h in self.lifted.items() if not self._bodies[n].person}

    def _grip(self, name: str) -> Grip | None:
        if name not in self.movable or name in self.spares or name in self._physics.held():
            return None
        if name not in self._grips:
            position = self._physics.pose(name).position
            self._physics.lead(name, position)
            self._grips[name] = Grip(position, sways=self._bodies[name].free)
        return self._grips[name]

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
        if self._simulation.scene.table is None:
            raise InputError("this scene has no table to stand an obstacle on")
        if not self.spares:
            raise InputError(f"{SPARES} obstacles have been added; reset to take them away")
        shape = self._bodies[self.spares[0]].shape
        places = (shape.at(Pose((*spot, shape.pose.position[2]))) for spot in _SPOTS)
        if (placed := next(filter(self._is_free, places), None)) is None:
            raise InputError("there is no free place for an obstacle just now; try again")
        name, cell, (x, y, _) = self.spares.pop(0), self._simulation.cell, placed.pose.position
        self._physics.put(name, placed.pose.position)
        self._simulation.optitrack.hide(name, False)
        cell.objects, cell.fixed = {**cell.objects, name: shape.at(Pose())}, cell.fixed | {name}
        self._edits.moved[name] = (x, y)

    def advance(self, steer: bool) -> None:
        """Move what the user holds.

        Args:
            steer: Also look for the way, which need not be done in every cycle.
        """
        now = self._simulation.time
        for name, grip in list(self._grips.items()):
            if not self._physics.is_carried(name):  # the fingers have taken it
                del self._grips[name]
            elif self._is_released(name, grip):
                del self._grips[name]
                self._physics.let_go(name)
            else:
                if steer:
                    shape = self._now(name)
                    grip.steer(shape, self._others(name))
                    if not self._bodies[name].person:
                        self._edits.moved[name] = shape.pose.position[0], shape.pose.position[1]
                self._physics.lead(name, grip.advance(now, CYCLE).tolist())

    def _is_released(self, name: str, grip: Grip) -> bool:
        if name == self._dragged or self._bodies[name].held or not grip.is_down:
            return False
        waited = self._simulation.time - self._dropped_at.get(name, -math.inf)
        return grip.has_arrived or waited > _RELEASE_TIMEOUT

    def _now(self, name: str) -> Shape:
        return self._bodies[name].shape.at(self._physics.pose(name))

    def _others(self, name: str) -> list[Shape]:
        """What a body could bump into: not what the gripper holds."""
        left_out = {name, *self._physics.held(), *self.spares}
        column = [body.shape for body in self._simulation.scene.fixtures() if body.name == COLUMN]
        return column + [self._now(other) for other in self._bodies if other not in left_out]

    def _is_free(self, shape: Shape) -> bool:
        """Whether it would stand clear of all things, and of the arm for the next second."""
        spot, clearance = np.array(shape.pose.position[:2]), radius(shape) + 0.08
        others = self._others(shape.name)
        if any(is_beside(shape, other) and is_near(other, spot, clearance) for other in others):
            return False
        simulation, state = self._simulation, self._simulation.loop.snapshot()
        settings = PlannerSettings(clearance=0.05)
        model = CollisionModel(simulation.scene.robot, settings, World((shape,), state.world.held))
        ahead = [self._physics.joints()[0]]
        if state.trajectory:
            ahead += [*state.trajectory.sample(simulation.time + np.linspace(0, 1, 8)).position]
        return not any(gap.partner >= 0 for q in ahead for gap in model.gaps(q))


def _is_movable(body: SceneBody, scene: Scene) -> bool:
    """Whether it is a person's hand, or an obstacle that one hand could slide over the table."""
    shape = body.shape
    on_table = abs(shape.pose.position[2] - reach_down(shape) - scene.floor) < 0.002
    return not body.free and (on_table or body.person) and radius(shape) <= _MAX_RADIUS
