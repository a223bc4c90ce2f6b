"""Following a target from a distance, and going straight in only while it is seen to be still."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from py_trees.common import Status

from wmpc_base.pose import Pose
from wmpc_bt.behaviours.lookout import Lookout
from wmpc_bt.behaviours.move import Move, retreat_from
from wmpc_bt.behaviours.node import CannotProceed
from wmpc_bt.behaviours.sight import track_of, unsettled
from wmpc_bt.cell.workspace import differs
from wmpc_bt.grasping.errors import Loaded, NoWay, Refusal
from wmpc_bt.grasping.reach import ApproachPath, best_path, warm_up
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.world.world import World
from wmpc_perception.track import Track

_MOVED = 0.003  # m, or as much of a turn at 3 cm, that makes it draw back
_MOVING = 0.02  # m/s that make it draw back, before the target has gone that far
_LEAD = 0.45  # s that the way back takes, about
_MOST_LEAN = 0.06  # m
_ABOUT = 0.05  # m
_STALE = 0.05  # s by which a pose is older than usual, when it is no longer relied on
_PAUSE = 0.5  # s before it looks again for a way to a target that has none for now
_GRACE = 5.0  # s, about as long as a pick takes, for someone to put a task right


class Approach(Move):
    """Goes to the start of a path, and passes it without a stop if the target is still by then.

    If the target moves or is lost on the way in, it draws back the way it came, and follows
    again. A hidden target is awaited over where it was last seen. While another body is due to
    cross the way, it waits aside.

    Attributes:
        refused: It has failed for a reason that another attempt cannot change.
        has_turn: It is running. Before that, the move that flows into it asks for its legs.
    """

    refused = has_turn = False

    def watched(self) -> str:
        """The name of the target."""
        raise NotImplementedError

    def purpose(self) -> str:
        """What it sets out to do, to follow "cannot" in a message."""
        raise NotImplementedError

    def ways(self, pose: Pose, world: World) -> Iterator[list[ApproachPath]]:
        """Groups of ways to the target at a pose, the best group first."""
        raise NotImplementedError

    def hindrance(self) -> str:
        """What else it has to wait for before it goes in."""
        return ""

    def cannot(self, error: NoWay) -> CannotProceed:
        """What to raise to fail for want of a way."""
        self.refused = isinstance(error, Refusal)
        return CannotProceed(f"cannot {self.purpose()}: {error}")

    def grace(self) -> float:
        """Seconds to wait before a task is refused that someone could yet put right."""
        return min(_GRACE, float(self.get_input("timeout")) / 2)

    def setup(self, **kwargs: Any) -> None:
        super().setup(**kwargs)
        warm_up(self.cell)
        self._lookout = Lookout(self.cell)

    def begin(self, start: Pose, chained: bool) -> None:
        close_in = self.cell.workspace.close_in and not chained
        self._back = retreat_from(self.cell, start) if close_in else []
        self._upright: list[Pose] = []  # the way back's poses before it leans, if it does
        self._drew_back: tuple[float, Pose] = (-math.inf, Pose())  # when, and the anchor then
        self.way: ApproachPath | None = None
        self._anchor = Pose()  # where the target was when the way was chosen
        self._going_in, self._round, self._next_look = False, 0, -math.inf
        self._waiting = self._trouble = ""
        self._loaded_since = math.inf
        self._lookout.reset()
        self._age, self._usual_age = 0.0, math.inf
        self._insist_until, self._held = -math.inf, self.cell.workspace.held

    def is_complete(self) -> bool:
        return self._going_in

    def legs(self) -> list[Waypoint]:
        name = self.watched()
        track = track_of(self.cell, name)
        self._age = math.inf if track is None or track.lost else track.age
        self._usual_age = min(self._usual_age, self._age)
        self._look_out(track)
        if self._going_in and (self._lookout.threat or not self._stays(track)):
            self._draw_back(track)
        if not self._going_in:
            self._lean_back(track)
            self._waiting = unsettled(name, track, self.get_input("settle"))
            if not self._waiting and self._is_stale():
                self._waiting = f"{name} is out of sight"
            if track is not None:
                self._follow(track.pose, still=not self._waiting)
        if self._lookout.threat:
            self._waiting = f"waiting for {self._lookout.threat} to pass"
            return [*self._back, *self._aside()]
        if self.way is None or track is None:
            return self._back
        if self._going_in:
            return [*self._back, *self._way_in(self.way)]
        moved = np.subtract(track.pose.position, self._anchor.position)
        outside = self._way_in(self.way)[0]
        return [*self._back, replace(outside, target=self.way.poses[0].shifted(moved))]

    def initialise(self) -> None:
        super().initialise()
        self._waited, self._last_tick, self.refused = 0.0, self.cell.clock.now(), False
        self.has_turn = True

    def terminate(self, new_status: Status) -> None:
        super().terminate(new_status)
        self.has_turn = False

    def time_spent(self) -> float:
        return self._waited  # a slow move to a still target takes as long as it takes

    def act(self) -> None:
        now = self.cell.clock.now()
        self._waited += 0.0 if self._going_in else now - self._last_tick
        self._last_tick = now
        if self._going_in and (self._round, 0) in self.passed:
            self.cell.workspace.close_in = True
        elif self._back and self._back[-1].id in self.passed:
            self.cell.workspace.close_in = False
        if not self._going_in:
            self.feedback_message = "; ".join(filter(None, (self._waiting, self._trouble)))

    def obstructed(self, reason: str) -> None:
        backing = any(leg.id not in self.passed for leg in self._back)
        if backing and self.cell.clock.now() < self._insist_until:
            return  # to stay where the target is moving is worse than to ask again
        if self._going_in or backing:
            raise CannotProceed(f"cannot {self.purpose()}: {reason}")
        if self._lookout.threat:
            self._lookout.give_up_refuge()
            return
        # A target on the move may well come out of wherever it is now.
        self.way, self._trouble = None, reason
        self._next_look = self.cell.clock.now() + _PAUSE

    def arrived(self) -> None:
        self.cell.workspace.close_in = True

    def _look_out(self, track: Track | None) -> None:
        """A way says where the arm will stand only while the target is about where it was."""
        stands = track and math.hypot(*track.velocity) <= _MOVING
        there = stands and track and track.pose.distance_to(self._anchor) < _ABOUT
        self._lookout.look(self.watched(), self.way if there else None)

    def _aside(self) -> list[Waypoint]:
        if (refuge := self._lookout.refuge) is None:
            return []
        joints = tuple(refuge.tolist())
        return [Waypoint(joints, id=("aside", joints), speed=self.get_input("speed"))]

    def _may_go_in(self) -> bool:
        self._waiting = self._waiting or self.hindrance()
        if self._waiting or self._lookout.threat:
            return False
        # Its start may have been reached where the target was before.
        self._round += (self._round, 0) in self.passed
        return True

    def _is_stale(self) -> bool:
        """To wait until the target counts as lost would take the tool too far in."""
        return self._age == math.inf or self._age > max(
            self._usual_age + _STALE, 2 * self._usual_age
        )

    def _stays(self, track: Track | None) -> bool:
        if track is None or self._is_stale() or math.hypot(*track.velocity) > _MOVING:
            return False
        turned = 0.03 * track.pose.angle_to(self._anchor)
        return max(track.pose.distance_to(self._anchor), turned) < _MOVED

    def _follow(self, pose: Pose, still: bool) -> None:
        """Have a way to the target, and take it if the target is still."""
        now = self.cell.clock.now()
        outdated = differs(pose, self._anchor) or self._held != self.cell.workspace.held
        if self.way is None or (still and outdated):
            if now < self._next_look and (not still or self._loaded_since < now):
                return
            world = self.cell.workspace.refresh()
            try:
                self.way, self._trouble = (
                    best_path(
                        self.cell, world, self.cell.motion.position(), self.ways(pose, world)
                    ),
                    "",
                )
            except NoWay as error:
                if isinstance(error, Loaded) and self.has_turn:
                    self.way, self._loaded_since = None, min(self._loaded_since, now)
                    still = still and now - self._loaded_since >= self.grace()
                if still:
                    raise self.cannot(error) from None
                self._trouble, self._next_look = str(error), now + _PAUSE
                return
            self._anchor, self._held = pose, self.cell.workspace.held
            self._loaded_since = math.inf
            self._lookout.look(self.watched(), self.way if still else None)
        self._going_in = self._may_go_in()

    def _draw_back(self, track: Track | None) -> None:
        assert self.way
        passed = [leg for leg in self._way_in(self.way) if leg.id in self.passed]
        # The target may already be on the gripper or its load: that must not stop the way out.
        held = self.cell.workspace.held
        parts = ("fingers", "gripper", *([held.name] if held else []))
        touch = (*self.way.touch, *((part, self.watched()) for part in parts))
        moves = track is not None and any(track.velocity[:2])
        rules: dict[str, Any] = {"straight": not moves, "touch": touch}
        rules["speed"] = self.get_input("speed")
        if passed:
            ends = list(zip(passed, self.way.poses[:-1], strict=False))[::-1]
            self._back = [replace(leg, id=("back", leg.id), target=at, **rules) for leg, at in ends]
            self._upright = [at for _, at in ends] if moves else []
            self._drew_back = self.cell.clock.now(), self._anchor
        self._going_in, self._round = False, self._round + 1
        self._insist_until = self.cell.clock.now() + _PAUSE

    def _lean_back(self, track: Track | None) -> None:
        """Aim the way back at where the target is going, or it would catch up with what rises.

        The velocity is least sure just after it has changed, so the aim is kept up to date.
        """
        since, anchor = self._drew_back
        left = since + _LEAD - self.cell.clock.now()
        if self._upright and track and left > 0:
            moved = np.subtract(track.pose.position, anchor.position)
            lean = (moved + np.multiply(track.velocity, left)) * (1, 1, 0)
            lean *= _MOST_LEAN / max(math.hypot(*lean), _MOST_LEAN)
            legs = zip(self._back, self._upright, strict=True)
            self._back = [replace(leg, target=pose.shifted(lean)) for leg, pose in legs]

    def _way_in(self, way: ApproachPath) -> list[Waypoint]:
        speed = self.get_input("speed")
        outside, *inside = (
            Waypoint(pose, id=(self._round, number), speed=speed)
            for number, pose in enumerate(way.poses)
        )
        if self.watched() in self.cell.objects:  # it may move: keep the way to a stop short
            speed = min(speed, self.get_input("speed_in") / way.top_speed)
        inside = [replace(leg, straight=True, touch=way.touch, speed=speed) for leg in inside]
        return [outside, *inside[:-1], replace(inside[-1], stop=True)]
