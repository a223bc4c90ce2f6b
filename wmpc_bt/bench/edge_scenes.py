"""Scenes that look for the edge: other shapes, a worse cell, and a shove with no room left."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_bt.bench.moving_targets import held_cup, turntable
from wmpc_bt.bench.scene_builder import Generator, SceneBuilder, given

LAG = 0.1  # s
_CALIBRATION_ERROR = 0.003  # m
_FRONT_CAMERA = [2.5, 0.0, 2.0]  # m; the arm is not in its way


def box(scene: SceneBuilder, lying: bool = False) -> None:
    """The object is a box at any heading, with as much room round its corners in the cup.

    It keeps the name `cylinder`, which the tree picks by default.
    """
    body = scene.cylinder
    room = scene.cup["radius"] - body.pop("radius")
    width, breadth = scene.draw(0.025, 0.045), scene.draw(0.025, 0.045)
    body |= {"shape": "box", "size": [width, breadth, body.pop("height")]}
    scene.cup["radius"] = math.hypot(width, breadth) / 2 + room
    _turn(scene, width / 2 if lying else None)


def lying(scene: SceneBuilder) -> None:
    """The object is the cylinder or a box, and lies at any heading."""
    if scene.sign() > 0:
        box(scene, lying=True)
    else:
        _turn(scene, scene.cylinder["radius"])


def _turn(scene: SceneBuilder, lying_at: float | None) -> None:
    """Give the object a heading, and lay it down if `lying_at` gives its centre's height."""
    angles = [scene.draw(-math.pi, math.pi), 0.0 if lying_at is None else math.pi / 2]
    scene.cylinder["orientation_xyzw"] = Rotation.from_euler("ZY", angles).as_quat().tolist()
    if lying_at is not None:
        scene.cylinder["position"][2] = lying_at


def slid(scene: SceneBuilder, shape: Generator) -> None:
    """An object of that shape is slid elsewhere as the gripper comes down to it."""
    shape(scene)
    above = scene.cylinder["position"][2] + scene.draw(0.06, 0.1)
    trigger = {"body": "cylinder", "tool_within": max(above, scene.height / 2 + 0.035)}
    scene.events.append(trigger | scene.slide(scene.cylinder))


def turning(scene: SceneBuilder, shape: Generator) -> None:
    """An object of that shape rides a turntable, and turns with it."""
    shape(scene)
    turntable(scene, turns=True)


def tilted_cup(scene: SceneBuilder) -> None:
    """A held cup leans, and rocks as it sways."""
    lean, rock = scene.up_to(5, 15), scene.up_to(0.5, 2)
    held_cup(scene, tilt=(math.radians(lean), math.radians(rock)))


def lagging(scene: SceneBuilder, motion: Generator) -> None:
    """The arm runs `LAG` behind its commands, and the planner is told so."""
    motion(scene)
    scene.cell["arm_lag"] = LAG


def miscalibrated(scene: SceneBuilder) -> None:
    """The cup is held, and every pose is 3 mm off in one direction."""
    held_cup(scene)
    direction = scene.random.normal(size=3)
    scene.mocap["error"] = (_CALIBRATION_ERROR * direction / math.hypot(*direction)).tolist()


def blocked_cameras(scene: SceneBuilder) -> None:
    """Two of three cameras are nearly above a still target, so the gripper hides it going in."""
    target = (scene.cylinder if scene.sign() > 0 else scene.cup)["position"]
    first, cameras = scene.draw(0, math.tau), [_FRONT_CAMERA]
    for bearing in (first, first + math.pi):
        lean = math.tan(math.radians(scene.draw(4, 12)))
        cameras.append(_camera(target, [lean * math.cos(bearing), lean * math.sin(bearing), 1]))
    scene.mocap["cameras"] = cameras


def blocked_held_cup(scene: SceneBuilder) -> None:
    """One of two cameras sees a held cup across the carry, so the arm hides it on the way there."""
    held_cup(scene)
    keys = scene.cup["motion"]
    cup = keys[len(keys) // 2]["position"]
    # The forearm passes this point late in the carry.
    out, bearing = scene.draw(0.4, 0.46), math.atan2(cup[1], cup[0]) * scene.draw(0.3, 0.6)
    forearm = [out * math.cos(bearing), out * math.sin(bearing), cup[2] + scene.draw(0.4, 0.48)]
    scene.mocap["cameras"] = [_FRONT_CAMERA, _camera(cup, np.subtract(forearm, cup).tolist())]


def _camera(target: list[float], direction: list[float]) -> list[float]:
    """The point 2.5 m up that lies in a direction from a target."""
    return np.add(target, np.multiply(direction, (2.5 - target[2]) / direction[2])).tolist()


def cup_at_rim(scene: SceneBuilder, over: float | None = None, speed: float | None = None) -> None:
    """The cup is shoved as the cylinder reaches its rim. There may be no way to avoid a contact.

    Args:
        scene: Is changed.
        over: How far the cylinder's foot is above the rim, in metres; below 0 it is in the cup.
        speed: Of the cup, in m/s. It has that speed at once.
    """
    trigger = scene.trigger_over_rim(given(over, scene.draw(-0.005, 0.01)))
    slide = scene.slide(scene.cup)
    scene.events.append(trigger | slide | {"speed": given(speed, slide["speed"])})
