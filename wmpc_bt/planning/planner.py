"""The one interface of every planner."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from wmpc_base.errors import InputError
from wmpc_base.files.units import warn_if_large
from wmpc_bt.planning.guard import Guard, guard_methods
from wmpc_bt.planning.terms import Cost, Limit
from wmpc_bt.planning.torque import TorqueLimits, torque_limits
from wmpc_bt.planning.update import PlanStatus as PlanStatus  # released under this module
from wmpc_bt.planning.update import PlanUpdate
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.world.world import World

CYCLE = 0.01  # s between two calls of Planner.update
NO_SAFE_STOP = "no safe stop exists"  # how every planner's reason for that begins
# Anything larger was given in the wrong unit.
MOST_SETTINGS = {
    "clearance": (0.5, "metres"),
    "self_clearance": (0.5, "metres"),
    "waypoint_clearance": (0.5, "metres"),
    "noise": (0.05, "metres or radians"),
    "patience": (600.0, "seconds"),
    "deadline": (1.0, "seconds"),
    "planning_time": (600.0, "seconds"),
    "lag": (1.0, "seconds"),
    "person_speed": (5.0, "metres per second"),
    "person_distance": (10.0, "metres"),
    "torque_share": (1.0, "shares of the limit"),
}


@dataclass(frozen=True, kw_only=True)
class PlannerSettings:
    """What a user may set. A planner ignores what its method has no use for.

    Attributes:
        clearance: Metres kept between obstacles and the arm, its gripper and what it carries.
        self_clearance: Metres kept between parts of the arm that can hit each other.
        waypoint_clearance: The least distance (m) from an obstacle at which a waypoint is still
            accepted. Set it to `clearance` to refuse every waypoint inside that. None means 2 mm
            for a pose, and 0.2 mm for joints, which leave the arm no choice.
        noise: A target that moves by less, in metres or rad, has not changed.
        patience: Seconds that it waits or searches for a blocked way before it fails.
        deadline: Wall seconds after which a cycle's new plan is too late to use. None bounds
            the work by iterations alone, which makes a run repeatable.
        planning_time: CPU seconds for which a sampling planner may search each leg; the arm stands
            still for as long as it plans. None bounds the search by iterations.
        lag: Seconds by which the arm runs behind its commands. Whatever moves is led by this.
        person_speed: The top speed (m/s) of any part within `person_distance` (m) of a person,
            and of an arm that makes way.
        torque_share: The share of each joint's torque limit that a motion may use, if the robot
            has masses and efforts. With 0, torque is not looked at.
        seed: For anything random.
    """

    clearance: float = 0.01
    self_clearance: float = 0.002
    waypoint_clearance: float | None = None
    noise: float = 0.0003
    patience: float = 2.0
    deadline: float | None = None
    planning_time: float | None = None
    lag: float = 0.0
    person_speed: float = 0.25
    person_distance: float = 0.4
    torque_share: float = 0.9
    seed: int = 0

    def __post_init__(self) -> None:
        if self.torque_share > 1:
            raise InputError(f"the setting torque_share is {self.torque_share}; expected 0 to 1")
        for key in fields(self):
            value = getattr(self, key.name)
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"the setting {key.name} is {value}; expected 0 or more")
            if value is not None and key.name in MOST_SETTINGS:
                warn_if_large(f"the setting {key.name}", value, *MOST_SETTINGS[key.name])
        if self.person_speed < 0.01:
            raise InputError(
                f"the setting person_speed is {self.person_speed}; expected 0.01 or more"
            )

    def least_clearance(self, is_pose: bool = True) -> float:
        """The `waypoint_clearance` (m) that holds for a pose, or else for joints.

        Args:
            is_pose: The target is a pose. Joints may come nearer, since they leave no choice.
        """
        if self.waypoint_clearance is None:
            return 0.002 if is_pose else 0.0002
        return float(self.waypoint_clearance)


class Planner(ABC):
    """Turns waypoints into a trajectory, one cycle at a time.

    Call `reset` once, the setters whenever you like, and `update` every `CYCLE`. All one-off
    work, such as compiling, is done by the time the constructor returns. Not thread-safe.

    Every call to a subclass passes a `Guard` first, so all planners refuse the same mistakes.

    Args:
        robot: The arm, with the limits to keep.
        settings: By default those of `PlannerSettings()`.

    Attributes:
        keeps_torque: This kind of planner keeps the torque limits, where they are known.
    """

    keeps_torque: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        guard_methods(cls)

    def __init__(self, robot: Robot, settings: PlannerSettings | None = None) -> None:
        self.robot = robot
        self.settings = settings or PlannerSettings()
        self._input_guard = Guard(robot, self.keeps_torque and self.settings.torque_share > 0)

    def torque_limits(self, world: World) -> TorqueLimits | None:
        """The torque limits that it keeps with what a world holds; None if it keeps none.

        Args:
            world: With the held shapes and their masses.
        """
        return torque_limits(self.robot, self.settings.torque_share * self.keeps_torque, world)

    @abstractmethod
    def reset(self, position: ArrayLike, now: float = 0.0) -> None:
        """Start afresh, at rest. Only the world and the terms are kept.

        Args:
            position: The arm's joint positions (n,) in rad.
            now: Seconds on the clock that `update` will be given.
        """

    @abstractmethod
    def set_waypoints(self, waypoints: Sequence[Waypoint]) -> None:
        """Replace the waypoints; the last is the goal. None at all is the same as `stop`.

        A waypoint counts as passed for as long as its id stays in the list. The goal is the
        exception: the arm always ends there.

        Args:
            waypoints: In the order in which they are to be passed.

        Raises:
            InputError: A target has the wrong number of joints, or an id is used twice.
        """

    @abstractmethod
    def set_world(self, world: World) -> None:
        """Replace the obstacles and what is held.

        Args:
            world: Obstacles in the world frame, and held objects in the tool's frame.
        """

    def set_terms(self, terms: Sequence[Cost | Limit]) -> None:
        """Replace the user's own costs and limits. It compiles them, so call it at rest.

        Args:
            terms: They come on top of the planner's own, which cannot be taken away.

        Raises:
            InputError: This planner takes no terms, as only `wmpc` does, or one has a mistake.
        """
        if list(terms):
            raise InputError(f"{type(self).__name__} takes no terms; expected the planner wmpc")

    @abstractmethod
    def stop(self) -> None:
        """Drop the waypoints, and brake from the next `update` on."""

    def halt(self) -> None:
        """As `stop`, for a fault: the brake is not softened for what the arm carries."""
        self.stop()

    @abstractmethod
    def update(self, now: float) -> PlanUpdate:
        """Run one cycle. A new trajectory starts at `now`, in the last one's state there.

        Args:
            now: Seconds on a steady clock of the caller's choice.

        Returns:
            The status, the trajectory to follow from now on, and the waypoints just passed.

        Raises:
            InputError: `now` is not finite or has gone back, or something that moves is stamped
                on another clock. The last trajectory still holds, and `stop` still brakes.
        """
