"""Scenes in which a person's hand reaches into the arm's workspace."""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.bench.scene_builder import (
    GRASP_DEPTH,
    KEY_PERIOD,
    Entry,
    SceneBuilder,
    minimum_jerk,
    motion_keys,
)
from wmpc_bt.planning.planner import PlanUpdate
from wmpc_bt.sim.simulation import Simulation

GRIPPER_SPACE = 0.13  # m round a target's axis: the open gripper, the wrist and their clearance
_LONGEST_REACH = 1.0  # m
_WAITS_AT = 0.5  # m from a target
_LUNGE_TIME = 1.5  # s after which the hand draws back
_NEAREST = 0.48  # m from the robot's axis; nearer in are its forearm and its home


class _Hand:
    """A sphere that rests outside the workspace, and makes straight minimum-jerk moves."""

    def __init__(self, scene: SceneBuilder, bearing: float) -> None:
        self.radius = scene.draw(0.04, 0.06)
        self.rest = _point(scene.draw(1.1, 1.2), bearing, scene.draw(0.2, 0.3))
        self.times, self._positions = [0.0], [self.rest]

    def wait(self, duration: float) -> None:
        self.times.append(self.times[-1] + duration)
        self._positions.append(self._positions[-1])

    def move(self, end: Array, peak_speed: float) -> None:
        start = self._positions[-1]
        duration = 1.875 * math.dist(start, end) / peak_speed
        shares = np.linspace(0, 1, math.ceil(duration / KEY_PERIOD) + 1)[1:]
        self.times.extend(self.times[-1] + duration * shares)
        self._positions.extend(start + minimum_jerk(shares)[:, None] * (end - start))

    def entry(self) -> Entry:
        keys = motion_keys(np.array(self.times[1:]), np.array(self._positions[1:]))
        shape = {"name": "hand", "shape": "sphere", "radius": self.radius, "person": True}
        return shape | {"position": keys[0]["position"], "motion": keys}


def reaching_hand(scene: SceneBuilder) -> None:
    """The hand reaches across the carry, beside the cup and beside the cylinder, in any order.

    It does not look where the arm is. It never enters `GRIPPER_SPACE`, and it ends at rest outside.

    Args:
        scene: Is changed.
    """
    targets = [np.array(body["position"]) for body in (scene.cylinder, scene.cup)]
    # The person stands in front, or behind one of the targets.
    bearings = [0.0, *(math.atan2(y, x) for x, y, _ in targets)]
    hand = _Hand(scene, float(scene.random.choice(bearings)) + scene.draw(-0.15, 0.15))
    top_speed, until = scene.up_to(1.0, 1.6), scene.draw(12, 18)
    hand.wait(scene.draw(0.2, 3.0))
    while hand.times[-1] < until:
        aim, speed = _aim(scene, hand, targets), top_speed * scene.up_to(0.7, 1)
        hand.move(aim, speed)
        hand.wait(scene.draw(0.1, 1.2))
        hand.move(hand.rest, speed)
        hand.wait(scene.draw(0.1, 1.0))
    scene.obstacles.append(hand.entry())


def _aim(scene: SceneBuilder, hand: _Hand, targets: list[Array]) -> Array:
    """A point that the hand reaches on a straight line without entering the gripper's space."""
    keep_out = GRIPPER_SPACE + hand.radius
    while True:
        height, choice = scene.draw(0.15, 0.36), int(scene.random.integers(5))
        if choice == 0:  # this is seldom refused, so it is drawn less often than the others
            aim = _point(scene.draw(_NEAREST, 0.66), scene.draw(-0.4, 0.4), height)
        else:
            beside = _point(keep_out + scene.draw(0, 0.1), scene.draw(0, math.tau), height)
            aim = targets[choice % 2] * (1, 1, 0) + beside
        in_workspace = _NEAREST <= math.hypot(*aim[:2]) <= 0.7
        clear = all(_level_distance(target, hand.rest, aim) >= keep_out for target in targets)
        if in_workspace and clear and math.dist(hand.rest, aim) <= _LONGEST_REACH:
            return aim


def _level_distance(point: Array, start: Array, end: Array) -> float:
    """From a point to a line segment, as seen from above."""
    way, offset = (end - start)[:2], (point - start)[:2]
    return math.dist(offset, way * np.clip(offset @ way / (way @ way), 0, 1))


def _point(distance: float, bearing: float, height: float) -> Array:
    return np.array([distance * math.cos(bearing), distance * math.sin(bearing), height])


def waiting_hand(scene: SceneBuilder) -> None:
    """A hand waits behind the cylinder or the cup, at the height of the gripper's palm there."""
    x, y, _ = (scene.cylinder if scene.sign() > 0 else scene.cup)["position"]
    offset = _point(_WAITS_AT, math.atan2(y, x) + scene.draw(-0.5, 0.5), scene.height + 0.075)
    hand = {"name": "hand", "shape": "sphere", "radius": scene.draw(0.04, 0.06), "person": True}
    scene.obstacles.append(hand | {"tracked": True, "position": np.add(offset, (x, y, 0)).tolist()})


class Lunge:
    """Sends a `waiting_hand` at the gripper once, as that is about to work, and takes it back.

    Args:
        simulation: Gets a watcher.
        gap: Metres from the target's axis to the hand's surface where it stops.
    """

    def __init__(self, simulation: Simulation, gap: float) -> None:
        self._simulation = simulation
        shapes = {body.name: body.shape for body in simulation.scene.bodies}
        self._rest = np.array(shapes["hand"].pose.position)
        targets = [shapes["cylinder"], shapes["cup"]]
        target = min(targets, key=lambda shape: math.dist(shape.pose.position, self._rest))
        height, depth = (2 * shape.half_size()[2] for shape in targets)
        # The tool point is 10 mm above the cylinder, or the cylinder is 20 mm into the cup.
        top = height + 0.01 if target is targets[0] else depth + height - GRASP_DEPTH - 0.02
        self._trigger = np.array([*target.pose.position[:2], top])
        way = (self._trigger - self._rest) * (1, 1, 0)
        self._aim = self._rest + way * (1 - (gap + shapes["hand"].half_size()[0]) / _WAITS_AT)
        self.begun, self._back_at = False, math.inf
        simulation.watchers.append(self._on_cycle)

    def _on_cycle(self, now: float, _: PlanUpdate | None) -> None:
        physics = self._simulation.physics
        if not self.begun:
            x, y, z = physics.scene.robot.tool_pose(physics.joints()[0]).position - self._trigger
            if z < 0 and math.hypot(x, y) < 0.05:
                self.begun, self._back_at = True, now + _LUNGE_TIME
                physics.lead("hand", self._aim.tolist())
        elif now >= self._back_at:
            self._back_at = math.inf
            physics.lead("hand", self._rest.tolist())
