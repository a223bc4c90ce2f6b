"""What the reactive benchmark's scenes share: the cylinder, the cup and the cameras.

Every scene can be solved, by construction and never by trying it. docs/reactive_benchmark.md gives
the ranges.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from wmpc_base.pose import Array

Entry = dict[str, Any]

GRASP_DEPTH = 0.025  # m from the cylinder's top down to the tool point
KEY_PERIOD = 0.02  # s between two keys of a curved motion
PLANNING_TIME = 1.0  # s for a baseline's search of one leg; its arm stands for as long as it plans


class Draws:
    """The random choices of one scene.

    Args:
        random: The source of every draw.

    Attributes:
        side: 1 or -1: the sign of y where the task begins.
    """

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.side = self.sign()

    def draw(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def up_to(self, low: float, high: float) -> float:
        """A draw that is `high` itself in a quarter of the scenes, and uniform in the rest."""
        return min(self.draw(low, low + (high - low) / 0.75), high)

    def sign(self) -> int:
        return 1 if self.draw(0, 1) < 0.5 else -1


class SceneBuilder(Draws):
    """Draws a scene: a cylinder on one side of the arm and a cup on the other.

    Args:
        random: The source of every draw.

    Attributes:
        cylinder, cup, obstacles, events: Entries of a scene file, for a generator to change.
        mocap, settings: Keys to add to the file's `mocap` and `settings`.
        cell: Keys to add at its top level.
    """

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        radius, self.height = self.draw(0.015, 0.024), self.draw(0.12, 0.18)
        self.depth = self.draw(0.06, 0.1)
        self.cylinder: Entry = {"name": "cylinder", "shape": "cylinder", "radius": radius}
        self.cylinder |= {"height": self.height, "position": self.on_table(self.side, self.height)}
        self.cup: Entry = {"name": "cup", "shape": "cup", "height": self.depth}
        self.cup["radius"] = radius + self.draw(0.012, 0.025)
        self.cup["position"] = self.on_table(-self.side, self.depth)
        self.obstacles: list[Entry] = []
        self.events: list[Entry] = []
        self.mocap: Entry = {}
        self.settings: Entry = {}
        self.cell: Entry = {}

    def on_table(self, side: int, height: float) -> list[float]:
        distance, bearing = self.draw(0.48, 0.64), side * self.draw(0.6, 1.1)
        return [distance * math.cos(bearing), distance * math.sin(bearing), height / 2]

    def other_position(self, body: Entry) -> list[float]:
        _, y, z = body["position"]
        while math.dist(spot := self.on_table(1 if y > 0 else -1, 2 * z), body["position"]) < 0.04:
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
        return self.trigger_over_rim(self.draw(0.015, 0.045))

    def trigger_over_rim(self, over: float) -> Entry:
        """An event trigger that fires with the cylinder's foot `over` metres above the rim."""
        return {"body": "cup", "tool_within": self.depth / 2 + self.height - GRASP_DEPTH + over}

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


Generator = Callable[[SceneBuilder], None]


def build(name: str, generator: Generator, seed: int) -> Entry:
    """A mapping with a scene file's keys, which is the same on every machine.

    Args:
        name: Joins the seed, so that scenes of different names are independent.
        generator: Changes the undisturbed scene.
        seed: Decides the sizes, positions and times.
    """
    scene = SceneBuilder(np.random.default_rng([seed, *name.encode()]))
    generator(scene)
    return {
        "robot": "iiwa14",
        "objects": [scene.cylinder, scene.cup],
        "obstacles": scene.obstacles,
        "events": scene.events,
        "mocap": {"rate": 120, "noise": scene.draw(0.0001, 0.0004), "latency": 0.01} | scene.mocap,
        "settings": {"planning_time": PLANNING_TIME} | scene.settings,
    } | scene.cell


def given(value: float | None, drawn: float) -> float:
    """`value`, or else `drawn`. The draw is made either way, so later draws stay the same."""
    return drawn if value is None else value


def minimum_jerk(share: Array) -> Array:
    """A hand's way from 0 to 1: 10 s³ - 15 s⁴ + 6 s⁵. Its peak speed is 1.875 times its mean.

    Args:
        share: s, the share of the move's time that has passed. It is clipped to [0, 1].
    """
    s = np.clip(share, 0, 1)
    return s**3 * (10 - 15 * s + 6 * s**2)


def motion_keys(times: Array, positions: Array, orientations: Array | None = None) -> list[Entry]:
    """A body's `motion`, rounded to microseconds and micrometres.

    Args:
        times: (n,) in seconds, all above 0.
        positions: (n, 3) in metres in the world frame.
        orientations: (n, 4) quaternions x, y, z, w; None for a body that does not turn.
    """
    columns = {"time": times, "position": positions, "orientation_xyzw": orientations}
    kept = {key: np.round(rows, 6).tolist() for key, rows in columns.items() if rows is not None}
    return [dict(zip(kept, row, strict=True)) for row in zip(*kept.values(), strict=True)]
