"""What a scene file describes. Lengths are in metres and times in seconds, in the world frame."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

from wmpc_base.pose import Pose
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.door import Door
from wmpc_bt.cell.layout import GivenGrasp, Layout, WidthTolerance
from wmpc_bt.cell.ports import Clock
from wmpc_bt.cell.spot import Spot
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.shapes import Cup, Cylinder, Plane, Shape
from wmpc_perception.tracker import Tracker, TrackerSettings

TABLE, COLUMN = "table", "base_column"  # the names of the fixtures
_COLUMN = 0.08  # m; its radius under a base that has no shape
Spans = tuple[tuple[float, float], ...]  # from and until


class Key(NamedTuple):
    """Where a body's origin is at a time. Without an attitude, it keeps that of the key before."""

    time: float
    position: tuple[float, ...]
    orientation_xyzw: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Sway:
    """The unsteadiness of a hand: on each axis, a sum of sines with random phases.

    Attributes:
        rms: Of each axis.
        frequency: The highest, in Hz. The lowest is a quarter of it.
    """

    SINES: ClassVar[int] = 5

    rms: float
    frequency: float = 0.5

    @property
    def peak(self) -> float:
        """The most that an axis can be off."""
        return self.rms * math.sqrt(2 * self.SINES)


@dataclass(frozen=True, kw_only=True)
class Taking:
    """How a hand takes an object that the robot holds out to it.

    Attributes:
        object: Its name.
        delay: From the offer until the hand sets out.
        force: Of the pull, in N. With 0 the hand only holds on.
        direction: The pull's unit vector; None for along the object and away from the robot.
        grips: If not, the hand goes through the motions without closing.
    """

    object: str
    delay: float = 0.3
    force: float = 15.0
    direction: tuple[float, ...] | None = None
    grips: bool = True


@dataclass(frozen=True, kw_only=True)
class SceneBody:
    """An object or an obstacle.

    Attributes:
        shape: Its name and solid, and its pose at time 0.
        kind: A label that trees select it by; else empty.
        free: It is an object, which falls and can be pushed and grasped; else an obstacle.
        tracked: The OptiTrack follows it.
        person: It is part of a person, so the tool goes slowly near it.
        unknown: The tree is not told of it; only the depth sensor shows it.
        mass: In kg.
        weighed: The file gives that mass.
        friction: The coefficient of sliding friction.
        motion: It is carried from key to key at constant speed and angular velocity.
        held: It is an object that is not let go at its last key, but only to the gripper.
        held_by: The name of the hand that it is held by, and moves with; else empty.
        sway: What is added to its position.
        takes: What it does when an object is held out to it.
        hidden: When the cameras do not see it.
        markers: The pose that the cameras report, in the shape's frame, if that is not its centre.
        grasps: Those that the file gives, best first.
        width_tolerance: Its own, if the file gives one.
    """

    shape: Shape
    kind: str = ""
    free: bool = True
    tracked: bool = True
    person: bool = False
    unknown: bool = False
    mass: float = 0.1
    weighed: bool = field(default=False, compare=False)
    friction: float = 0.8
    motion: tuple[Key, ...] = ()
    held: bool = False
    held_by: str = ""
    sway: Sway | None = None
    takes: Taking | None = None
    hidden: Spans = ()
    markers: Pose | None = None
    grasps: tuple[GivenGrasp, ...] = ()
    width_tolerance: WidthTolerance | None = None

    @property
    def name(self) -> str:
        """That of its shape."""
        return self.shape.name

    @property
    def movable(self) -> bool:
        """Whether it can ever be anywhere else than at time 0."""
        return bool(self.free or self.tracked or self.motion or self.sway or self.takes)


@dataclass(frozen=True, kw_only=True)
class Event:
    """One thing that someone does to a body, once: `delay` after all its conditions hold.

    Attributes:
        body: Its name.
        time: Not before this.
        tool_within: The tool is this near to its centre.
        lifted_by: It is held, and this much higher than at time 0.
        move_to: Its origin is slid there on a straight line, at `speed`.
        take_to: It is pulled out of the fingers, and set down there as it stood at time 0.
        knock_over: It is pushed over in this direction.
        hide_for: The cameras do not see it for this long.
    """

    body: str
    time: float = 0.0
    tool_within: float | None = None
    lifted_by: float | None = None
    delay: float = 0.0
    move_to: tuple[float, ...] | None = None
    take_to: tuple[float, ...] | None = None
    speed: float = 0.3
    knock_over: tuple[float, ...] | None = None
    hide_for: float | None = None


@dataclass(frozen=True, kw_only=True)
class Push:
    """Someone pushes a door shut, once: `delay` after an object is lifted, or after time 0."""

    delay: float = 0.0
    after_lifting: str | None = None


@dataclass(frozen=True, kw_only=True)
class SceneDoor:
    """A door, with what only a simulator needs of it.

    Attributes:
        door: Its shape and joint.
        open: How far open it is at time 0, from 0 to 1.
        mass: In kg.
        friction: The force at the handle that it takes to move it, in N.
        hidden: When the cameras do not see it.
        push: What shuts it again.
    """

    door: Door
    open: float = 0.0
    mass: float = 0.5
    friction: float = 3.0
    hidden: Spans = ()
    push: Push | None = None


@dataclass(frozen=True, kw_only=True)
class Mocap:
    """The simulated OptiTrack, and the tracker that listens to it.

    Attributes:
        rate: Frames a second.
        noise: The standard deviation of each coordinate of a position.
        latency: From a frame's exposure to its arrival.
        wrong_frames: The share of poses that are far off, as when markers are mistaken.
        frame: The OptiTrack's own frame in the world.
        calibration: What the tracker takes that frame to be.
        error: What every pose is off by in the world frame, as after a poor calibration.
        cameras: Where they are. With none, the robot hides nothing.
        flange_bodies: By name, the pose in the tool frame of markers that the arm carries.
        tracker: The tracker's settings.
    """

    rate: float = 120.0
    noise: float = 0.0001
    latency: float = 0.005
    wrong_frames: float = 0.0
    frame: Pose = field(default_factory=Pose)
    calibration: Pose = field(default_factory=Pose)
    error: tuple[float, ...] = (0.0, 0.0, 0.0)
    cameras: tuple[tuple[float, ...], ...] = ()
    flange_bodies: Mapping[str, Pose] = field(default_factory=dict)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)


@dataclass(frozen=True, kw_only=True)
class DepthSensor:
    """A depth camera that stands still.

    Attributes:
        position: Of its pinhole.
        look_at: A point on its axis.
        field_of_view: From left to right, in rad.
        resolution: Columns and rows.
        noise: The standard deviation of a range.
    """

    position: tuple[float, ...]
    look_at: tuple[float, ...]
    field_of_view: float = 1.0
    resolution: tuple[int, int] = (160, 120)
    noise: float = 0.001


@dataclass(frozen=True, kw_only=True, eq=False)
class Scene:
    """A robot, its table, and what is around it.

    Attributes:
        robot: Its `home` is where it starts.
        true_robot: The arm that is simulated, if its mount is not the one that is planned for.
        table: The height of the table's top; None if there is no table.
        bodies: The objects and obstacles, without the `fixtures`.
        places: Named points on surfaces, where things may be put.
        named_poses: Tool poses or joint positions (rad), by name.
        width_tolerance: For all that is grasped and has none of its own; None for the defaults.
        settings: For the planner.
        arm_lag: The time constant by which the simulated arm runs behind its commands.
        torque_noise: The standard deviation of a joint's external torque, in N m; None for an arm
            that does not measure it.
        seed: For all that is random in a run.
        source: What messages call the scene.
    """

    robot: Robot
    table: float | None = 0.0
    bodies: tuple[SceneBody, ...] = ()
    doors: tuple[SceneDoor, ...] = ()
    events: tuple[Event, ...] = ()
    places: Mapping[str, Spot] = field(default_factory=dict)
    named_poses: Mapping[str, Pose | tuple[float, ...]] = field(default_factory=dict)
    mocap: Mocap = field(default_factory=Mocap)
    depth_sensor: DepthSensor | None = None
    width_tolerance: WidthTolerance | None = None
    settings: PlannerSettings = field(default_factory=PlannerSettings)
    arm_lag: float = 0.0
    torque_noise: float | None = 0.1
    seed: int = 0
    source: str = "the scene"
    true_robot: Robot | None = None

    def simulated(self) -> Self:
        """This scene as the simulator plays it: with the `true_robot` as its robot."""
        if self.true_robot is None:
            return self
        return replace(self, robot=replace(self.true_robot, home=self.robot.home), true_robot=None)

    def fixtures(self) -> tuple[SceneBody, ...]:
        """What the cell has besides `bodies`: the table, and the column under a base above it."""
        if self.table is None:
            return ()
        shapes: list[Shape] = [Plane(TABLE, pose=Pose((0, 0, self.table)))]
        if self.table < 0:
            base = (s for body in self.robot.bodies if not body.frame for s in body.spheres_at(1.0))
            radius = max((math.hypot(x, y) + float(r) for x, y, _, r in base), default=_COLUMN)
            shapes.append(Cylinder(COLUMN, radius, -self.table, pose=Pose((0, 0, self.table / 2))))
        return tuple(SceneBody(shape=shape, free=False, tracked=False) for shape in shapes)

    @property
    def floor(self) -> float:
        """The height that no object can be below: the table's, or else minus infinity."""
        return -math.inf if self.table is None else self.table

    def cups(self) -> list[str]:
        """The names of the bodies that something can be put in."""
        return [body.name for body in self.bodies if isinstance(body.shape, Cup)]

    def tracker(self, clock: Clock) -> Tracker:
        """A new tracker with this scene's settings, calibration and marker offsets.

        Args:
            clock: Gives the time that estimates are for.
        """
        offsets = {body.name: body.markers.inverse() for body in self.bodies if body.markers}
        mocap = self.mocap
        return Tracker(mocap.tracker, frame=mocap.calibration, offsets=offsets, clock=clock.now)

    def cell(self, **ports: Any) -> Cell:
        """The cell with this scene's layout, on the `ports` that `Cell` takes by name."""
        return Cell(**ports, **vars(self.layout()))

    def layout(self) -> Layout:
        """What a tree may know of this scene beforehand."""
        known = [body for body in (*self.fixtures(), *self.bodies) if not body.unknown]
        return Layout(
            robot=self.robot,
            objects={body.name: body.shape.at(Pose()) for body in known if body.tracked},
            fixed=frozenset(body.name for body in known if body.tracked and not body.free),
            people=frozenset(body.name for body in known if body.person),
            obstacles=tuple(body.shape for body in known if not body.tracked),
            grasps={body.name: body.grasps for body in known if body.grasps},
            width_tolerances={b.name: b.width_tolerance for b in known if b.width_tolerance},
            width_tolerance=self.width_tolerance,
            kinds={body.name: body.kind for body in known if body.kind},
            masses={body.name: body.mass for body in known if body.free},
            doors={entry.door.name: entry.door for entry in self.doors},
            places=dict(self.places),
            named_poses=dict(self.named_poses),
            settings=self.settings,
        )
