"""Scenes in which the cup experiment is disturbed once, while the arm has room to escape.

All that is to be reached stays within reach and clear of the rest, every disturbance ends, and none
pushes a body into the robot.
"""

import math

import numpy as np

from wmpc_bt.bench.scene_builder import Generator, SceneBuilder


def _moved_object(scene: SceneBuilder) -> None:
    scene.maybe_add_post()
    scene.events.append(scene.trigger_before_grasp() | scene.slide(scene.cylinder))


def _moved_cup(scene: SceneBuilder) -> None:
    scene.maybe_add_post()
    scene.events.append(scene.trigger_in_descent() | scene.slide(scene.cup))


def _taken(scene: SceneBuilder) -> None:
    when = {"body": "cylinder", "lifted_by": 0.08, "delay": scene.draw(0, 0.5)}
    back = {"take_to": scene.other_position(scene.cylinder), "speed": scene.draw(0.3, 0.6)}
    scene.events.append(when | back)


def _knocked_over(scene: SceneBuilder) -> None:
    heading = scene.draw(-math.pi, math.pi)
    toward = [math.cos(heading), math.sin(heading), 0.0]
    when = {"body": "cylinder", "tool_within": scene.height / 2 + scene.draw(0.06, 0.3)}
    scene.events.append(when | {"knock_over": toward})


def _hidden(scene: SceneBuilder) -> None:
    scene.maybe_add_post()
    body = scene.cylinder if scene.sign() > 0 else scene.cup
    if scene.sign() > 0:
        when = {"body": body["name"], "time": scene.draw(0.2, 5.5)}
        scene.events.append(when | {"hide_for": scene.draw(0.3, 2.5)})
        return
    when = scene.trigger_in_descent() if body is scene.cup else scene.trigger_before_grasp()
    scene.events.append(when | {"hide_for": scene.draw(0.8, 2.5)})
    scene.events.append(when | {"delay": scene.draw(0.5, 0.7)} | scene.slide(body))


def _conveyor(scene: SceneBuilder) -> None:
    start, speed = scene.draw(0.45, 0.6), scene.draw(0.04, 0.2)
    scene.belt(scene.cylinder, scene.side, start, speed, start + 0.45)
    scene.beside_the_belt(scene.cup, -scene.side)


def _belt_stops(scene: SceneBuilder) -> None:
    """The belt stops about when the fingers go down round the cylinder, or close."""
    speed = scene.draw(0.04, 0.2)
    scene.belt(scene.cylinder, scene.side, scene.draw(0.4, 0.5), speed, speed * scene.draw(1, 2.2))
    scene.beside_the_belt(scene.cup, -scene.side)


def _cup_on_belt(scene: SceneBuilder) -> None:
    speed = scene.draw(0.04, 0.1)
    start = 4 * speed + scene.draw(0.1, 0.2)  # so that it is well within reach after the pick
    scene.belt(scene.cup, scene.sign(), start, speed, start + 0.5)
    scene.beside_the_belt(scene.cylinder, scene.side)


def _ball(scene: SceneBuilder) -> None:
    """A ball rises or falls at 0.5 m/s through the middle of the carry, as the arm passes."""
    (x, y, _), cup = scene.cylinder["position"], scene.cup["position"]
    lean, speed = scene.draw(0, 0.6), 0.5 * scene.sign()
    # Undisturbed, the arm turns out to the cylinder and back at about 1.75 rad/s.
    arrival = 2.7 + 2 * abs(math.atan2(y, x)) / 1.75 + scene.draw(-0.15, 0.15)
    out = (math.hypot(x, y) + math.hypot(*cup[:2])) / 2 + scene.draw(-0.03, 0.03)
    crossing = np.array([out, scene.draw(-0.03, 0.03), scene.draw(0.2, 0.4)])
    scene.ball(crossing, speed * np.array([math.sin(lean), 0, math.cos(lean)]), arrival)


def _ball_overhead(scene: SceneBuilder) -> None:
    """A ball flies level at 0.5 m/s over the cylinder or the cup, as the gripper works there."""
    body, times = (scene.cylinder, (1.4, 3.0)) if scene.sign() > 0 else (scene.cup, (4.6, 6.6))
    x, y, _ = body["position"]
    heading = math.atan2(y, x) + scene.sign() * scene.draw(0.8, math.pi - 0.8)  # past the base
    velocity = 0.5 * np.array([math.cos(heading), math.sin(heading), 0])
    scene.ball(np.array([x, y, scene.draw(0.26, 0.45)]), velocity, scene.draw(*times))


def _hand(scene: SceneBuilder) -> None:
    """A person reaches into the way of the carry, stays there, and draws back."""
    inside = [scene.draw(0.56, 0.66), scene.draw(-0.05, 0.05), scene.draw(0.15, 0.3)]
    outside = [1.15, *inside[1:]]
    spans = [scene.draw(0.5, 1.2), scene.draw(1, 1.5), scene.draw(0.5, 2), scene.draw(1, 1.5)]
    keys = zip(np.cumsum(spans).tolist(), (outside, inside, inside, outside), strict=True)
    hand = {"name": "hand", "shape": "sphere", "radius": 0.06, "person": True, "position": outside}
    scene.obstacles.append(hand | {"motion": [{"time": t, "position": p} for t, p in keys]})


DISTURBANCES: dict[str, Generator] = {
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
