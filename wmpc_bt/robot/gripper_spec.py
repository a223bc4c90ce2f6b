"""The numbers of a suction cup and of a pair of jaws, for tasks and for the simulator."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from wmpc_base.pose import Array, Pose
from wmpc_bt.world.hulls import HullTree


class Words(NamedTuple):
    """How messages speak of a kind of gripper. The defaults are for fingers.

    Attributes:
        grip: Where a held object is.
        lost: What an object has done that is held no longer.
        why_lost: The likely causes of that.
        missed: A grip has found no object.
        busy: The gripper has not settled.
    """

    grip: str = "in the fingers"
    lost: str = "slipped out of the fingers"
    why_lost: str = "so it is too heavy or too smooth for the grip, or was pulled away"
    missed: str = "the gripper closed on nothing"
    busy: str = "the fingers are still moving"


@dataclass(frozen=True)
class Suction:
    """One bellows cup on a tube. Its frame is the flange's, and it points along Z.

    The `Gripper` port speaks of widths, so three of those stand for its states: `VENTED`, `SEALED`,
    and 0 for a vacuum that is on and holds nothing.

    Attributes:
        cup_diameter: Of the lip, in metres.
        length: From the flange to the tool point, in metres.
        vacuum: The pressure below the atmosphere's under a seal, in Pa.
        bellows: The cup's travel along its axis, in metres.
        mass: In kg.
    """

    VENTED: ClassVar[float] = 0.16  # m; so wide that any tree's OpenGripper is in range
    SEALED: ClassVar[float] = 0.01  # m

    cup_diameter: float = 0.036
    length: float = 0.156
    vacuum: float = 80e3
    bellows: float = 0.008
    mass: float = 0.7

    @property
    def force(self) -> float:
        """The pull (N) that breaks a seal: the vacuum times the cup's area."""
        return self.vacuum * math.pi * self.cup_diameter**2 / 4

    @property
    def squeeze(self) -> float:
        """Metres by which the free lip stands out beyond the tool point."""
        return 0.375 * self.bellows

    @property
    def housing(self) -> tuple[float, float]:
        """The radius and the length (m) of the vacuum generator, which sits on the flange."""
        return 0.035, 0.35 * self.length

    @property
    def tube_radius(self) -> float:
        """In metres."""
        return min(0.3 * self.cup_diameter, 0.02)

    @property
    def words(self) -> Words:
        """How messages speak of it."""
        return Words(
            grip="on the suction cup",
            lost="come off the suction cup",
            why_lost=f"so its weight, acceleration and leverage were more than the seal's "
            f"{self.force:.0f} N can hold, or it was pulled away",
            missed="the suction cup found no seal",
            busy="the vacuum is still changing",
        )


@dataclass(frozen=True, eq=False)
class FingerLink:
    """One moving part of a finger. Its joint moves evenly from shut to open.

    Attributes:
        parent: The index of the link that carries it, or -1 for the gripper's root.
        origin: Its frame in that one's, with its joint at zero.
        axis: (3,). The joint's, in its own frame.
        slides: The joint is prismatic.
        ends: The joint's position when shut and when open, in metres or rad.
        hulls: Its shape in its own frame, if it has one.
        side: +1 or -1: on which side of the grip it is, along `Jaws.across`.
    """

    parent: int
    origin: Pose
    axis: Array
    slides: bool
    ends: tuple[float, float]
    hulls: HullTree | None
    side: int


@dataclass(frozen=True, eq=False)
class Jaws:
    """Fingers that one motor opens and shuts, from numbers or from a URDF. Lengths are in metres.

    Attributes:
        links: Parents first.
        across: (3,). The direction along which they open, in the frame of the gripper's root.
        gaps: (keys,). The opening at evenly spaced positions of the joints, from 0 to the widest.
        grip: The point between the pads, in the tool frame. They point along its Z, and close
            along its Y.
        tips: How far the fingers' spheres reach beyond that point.
        throat: From that point back to the palm.
        overlap: By how much the gap between the pads is less than the opening.
        force: With which each finger presses, in N.
        speed: Of the gap, in m/s.
        mass: In kg, beyond what the arm's links account for.
        palm: The shape of the body `gripper` in the root's frame, unless it is a link of the arm.
        bodies: The names of the robot's bodies that the links and the palm make up.
        lone: +1 or -1 if only the jaw on that side moves. The `grip` is then on the other's pad.
        flaw: Why no grasps can be planned for them; else empty.
    """

    links: tuple[FingerLink, ...]
    across: Array
    gaps: Array
    grip: Pose
    tips: float
    throat: float
    overlap: float
    force: float
    speed: float
    mass: float = 0.0
    palm: HullTree | None = None
    bodies: tuple[str, ...] = ("gripper", "fingers")
    lone: int = 0
    flaw: str = ""
