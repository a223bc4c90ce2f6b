"""The simulator's grippers. Each is a module here, called as its kind or its shipped file is."""

from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, ClassVar, Protocol

from wmpc_base.pose import Array
from wmpc_bt.robot.model import Robot
from wmpc_bt.sim.parts import Part

NAMES = [module.name for module in iter_modules(__path__)]


class SimulatedGripper(Protocol):
    """What the class ``Gripper`` of such a module offers.

    Attributes:
        steps: In how many steps the real gripper's driver reports the stroke.
    """

    steps: ClassVar[int]

    def __init__(self, model: Any, data: Any, robot: Robot) -> None:
        """Start fully open, in the compiled MjModel and its MjData."""

    @staticmethod
    def bodies(robot: Robot) -> tuple[str, ...]:
        """The names of the bodies that its own geoms stand for.

        Args:
            robot: The arm with this gripper.
        """

    @staticmethod
    def attach(spec: Any, mount: Any, robot: Robot) -> Iterator[tuple[Any, Any, Part]]:
        """Add it to an MjSpec at the frame `mount`, and yield each geom as (body, geom, part).

        Args:
            spec: The model that is being built.
            mount: An MjsFrame on the arm's last link.
            robot: The arm with this gripper.
        """

    @staticmethod
    def may_touch(first: str, second: str) -> bool:
        """Whether two MuJoCo bodies, by name, are parts of it that meet when it closes.

        Args:
            first: One body's name.
            second: The other's.
        """

    def command(self, width: float) -> None:
        """Move towards a gap of `width` metres, or the nearest that it has. 0 means to grip.

        Args:
            width: Between the fingers.
        """

    def advance(self, duration: float) -> None:
        """Set its motors for the next `duration` seconds.

        Args:
            duration: The time until the next call.
        """

    def width(self) -> float:
        """The gap between the fingers, in metres."""

    def closing(self) -> bool:
        """Whether it is moving to grip, or presses on something."""

    def grips(self, side: int, push: Array) -> bool:
        """Whether a contact on the finger of a `Part.side` is a grip, and no collision.

        Args:
            side: Which finger.
            push: The unit direction (3,) in which the contact pushes it, in the world frame.
        """

    def holds(self, sides: set[int]) -> bool:
        """Whether an object that the fingers of these `sides` grip is held.

        Args:
            sides: Values of `Part.side`.
        """


def simulated_gripper(name: str) -> type[SimulatedGripper]:
    """The class for one of `NAMES`.

    Args:
        name: The gripper's kind, or that of its file in config/grippers.
    """
    return import_module(f"{__name__}.{name}").Gripper
