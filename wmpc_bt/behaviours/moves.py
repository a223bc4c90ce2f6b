"""The plain moves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.findings import UNKNOWN, Finding, failure, known, warning
from wmpc_bt.behaviours.literals import NamedWaypoint, Names, Vector, Waypoints, resolved
from wmpc_bt.behaviours.move import SPEED, STOP, TIMEOUT, Move, pending_retreat, retreat_from
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.behaviours.port import IN_CELL, port
from wmpc_bt.behaviours.ranges import written
from wmpc_bt.behaviours.targets import reach_of, review_contacts, review_target, review_waypoints
from wmpc_bt.cell.cell import Layout
from wmpc_bt.grasping.retreat import SKIM
from wmpc_bt.grasping.solids import unit
from wmpc_bt.planning.waypoint import Waypoint

_PACE = {"speed": SPEED, "stop": STOP, "timeout": TIMEOUT}


def _paced(node: Move, legs: list[Waypoint]) -> list[Waypoint]:
    """The waypoints under the node's `speed` and `stop`."""
    speed = node.get_input("speed")
    legs = [leg if leg.speed <= speed else replace(leg, speed=speed) for leg in legs]
    return [*legs[:-1], replace(legs[-1], stop=True)] if node.get_input("stop") else legs


def _option(point: Waypoint | NamedWaypoint, name: str) -> float:
    options = vars(point) if isinstance(point, Waypoint) else point.options
    return float(options.get(name, 0))


def _end(start: Pose, by: Vector | None, frame: str) -> Pose:
    shift = by or (0.0, 0.0, 0.0)
    return start @ Pose(shift) if frame == "tool" else start.shifted(shift)


class MoveThrough(Move):
    """Move the arm through waypoints without stopping, and keep up as they change.

    The list is read on every tick; a waypoint that was passed is not visited again. The node
    succeeds when the measured arm has arrived at the last, or as it passes the last if another
    move follows. It fails with the planner's reason. When halted it brakes its own motion only.
    """

    INPUT_PORTS = {
        "waypoints": port(
            Waypoints, "Where to go, in order; the last is the goal.", names=("pose",)
        ),
        **_PACE,
    }

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        points, speed = given.get("waypoints", UNKNOWN), given.get("speed", UNKNOWN)
        if points is UNKNOWN:
            return
        if not points:
            yield failure("waypoints", "there are none; expected the goal")
        elif given.get("stop") is True and _option(points[-1], "tolerance"):
            yield warning("stop", "the arm stops exactly, so the last tolerance has no effect")
        if known(speed) and any(speed < _option(point, "speed") < 1 for point in points):
            yield warning("speed", f"{speed:g} also limits the waypoints that have a higher speed")

    def legs(self) -> list[Waypoint]:
        legs = [resolved(self.cell, point) for point in self.get_input("waypoints")]
        if not legs:
            raise CannotProceed("it has no waypoints; expected at least the goal")
        if touch := [pair for leg in legs for pair in leg.touch]:
            self.heed_findings(review_contacts("waypoints", touch, self.cell))
        return _paced(self, legs)


class MoveTo(Move):
    """Move the arm to a named pose: ``home``, or one of the scene's ``poses``.

    If the gripper was left at an object or inside a place, it first draws straight back.
    """

    PASSES_OVER = True
    INPUT_PORTS = {"pose": port(str, "The name of the pose.", "home", names=("pose",)), **_PACE}

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        if known(given.get("pose")):
            yield from review_waypoints("pose", [NamedWaypoint(given["pose"])], layout)

    def begin(self, start: Pose, chained: bool) -> None:
        self._out = pending_retreat(self.cell, start, chained)

    def obstructed(self, reason: str) -> None:
        """Where the arm cannot draw straight back, the planner finds a path free of contact."""
        if all(leg.id in self.passed for leg in self._out):
            raise CannotProceed(reason)
        self._out = []

    def legs(self) -> list[Waypoint]:
        goal = resolved(self.cell, NamedWaypoint(self.get_input("pose"), {"id": "goal"}))
        return _paced(self, [*self._out, goal])


class MoveStraight(Move):
    """Move the tool on a straight line: to a pose, or by an offset from where it starts."""

    INPUT_PORTS = {
        "to": port(
            Pose,
            "Where the tool ends, in metres; followed as it changes.",
            optional=True,
            within=IN_CELL,
        ),
        "by": port(
            Vector, "Metres added to `to`, or else to the start.", optional=True, within=IN_CELL
        ),
        "frame": port(str, "The axes of `by`.", "world", choices=("world", "tool")),
        "touch": port(
            Names, "What the fingers and the held object may touch.", (), names=("solid",)
        ),
        **_PACE,
    }

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        to, by, frame = given.get("to"), given.get("by"), given.get("frame", "world")
        if to is None and by is None and cls.legs is MoveStraight.legs:
            yield failure("to", "it has nowhere to go; expected the port to or by")
        elif by is None and frame == "tool":
            yield warning("frame", "it has no effect without by; to is always in the world")
        if to is not None and known(to, frame) and by is not UNKNOWN:
            touch = given["touch"] if known(given.get("touch")) else ()
            end = Waypoint(_end(to, by, frame), touch=tuple(("fingers", name) for name in touch))
            if given.get("touch") is not UNKNOWN:
                yield from review_target("to", end, layout)
        elif layout and known(by) and math.hypot(*given["by"]) > 2 * reach_of(layout.robot):
            most = f"{2 * reach_of(layout.robot):.2f}"
            yield failure("by", f"{written(given['by'])} is too far; expected metres, under {most}")

    def begin(self, start: Pose, chained: bool) -> None:
        self._origin = start

    def legs(self) -> list[Waypoint]:
        to, by = self.get_input("to"), self.get_input("by")
        if to is None and by is None:
            raise CannotProceed("it has nowhere to go; expected the port `to` or `by`")
        end = _end(to or self._origin, by, self.get_input("frame"))
        parts = ["fingers", *self.cell.workspace.carried()]
        touch = tuple((part, name) for part in parts for name in self.get_input("touch"))
        return _paced(self, [Waypoint(end, id="end", straight=True, touch=touch)])


class Retreat(Move):
    """Draw straight away after a grasp or a release.

    A held object is lifted, an empty gripper backs off along its axis, or upwards if that is out of
    reach, and a place under a roof is left by its entry. Whatever is in contact at the start may
    stay so on the way.
    """

    INPUT_PORTS = {"distance": port(float, "How far, in metres.", 0.1, within=(0.005, 1)), **_PACE}

    def begin(self, start: Pose, chained: bool) -> None:
        self._out = retreat_from(self.cell, start, self.get_input("distance"))
        self._origin = start

    def obstructed(self, reason: str) -> None:
        """Where the arm cannot keep to the whole line, a short piece gets it out of contact."""
        end, *more = self._out
        assert isinstance(end.target, Pose)
        shift = np.subtract(end.target.position, self._origin.position)
        if more or np.linalg.norm(shift) <= SKIM:
            raise CannotProceed(reason)
        clear = replace(end, id="clear", target=self._origin.shifted(SKIM * unit(shift)))
        self._out = [clear, replace(end, straight=False, touch=())]

    def legs(self) -> list[Waypoint]:
        return _paced(self, self._out)
