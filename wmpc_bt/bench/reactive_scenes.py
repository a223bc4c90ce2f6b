"""Seeded scenes in which the cup experiment is disturbed, as mappings with a scene file's keys.

Every scene can be solved, by construction and never by trying it: all that is to be reached stays
within reach and clear of the rest, every disturbance ends, and none pushes a body into the robot.
docs/moving.md gives the ranges.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from wmpc_base.pose import Array

Mapping = dict[str, Any]

_GRASP_DEPTH = 0.025  # m from the cylinder's top down to the tool point
_PLANNING_TIME = 1.0  # s for a baseline's search of one leg; its arm stands for as long as it plans


class _Draft:
    """A cylinder on one side of the arm and a cup on the other."""

    def __init__(self, random: np.random.Generator) -> None:
        self.draw: Callable[[float, float], float] = lambda a, b: float(random.uniform(a, b))
        self.side = self.sign()
        radius, self.height = self.draw(0.015, 0.024), self.draw(0.12, 0.18)
        self.depth = self.draw(0.06, 0.1)
        self.cylinder: Mapping = {"name": "cylinder", "shape": "cylinder", "radius": radius}
        self.cylinder |= {"height": self.height, "position": self.spot(self.side, self.height)}
        self.cup: Mapping = {"name": "cup", "shape": "cup", "height": self.depth}
        self.cup["radius"] = radius + self.draw(0.012, 0.025)
        self.cup["position"] = self.spot(-self.side, self.depth)
        self.obstacles: list[Mapping] = []
        self.events: list[Mapping] = []

    def sign(self) -> int:
        return 1 if self.draw(0, 1) < 0.5 else -1

    def spot(self, side: int, height: float) -> list[float]:
        distance, bearing = self.draw(0.48, 0.64), side * self.draw(0.6, 1.1)
        return [distance * math.cos(bearing), distance * math.sin(bearing), height / 2]

    def another_spot(self, body: Mapping) -> list[float]:
        side = 1 if body["position"][1] > 0 else -1
        while math.dist(spot := self.spot(side, body["height"]), body["position"]) < 0.04:
            pass
        return spot

    def perhaps_a_post(self) -> None:
        tall = self.draw(0.2, 0.35)
        post = {"name": "post", "shape": "cylinder", "radius": self.draw(0.025, 0.045)}
        if self.sign() > 0:
            position = [self.draw(0.58, 0.66), 0.0, tall / 2]
            self.obstacles.append(post | {"height": tall, "position": position})

    def before_the_grasp(self) -> Mapping:
        """While the tool point is still 35 to 75 mm above the cylinder."""
        return {"body": "cylinder", "tool_within": self.height / 2 + self.draw(0.035, 0.075)}

    def in_the_descent(self) -> Mapping:
        """While the cylinder is still 15 to 45 mm above the rim."""
        above = self.depth / 2 + self.height - _GRASP_DEPTH + self.draw(0.015, 0.045)
        return {"body": "cup", "tool_within": above}

    def slide(self, body: Mapping) -> Mapping:
        return {"move_to": self.another_spot(body), "speed": self.draw(0.1, 0.4)}

    def belt(self, body: Mapping, side: int, start: float, speed: float, length: float) -> None:
        """Across the front of the arm, from `start` (m) out on one side."""
        x, z = self.draw(0.48, 0.58), body["height"] / 2
        body["position"] = [x, side * start, z]
        end = [x + self.draw(-0.04, 0.04), side * (start - length), z]
        body["motion"] = [{"time": length / speed, "position": end}]

    def ball(self, crossing: Array, velocity: Array, arrival: float) -> None:
        """One that is at the point `crossing` at the time `arrival`."""
        ball: Mapping = {"name": "ball", "shape": "sphere", "radius": self.draw(0.03, 0.06)}
        ball["position"] = (crossing - arrival * velocity).tolist()
        ball["motion"] = [{"time": arrival + 2.5, "position": (crossing + 2.5 * velocity).tolist()}]
        self.obstacles.append(ball)

    def beside_the_belt(self, body: Mapping, side: int) -> None:
        body["position"] = [self.draw(0.2, 0.3), side * self.draw(0.45, 0.55), body["height"] / 2]


def _moved_object(draft: _Draft) -> None:
    draft.perhaps_a_post()
    draft.events.append(draft.before_the_grasp() | draft.slide(draft.cylinder))


def _moved_cup(draft: _Draft) -> None:
    draft.perhaps_a_post()
    draft.events.append(draft.in_the_descent() | draft.slide(draft.cup))


def _taken(draft: _Draft) -> None:
    when = {"body": "cylinder", "lifted_by": 0.08, "delay": draft.draw(0, 0.5)}
    back = {"take_to": draft.another_spot(draft.cylinder), "speed": draft.draw(0.3, 0.6)}
    draft.events.append(when | back)


def _knocked_over(draft: _Draft) -> None:
    heading = draft.draw(-math.pi, math.pi)
    toward = [math.cos(heading), math.sin(heading), 0.0]
    when = {"body": "cylinder", "tool_within": draft.height / 2 + draft.draw(0.06, 0.3)}
    draft.events.append(when | {"knock_over": toward})


def _hidden(draft: _Draft) -> None:
    draft.perhaps_a_post()
    body = draft.cylinder if draft.sign() > 0 else draft.cup
    if draft.sign() > 0:
        when = {"body": body["name"], "time": draft.draw(0.2, 5.5)}
        draft.events.append(when | {"hide_for": draft.draw(0.3, 2.5)})
        return
    when = draft.in_the_descent() if body is draft.cup else draft.before_the_grasp()
    draft.events.append(when | {"hide_for": draft.draw(0.8, 2.5)})
    draft.events.append(when | {"delay": draft.draw(0.5, 0.7)} | draft.slide(body))


def _conveyor(draft: _Draft) -> None:
    start, speed = draft.draw(0.45, 0.6), draft.draw(0.04, 0.2)
    draft.belt(draft.cylinder, draft.side, start, speed, start + 0.45)
    draft.beside_the_belt(draft.cup, -draft.side)


def _belt_stops(draft: _Draft) -> None:
    """At about the time that the fingers go down round the cylinder, or close."""
    speed = draft.draw(0.04, 0.2)
    draft.belt(draft.cylinder, draft.side, draft.draw(0.4, 0.5), speed, speed * draft.draw(1, 2.2))
    draft.beside_the_belt(draft.cup, -draft.side)


def _cup_on_belt(draft: _Draft) -> None:
    speed = draft.draw(0.04, 0.1)
    start = 4 * speed + draft.draw(0.1, 0.2)  # so that it is well within reach after the pick
    draft.belt(draft.cup, draft.sign(), start, speed, start + 0.5)
    draft.beside_the_belt(draft.cylinder, draft.side)


def _ball(draft: _Draft) -> None:
    """At 0.5 m/s, up or down through the middle of the carry, about when the arm is there."""
    (x, y, _), cup = draft.cylinder["position"], draft.cup["position"]
    lean, speed = draft.draw(0, 0.6), 0.5 * draft.sign()
    # Undisturbed, the arm turns out to the cylinder and back at about 1.75 rad/s.
    arrival = 2.7 + 2 * abs(math.atan2(y, x)) / 1.75 + draft.draw(-0.15, 0.15)
    out = (math.hypot(x, y) + math.hypot(*cup[:2])) / 2 + draft.draw(-0.03, 0.03)
    crossing = np.array([out, draft.draw(-0.03, 0.03), draft.draw(0.2, 0.4)])
    draft.ball(crossing, speed * np.array([math.sin(lean), 0, math.cos(lean)]), arrival)


def _ball_overhead(draft: _Draft) -> None:
    """At 0.5 m/s, level, over the cylinder or the cup, about when the gripper works there."""
    body, times = (draft.cylinder, (1.4, 3.0)) if draft.sign() > 0 else (draft.cup, (4.6, 6.6))
    x, y, _ = body["position"]
    heading = math.atan2(y, x) + draft.sign() * draft.draw(0.8, math.pi - 0.8)  # past the base
    velocity = 0.5 * np.array([math.cos(heading), math.sin(heading), 0])
    draft.ball(np.array([x, y, draft.draw(0.26, 0.45)]), velocity, draft.draw(*times))


def _hand(draft: _Draft) -> None:
    """A person reaches into the way of the carry, stays there, and draws back."""
    inside = [draft.draw(0.56, 0.66), draft.draw(-0.05, 0.05), draft.draw(0.15, 0.3)]
    outside = [1.15, *inside[1:]]
    spans = [draft.draw(0.5, 1.2), draft.draw(1, 1.5), draft.draw(0.5, 2), draft.draw(1, 1.5)]
    way = zip(np.cumsum(spans).tolist(), (outside, inside, inside, outside), strict=True)
    hand = {"name": "hand", "shape": "sphere", "radius": 0.06, "person": True, "position": outside}
    draft.obstacles.append(hand | {"motion": [{"time": t, "position": p} for t, p in way]})


KINDS: dict[str, Callable[[_Draft], None]] = {
    "moved_object": _moved_object,
    "moved_cup": _moved_cup,
    "taken": _taken,
    "knocked_over": _knocked_over,
    "hidden": _hidden,
    "conveyor": _conveyor,
    "belt_stops": _belt_stops,
    "cup_on_belt": _cup_on_belt,
    "ball": _ball,
    "ball_overhead": _ball_overhead,
    "hand": _hand,
}


def disturbed_scene(kind: str, seed: int) -> Mapping:
    """The scene of one of `KINDS` for a seed. It is the same on every machine."""
    draft = _Draft(np.random.default_rng([seed, *kind.encode()]))
    KINDS[kind](draft)
    return {
        "robot": "iiwa14",
        "objects": [draft.cylinder, draft.cup],
        "obstacles": draft.obstacles,
        "events": draft.events,
        "mocap": {"rate": 120, "noise": draft.draw(0.0001, 0.0004), "latency": 0.01},
        "settings": {"planning_time": _PLANNING_TIME},
    }
