"""The moves that end at a grasp or a placement. Each runs an `Approach`."""

from functools import cached_property

from wmpc_bt.behaviours.approach.grasping import Grasping
from wmpc_bt.behaviours.approach.machine import Approach
from wmpc_bt.behaviours.approach.placing import Placing
from wmpc_bt.behaviours.move import SPEED, Move
from wmpc_bt.behaviours.port import OBJECT, PATIENCE, PLACEMENT, SETTLE, SIDE, port

GRASP_DISTANCE = port(float, "Metres from the grasp to the waypoint before.", 0.1, within=(0.02, 1))
PLACE_DISTANCE = port(
    float, "Metres from the placement to the waypoint above.", 0.15, within=(0.02, 1)
)
_SPEED_IN = port(
    float, "About how fast the tool goes in to a tracked object, in m/s.", 0.1, within=(0.01, 10)
)
_MAX_FORCE = port(
    float, "The force at which an insertion is given up, in N.", 10.0, within=(1, 200)
)
GRASP_PORTS = {"object": OBJECT, "side": SIDE, "distance": GRASP_DISTANCE, "speed_in": _SPEED_IN}
PLACE_PORTS = {
    **PLACEMENT,
    "distance": PLACE_DISTANCE,
    "speed_in": _SPEED_IN,
    "max_force": _MAX_FORCE,
}
APPROACH_PORTS = {"settle": SETTLE, "speed": SPEED, "timeout": PATIENCE}


class MoveToGrasp(Move):
    """Bring the open fingers round an object, by the best grasp that the arm can reach.

    It takes any shape, from above or the side, and opens less far where neighbours are near. It
    follows a moving object from a distance, goes in once it is seen to be still, and draws back if
    it moves or is hidden. Run again on an object that has stayed put, it tries another grasp. It
    refuses an object whose cargo would fall off.
    """

    INPUT_PORTS = {**GRASP_PORTS, **APPROACH_PORTS}

    @cached_property
    def waypoint_source(self) -> Approach:
        return Approach(self, Grasping(self))


class MoveToPlace(Move):
    """Bring the held object to where it can be let go: in, on or beside a target, or at a place.

    It follows a moving target from above, goes down once that is seen to be still, and draws back
    up if it moves or is hidden. In a bin or on a surface it finds a free position. A rod that is
    too long to lie in a cup is stood up. It fails at once if the object is dropped.
    """

    INPUT_PORTS = {**PLACE_PORTS, **APPROACH_PORTS}

    @cached_property
    def waypoint_source(self) -> Approach:
        return Approach(self, Placing(self))
