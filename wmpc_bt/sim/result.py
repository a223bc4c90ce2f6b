"""How a simulated run ended, by the simulator's own state."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Self

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import Scene
from wmpc_bt.cell.spot import MOST_TURN
from wmpc_bt.grasping.attitudes import angle_off, foot_of, rotation_for
from wmpc_bt.grasping.relations import misfit
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.sim.contacts import Collision
from wmpc_bt.sim.physics import Physics
from wmpc_bt.world.shape import Shape

PERIOD = 0.001  # s between two rows of `Result.positions`
_SLACK = 0.004  # m; the poses are true, but a heavy object sinks into its support
_WITHIN = 0.02  # m from a place that has no tolerance


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A run's outcome. All but `success` and `reason` come from the simulator, not the tree.

    Attributes:
        success: The tree ended in SUCCESS.
        reason: If not, which node failed and why.
        duration: Simulated seconds until the tree had ended and the arm was at rest.
        collisions: Each episode of contact that the task did not call for.
        objects: Where each object, tracked obstacle and door is, once all has settled. A mesh's
            pose is that of its origin.
        held: The objects that are still in the gripper.
        in_hand: By object, the person's hand that has hold of it.
        dropped: The objects that fell out of the gripper or a hand, by more than about 13 mm.
        supports: For each object, what it rests on.
        positions: (instants, n). The commanded joint positions in rad, one every millisecond.
        solve_times: Wall seconds of each cycle in which the planner worked.
        tracking_error: The most that a joint was off its command, after the arm's lag, in rad.
        scene: The scene that ran, with the positions of its seed.
    """

    success: bool
    reason: str
    duration: float
    collisions: tuple[Collision, ...]
    objects: Mapping[str, Pose] = field(repr=False)
    held: tuple[str, ...]
    supports: Mapping[str, frozenset[str]]
    positions: Array = field(repr=False)
    solve_times: tuple[float, ...] = field(repr=False)
    tracking_error: float = field(repr=False)
    scene: Scene = field(repr=False)
    in_hand: Mapping[str, str] = field(default_factory=dict)
    dropped: tuple[str, ...] = ()

    @classmethod
    def of(cls, physics: Physics, **rest: Any) -> Self:
        """With the present ground truth of `physics`; `rest` are the other attributes.

        Args:
            physics: The simulated cell at the end of a run.
            **rest: The attributes that the physics does not know.
        """
        objects = [body.name for body in physics.scene.bodies if body.free]
        shapes = (b.shape.at(physics.pose(b.name)) for b in physics.scene.bodies if b.movable)
        origins = {shape.name: shape.origin_pose for shape in shapes}
        return cls(
            collisions=tuple(physics.collisions),
            objects=physics.poses() | origins,
            held=tuple(physics.held()),
            supports={name: frozenset(physics.supports(name)) for name in objects},
            scene=physics.scene,
            in_hand=physics.hands.holders(),
            dropped=tuple(physics.hands.dropped),
            **rest,
        )

    def is_in(self, name: str, container: str) -> bool:
        """Whether an object was left in a cup or bin, or on something else that is in it.

        Args:
            name: The object's.
            container: The cup's name.
        """
        _known(container, self.scene.cups(), "cup")
        _known(name, self.supports, "object")
        return name not in self.held and self._graph.is_in(name, container)

    def is_on(self, name: str, support: str) -> bool:
        """Whether an object was left resting directly on a support.

        Args:
            name: The object's.
            support: "table", or the name of an obstacle or another object.
        """
        _known(support, self._graph.shapes, "body")
        _known(name, self.supports, "object")
        return name not in self.held and self._graph.is_on(name, support)

    @cached_property
    def _graph(self) -> SupportGraph:
        bodies = (*self.scene.fixtures(), *self.scene.bodies)
        shapes = [self._at_end(body.shape) for body in bodies]
        fixed = {body.name for body in bodies if not body.free}
        return SupportGraph(shapes, fixed, _SLACK)

    def _at_end(self, shape: Shape) -> Shape:
        moved = self.objects.get(shape.name)
        return shape.at(shape.centre_at(moved)) if moved else shape

    def is_at(self, name: str, place: str, within: float | None = None) -> bool:
        """Whether an object was left standing at a named place, in its attitude if it has one.

        Args:
            name: The object's.
            place: One of the scene's places. One that moves with a body is taken where that is.
            within: Metres from the place to the point under the object's centre, or a mesh's
                origin. By default the place's tolerance, or else 0.02.
        """
        spot = self.scene.places[_known(place, self.scene.places, "place")]
        shapes = {body.name: body.shape for body in self.scene.bodies}
        shape = self._at_end(shapes[_known(name, self.supports, "object")])
        if spot.moves_with:
            spot = spot.carried_to(self._at_end(shapes[spot.moves_with]).pose)
        if name in self.held:
            return False
        if within is None and spot.tolerance:
            return not misfit(shape, spot)
        if math.dist(foot_of(shape), spot.position) > (_WITHIN if within is None else within):
            return False
        return (
            not spot.orientation_xyzw
            or angle_off(shape, rotation_for(shape, spot.pose)) <= MOST_TURN
        )

    def share_open(self, door: str) -> float:
        """How far a door is open: 0 shut, 1 fully open.

        Args:
            door: Its name.
        """
        doors = {entry.door.name: entry.door for entry in self.scene.doors}
        return doors[_known(door, doors, "door")].share_open(self.objects[door])

    def to_json(self) -> dict[str, Any]:
        """What ``wmpc-bt run --out`` writes."""
        return {
            "status": "success" if self.success else "failure",
            "reason": self.reason,
            "duration": self.duration,
            "objects": {name: asdict(pose) for name, pose in self.objects.items()},
            "held": list(self.held),
            "in_hand": dict(self.in_hand),
            "dropped": list(self.dropped),
            "collisions": [asdict(collision) for collision in self.collisions],
            "seed": self.scene.seed,
            "tracking_error": self.tracking_error,
            "solve_ms": [1000 * seconds for seconds in self.solve_times],
            "period": PERIOD,
            "positions": self.positions.tolist(),
        }


def _known(name: str, names: Any, kind: str) -> str:
    if name not in names:
        raise InputError(f"the scene has no {kind} {name!r}; expected {one_of(name, names)}")
    return name
