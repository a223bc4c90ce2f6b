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

Entry = dict[str, Any]

_GRASP_DEPTH = 0.025  # m from the cylinder's top down to the tool point
_PLANNING_TIME = 1.0  # s for a baseline's search of one leg; its arm stands for as long as it plans


class _SceneBuilder:
    """Draws a scene: a cylinder on one side of the arm and a cup on the other."""

    def __init__(self, random: np.random.Generator) -> None:
        self.draw: Callable[[float, float], float] = lambda a, b: float(random.uniform(a, b))
        self.side = self.sign()
        radius, self.height = self.draw(0.015, 0.024), self.draw(0.12, 0.18)
        self.depth = self.draw(0.06, 0.1)
        self.cylinder: Entry = {"name": "cylinder", "shape": "cylinder", "radius": radius}
        self.cylinder |= {"height": self.height, "position": self.on_table(self.side, self.height)}
        self.cup: Entry = {"name": "cup", "shape": "cup", "height": self.depth}
        self.cup["radius"] = radius + self.draw(0.012, 0.025)
        self.cup["position"] = self.on_table(-self.side, self.depth)
        self.obstacles: list[Entry] = []
        self.events: list[Entry] = []

    def sign(self) -> int:
        return 1 if self.draw(0, 1) < 0.5 else -1

    def on_table(self, side: int, height: float) -> list[float]:
        distance, bearing = self.draw(0.48, 0.64), side * self.draw(0.6, 1.1)
        return [distance * math.cos(bearing), distance * math.sin(bearing), height / 2]

    def other_position(self, body: Entry) -> list[float]:
        side = 1 if body["position"][1] > 0 else -1
        while math.dist(spot := self.on_table(side, body["height"]), body["position"]) < 0.04:
            pass
        return spot

    def maybe_add_post(self) -> None:
        tall = self.draw(0.2, 0.35)
        post = {"name": "post", "shape": "cylinder", "radius": self.draw(0.025, 0.045)}
        if self.sign() > 0:
            position = [self.draw(0.58, 0.66), 0.0, tall / 2]
            self.obstacles.append(post | {"height": tall, "position": position})

    def trigger_before_grasp(self) -> Entry:
        """An event trigger that fires with the tool point 35 to 75 mm above the cylinder."""
        return {"body": "cylinder", "tool_within": self.height / 2 + self.draw(0.035, 0.075)}

    def trigger_in_descent(self) -> Entry:
        """An event trigger that fires with the cylinder 15 to 45 mm above the rim."""
        above = self.depth / 2 + self.height - _GRASP_DEPTH + self.draw(0.015, 0.045)
        return {"body": "cup", "tool_within": above}

    def slide(self, body: Entry) -> Entry:
        return {"move_to": self.other_position(body), "speed": self.draw(0.1, 0.4)}

    def belt(self, body: Entry, side: int, start: float, speed: float, length: float) -> None:
        """Carry a body across the front of the arm, from `start` (m) out on one side."""
        x, z = self.draw(0.48, 0.58), body["height"] / 2
        body["position"] = [x, side * start, z]
        end = [x + self.draw(-0.04, 0.04), side * (start - length), z]
        body["motion"] = [{"time": length / speed, "position": end}]

    def ball(self, crossing: Array, velocity: Array, arrival: float) -> None:
        """Add a ball that is at the point `crossing` at the time `arrival`."""
        ball: Entry = {"name": "ball", "shape": "sphere", "radius": self.draw(0.03, 0.06)}
        ball["position"] = (crossing - arrival * velocity).tolist()
        ball["motion"] = [{"time": arrival + 2.5, "position": (crossing + 2.5 * velocity).tolist()}]
        self.obstacles.append(ball)

    def beside_the_belt(self, body: Entry, side: int) -> None:
        body["position"] = [self.draw(0.2, 0.3), side * self.draw(0.45, 0.55), body["height"] / 2]


def _moved_object(scene: _SceneBuilder) -> None:
    scene.maybe_add_post()
    scene.events.append(scene.trigger_before_grasp() | scene.slide(scene.cylinder))


def _moved_cup(scene: _SceneBuilder) -> None:
    scene.maybe_add_post()
    scene.events.append(scene.trigger_in_descent() | scene.slide(scene.cup))


def _taken(scene: _SceneBuilder) -> None:
    when = {"body": "cylinder", "lifted_by": 0.08, "delay": scene.draw(0, 0.5)}
    back = {"take_to": scene.other_position(scene.cylinder), "speed": scene.draw(0.3, 0.6)}
    scene.events.append(when | back)


def _knocked_over(scene: _SceneBuilder) -> None:
    heading = scene.draw(-math.pi, math.pi)
    toward = [math.cos(heading), math.sin(heading), 0.0]
    when = {"body": "cylinder", "tool_within": scene.height / 2 + scene.draw(0.06, 0.3)}
    scene.events.append(when | {"knock_over": toward})


def _hidden(scene: _SceneBuilder) -> None:
    scene.maybe_add_post()
    body = scene.cylinder if scene.sign() > 0 else scene.cup
    if scene.sign() > 0:
        when = {"body": body["name"], "time": scene.draw(0.2, 5.5)}
        scene.events.append(when | {"hide_for": scene.draw(0.3, 2.5)})
        return
    when = scene.trigger_in_descent() if body is scene.cup else scene.trigger_before_grasp()
    scene.events.append(when | {"hide_for": scene.draw(0.8, 2.5)})
    scene.events.append(when | {"delay": scene.draw(0.5, 0.7)} | scene.slide(body))


def _conveyor(scene: _SceneBuilder) -> None:
    start, speed = scene.draw(0.45, 0.6), scene.draw(0.04, 0.2)
    scene.belt(scene.cylinder, scene.side, start, speed, start + 0.45)
    scene.beside_the_belt(scene.cup, -scene.side)


def _belt_stops(scene: _SceneBuilder) -> None:
    """The belt stops about when the fingers go down round the cylinder, or close."""
    speed = scene.draw(0.04, 0.2)
    scene.belt(scene.cylinder, scene.side, scene.draw(0.4, 0.5), speed, speed * scene.draw(1, 2.2))
    scene.beside_the_belt(scene.cup, -scene.side)


def _cup_on_belt(scene: _SceneBuilder) -> None:
    speed = scene.draw(0.04, 0.1)
    start = 4 * speed + scene.draw(0.1, 0.2)  # so that it is well within reach after the pick
    scene.belt(scene.cup, scene.sign(), start, speed, start + 0.5)
    scene.beside_the_belt(scene.cylinder, scene.side)


def _ball(scene: _SceneBuilder) -> None:
    """A ball rises or falls at 0.5 m/s through the middle of the carry, as the arm passes."""
    (x, y, _), cup = scene.cylinder["position"], scene.cup["position"]
    lean, speed = scene.draw(0, 0.6), 0.5 * scene.sign()
    # Undisturbed, the arm turns out to the cylinder and back at about 1.75 rad/s.
    arrival = 2.7 + 2 * abs(math.atan2(y, x)) / 1.75 + scene.draw(-0.15, 0.15)
    out = (math.hypot(x, y) + math.hypot(*cup[:2])) / 2 + scene.draw(-0.03, 0.03)
    crossing = np.array([out, scene.draw(-0.03, 0.03), scene.draw(0.2, 0.4)])
    scene.ball(crossing, speed * np.array([math.sin(lean), 0, math.cos(lean)]), arrival)


def _ball_overhead(scene: _SceneBuilder) -> None:
    """A ball flies level at 0.5 m/s over the cylinder or the cup, as the gripper works there."""
    body, times = (scene.cylinder, (1.4, 3.0)) if scene.sign() > 0 else (scene.cup, (4.6, 6.6))
    x, y, _ = body["position"]
    heading = math.atan2(y, x) + scene.sign() * scene.draw(0.8, math.pi - 0.8)  # past the base
    velocity = 0.5 * np.array([math.cos(heading), math.sin(heading), 0])
    scene.ball(np.array([x, y, scene.draw(0.26, 0.45)]), velocity, scene.draw(*times))


def _hand(scene: _SceneBuilder) -> None:
    """A person reaches into the way of the carry, stays there, and draws back."""
    inside = [scene.draw(0.56, 0.66), scene.draw(-0.05, 0.05), scene.draw(0.15, 0.3)]
    outside = [1.15, *inside[1:]]
    spans = [scene.draw(0.5, 1.2), scene.draw(1, 1.5), scene.draw(0.5, 2), scene.draw(1, 1.5)]
    keys = zip(np.cumsum(spans).tolist(), (outside, inside, inside, outside), strict=True)
    hand = {"name": "hand", "shape": "sphere", "radius": 0.06, "person": True, "position": outside}
    scene.obstacles.append(hand | {"motion": [{"time": t, "position": p} for t, p in keys]})


KINDS: dict[str, Callable[[_SceneBuilder], None]] = {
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


def disturbed_scene(kind: str, seed: int) -> Entry:
    """A scene that is the same on every machine.

    Args:
        kind: One of `KINDS`.
        seed: Decides the sizes, positions and times.
    """
    scene = _SceneBuilder(np.random.default_rng([seed, *kind.encode()]))
    KINDS[kind](scene)
    return {
        "robot": "iiwa14",
        "objects": [scene.cylinder, scene.cup],
        "obstacles": scene.obstacles,
        "events": scene.events,
        "mocap": {"rate": 120, "noise": scene.draw(0.0001, 0.0004), "latency": 0.01},
        "settings": {"planning_time": _PLANNING_TIME},
    }
