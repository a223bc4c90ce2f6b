"""What is known of a cell beforehand, and the ports that it is connected to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wmpc_base.errors import listed
from wmpc_base.pose import Pose
from wmpc_bt.cell.door import Door
from wmpc_bt.cell.ports import Clock, Gripper, Motion, Poses, Scanner, TorqueSensor
from wmpc_bt.cell.spot import Spot
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.shapes import Plane, Shape


class GivenGrasp(NamedTuple):
    """A grasp that the user has chosen for an object.

    Attributes:
        pose: Of the tool, in the own frame of the object's shape.
        width: Of the object between the fingers, in metres; None to have it measured.
    """

    pose: Pose
    width: float | None = None


class WidthTolerance(NamedTuple):
    """Metres by which closed fingers may be `narrower` or `wider` than what they hold."""

    narrower: float
    wider: float


@dataclass(kw_only=True, eq=False)
class Layout:
    """What is known of a cell beforehand: enough to check a tree against.

    Attributes:
        robot: The arm's model; its `home` is this cell's.
        objects: The shapes of the tracked bodies, by name. Where they are comes from `poses`.
        obstacles: What stands still and is not tracked, the table included, in the world frame.
        kinds: By name, the label of each object that has one.
        masses: By name, the kg of each object whose mass is known.
        grasps: By name, best first, for each object that is to be taken in no other way.
        width_tolerances: By name, (narrower, wider) for each object that has its own: the metres
            by which the gap of the fingers may differ from its width.
        width_tolerance: The same for all else that is grasped; None for the defaults.
        fixed: Those of `objects` that are tracked obstacles, and not things to pick.
        people: Those of `objects` and `obstacles` near which the tool goes slowly.
        doors: The doors and lids, by name. They are tracked too.
        places: Where objects can be put, by name.
        named_poses: Tool poses or joint positions (rad), by name. ``home`` is always there.
        settings: The planner's, which the choice of grasps, placements and wait poses keeps to.
    """

    robot: Robot
    objects: Mapping[str, Shape]
    obstacles: tuple[Shape, ...]
    kinds: Mapping[str, str] = field(default_factory=dict)
    masses: Mapping[str, float] = field(default_factory=dict)
    grasps: Mapping[str, Sequence[GivenGrasp]] = field(default_factory=dict)
    width_tolerances: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    width_tolerance: tuple[float, float] | None = None
    fixed: frozenset[str] = frozenset()
    people: frozenset[str] = frozenset()
    doors: Mapping[str, Door] = field(default_factory=dict)
    places: Mapping[str, Spot] = field(default_factory=dict)
    named_poses: Mapping[str, Pose | Sequence[float]] = field(default_factory=dict)
    settings: PlannerSettings = field(default_factory=PlannerSettings)

    def __post_init__(self) -> None:
        self.obstacles = listed("Layout.obstacles", self.obstacles)

    @property
    def near(self) -> float:
        """The clearance and a little more (m). A move has to name what it comes nearer to."""
        return self.settings.clearance + 0.005

    @property
    def table(self) -> float | None:
        """The height (m) of the highest level plane among the obstacles; None if there is none."""
        planes = (shape.pose for shape in self.obstacles if isinstance(shape, Plane))
        return max((p.position[2] for p in planes if p.matrix()[2, 2] > 0.999), default=None)

    @property
    def patterns(self) -> dict[str, list[str]]:
        """By the name of each pattern, those of its slots in the order in which they are filled."""
        slots: dict[str, list[str]] = {}
        for spot in self.places.values():
            if spot.pattern:
                slots.setdefault(spot.pattern, []).append(spot.name)
        return slots

    def names(self, kind: str) -> list[str]:
        """The names of every "object", "place", "door", "obstacle" or "pose".

        Args:
            kind: One of "object", "place", "door", "obstacle" and "pose".
        """
        return {
            "object": [*self.objects],
            "place": [*self.places, *self.patterns],
            "door": [*self.doors],
            "obstacle": [shape.name for shape in self.obstacles],
            "pose": ["home", *self.named_poses],
        }[kind]


@dataclass(kw_only=True, eq=False)
class ConnectedLayout(Layout):
    """A layout with its ports: all that a `Workspace` reads."""

    clock: Clock
    motion: Motion
    gripper: Gripper
    poses: Poses
    scanner: Scanner | None = None
    torque_sensor: TorqueSensor | None = None
