"""The people of a scene, and the truth of who has which object."""

from collections.abc import Callable

from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import Scene
from wmpc_bt.sim.cargo import Cargo
from wmpc_bt.sim.carrier import Carrier
from wmpc_bt.sim.taker import Taker

FALLING = 0.5  # m/s downwards, which a free fall reaches after 13 mm
_JUST_LET_GO = 1.0  # s


class Hands:
    """Call `advance` before each cycle.

    Args:
        scene: Says who holds and who takes what.
        carriers: By name, what moves each body.
        held: Gives the names of the objects in the gripper.
        tool: Gives the tool's pose.
        cargo: What lies in or on the objects in the gripper.

    Attributes:
        dropped: The objects that have fallen out of the gripper or a hand, or off what the gripper
            holds, in order.
    """

    def __init__(
        self,
        scene: Scene,
        carriers: dict[str, Carrier],
        held: Callable[[], list[str]],
        tool: Callable[[], Pose],
        cargo: Cargo | None = None,
    ) -> None:
        self.dropped: list[str] = []
        self._carriers, self._held, self._cargo = carriers, held, cargo or Cargo(0.0)
        bodies = {body.name: body for body in scene.bodies}
        self._given = {body.name: body.held_by for body in scene.bodies if body.held_by}
        self._takers = {
            hand.name: Taker(hand, bodies[hand.takes.object], carriers, held, tool)
            for hand in scene.bodies
            if hand.takes
        }
        self._last_had: dict[str, float] = {}

    def holders(self) -> dict[str, str]:
        """By object, the name of the hand that has hold of it."""
        given = {n: hand for n, hand in self._given.items() if self._carriers[n].is_on_its_way}
        return given | {t.taking.object: hand for hand, t in self._takers.items() if t.holds}

    def advance(self, now: float) -> None:
        """Let each person act, and look for a fall.

        Args:
            now: Simulated seconds.
        """
        for taker in self._takers.values():
            taker.advance()
        holders = self.holders()
        for name in self._cargo.newly_lost():
            if not (name in holders or self._carriers[name].carrying or name in self.dropped):
                self.dropped.append(name)
        self._last_had |= dict.fromkeys([*self._held(), *holders, *self._cargo.aboard], now)
        for name, when in self._last_had.items():
            carrier = self._carriers[name]
            loose = 0 < now - when < _JUST_LET_GO and not carrier.carrying
            if loose and carrier.body.qvel[2] < -FALLING and name not in self.dropped:
                self.dropped.append(name)
