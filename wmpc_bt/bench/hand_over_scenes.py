"""Scenes in which the arm takes an object from one hand and gives it to another.

docs/hand_over.md gives the ranges.
"""

import math

import numpy as np

from wmpc_bt.bench.kind import Judge, Kind
from wmpc_bt.bench.scene_builder import Entry, SceneBuilder
from wmpc_bt.sim.result import Result
from wmpc_bt.sim.simulation import Simulation

_ENCLOSED = 0.03  # m of the object's lower end that the giver's hand is round


def hand_over_scene(seed: int, torque: bool | None = None) -> Entry:
    """A mapping with a scene file's keys, which is the same on every machine.

    Args:
        seed: Decides the sizes, positions, sways and the pull.
        torque: Whether the arm measures its external torque. By default two in three do.
    """
    scene = SceneBuilder(np.random.default_rng([seed, *b"hand_over"]))
    draw, senses = scene.draw, scene.draw(0, 3) < 2
    senses = senses if torque is None else torque
    giver, taker = _hand(scene, "giver", scene.side), _hand(scene, "taker", -scene.side)
    x, y, z = giver["position"]
    thing = _object(scene) | {"name": "cylinder", "mass": draw(0.03, 0.5), "held_by": "giver"}
    thing["position"] = [x, y, z + giver["radius"] - _ENCLOSED + scene.height / 2]
    # The cameras see only a pull that swivels the object: a firm one, towards the person.
    force = draw(6, 30) if senses else draw(20, 35)
    slant = draw(0, 1.4) if senses else draw(0.8, 1.4)
    bearing = math.atan2(taker["position"][1], taker["position"][0])
    bearing += draw(-1, 1) * (math.pi if senses else 0.7)
    level = math.sin(slant)
    direction = [level * math.cos(bearing), level * math.sin(bearing), -math.cos(slant)]
    taker["takes"] = {"object": "cylinder", "force": force, "direction": direction}
    taker["takes"]["delay"] = draw(0, 1.5)
    return {
        "robot": "iiwa14",
        "objects": [thing],
        "obstacles": [giver, taker],
        "torque_sensor": {"noise": draw(0.05, 0.2)} if senses else False,
        "mocap": {"rate": 120, "noise": draw(0.0001, 0.0004), "latency": 0.01},
    }


def _hand(scene: SceneBuilder, name: str, side: int) -> Entry:
    return {
        "name": name,
        "shape": "sphere",
        "radius": scene.draw(0.035, 0.055),
        "position": [*scene.on_table(side, 0)[:2], scene.draw(0.15, 0.27)],
        "person": True,
        "sway": {"rms": scene.up_to(0.001, 0.004), "frequency": scene.up_to(0.4, 0.8)},
    }


def _object(scene: SceneBuilder) -> Entry:
    """A cylinder or a box, turned at random about the vertical and tilted by up to 0.15 rad."""
    half_tilt, half_turn = scene.draw(0, 0.075), scene.draw(0, math.pi)
    (a, b), (c, d) = ((math.sin(angle), math.cos(angle)) for angle in (half_tilt, half_turn))
    shape: Entry = {"orientation_xyzw": [a * d, a * c, b * c, b * d]}
    if scene.sign() > 0:
        sides = [scene.draw(0.025, 0.05), scene.draw(0.025, 0.05)]
        return shape | {"shape": "box", "size": [*sides, scene.height]}
    return shape | {key: scene.cylinder[key] for key in ("shape", "radius", "height")}


def _what_is_wrong(result: Result) -> str:
    if result.dropped:
        return "the object was dropped"
    handed = result.in_hand.get("cylinder") == "taker" and not result.held
    return "" if handed else "the object is not in the taker's hand alone"


def handed_over(_: Simulation) -> Judge:
    """The judge of ``hand_over``."""
    return _what_is_wrong


HAND_OVER = {"hand_over": Kind(hand_over_scene, "hand_over", handed_over)}
