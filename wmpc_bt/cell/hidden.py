"""Where an object is while the cameras do not see it: with whatever it lay in or on."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shapes import Cup, Shape
from wmpc_perception.track import Track

_DOWN = np.array([0.0, 0.0, -1.0])
_RESTS = 0.005  # m from the point under an object to what bears it


class HiddenObjects:
    """Carries the last pose of a hidden object along with the tracked body that bore it.

    Args:
        shapes: Of the tracked bodies that may bear another, by name.
        track: Gives the cameras' estimate for a name.
    """

    def __init__(self, shapes: Mapping[str, Shape], track: Callable[[str], Track | None]) -> None:
        self._shapes, self._track = shapes, track
        self._riding: dict[str, tuple[str, Pose] | None] = {}  # its carrier, and its pose on that

    def update(self, name: str, track: Track, known: Mapping[str, Pose]) -> None:
        """Note what an object lay in or on when it was lost from sight.

        Args:
            name: The object's.
            track: The cameras' estimate for it.
            known: By name, the last poses of all bodies, in the world frame.
        """
        if not track.lost:
            self._riding.pop(name, None)
        elif name not in self._riding and name in self._shapes:
            shape = self._shapes[name].at(track.pose)
            others = (s.at(known[n]) for n, s in self._shapes.items() if n != name and n in known)
            carrier = next((other for other in others if _bears(other, shape)), None)
            self._riding[name] = (
                (carrier.name, carrier.pose.inverse() @ track.pose) if carrier else None
            )

    def forget(self, name: str) -> None:
        """An object has been lifted off its carrier."""
        self._riding[name] = None

    def carried_along(self, name: str, track: Track) -> Track:
        """The cameras' estimate for an object; if it is hidden, moved as its carrier has since."""
        if (
            track.lost
            and (riding := self._riding.get(name))
            and (carrier := self._track(riding[0]))
        ):
            return replace(track, pose=carrier.pose @ riding[1])
        return track


def _bears(carrier: Shape, shape: Shape) -> bool:
    foot = np.array(shape.pose.position) + shape.extent(_DOWN) * _DOWN
    if isinstance(carrier, Cup):
        x, y, z = (carrier.pose.inverse() @ Pose(foot)).position
        if math.hypot(x, y) < carrier.radius and abs(z) < carrier.height / 2 - Cup.WALL / 2:
            return True
    (gap,), (normal,) = signed_distance(carrier, foot)
    return bool(abs(gap) < _RESTS and normal[2] > 0.9)
