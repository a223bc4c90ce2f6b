"""Random moves with random loads, judged by MuJoCo's inverse dynamics. See docs/torque.md."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import CYCLE, Planner, PlannerSettings, PlanStatus
from wmpc_bt.planning.torque import PASSING, RESTING
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.model import Robot
from wmpc_bt.robot.windings import one_turn
from wmpc_bt.sim.referee import Referee
from wmpc_bt.world.shapes import Box, Cylinder, Plane, Shape
from wmpc_bt.world.world import World

_KINDS = ("joints", "pose", "change", "stop")
_INSTANTS = np.arange(5) * CYCLE / 5  # s into each cycle, at which the torques are judged
_TIMEOUT = 60.0  # s
_REFUSALS = {"at the start": "start", "strength": "waypoint", "on the way": "way"}


@dataclass(frozen=True, eq=False)
class Move:
    """One trial. The joints are (n,) in rad.

    Attributes:
        kind: The goal is given as "joints" or as a "pose"; or it is joints, and on the way there
            is a "change" to `other`, or a "stop".
        world: With the load, which is one box.
        when: Seconds after which that change or stop comes.
    """

    kind: str
    world: World
    start: Array
    goal: Array
    other: Array
    when: float


def random_moves(robot: Robot, count: int, heaviest: float, seed: int) -> Iterator[Move]:
    """Moves between joints from all over the range. Only those in collision are drawn again.

    Args:
        robot: The arm.
        count: How many.
        heaviest: The loads are uniform from 0 to so many kg.
        seed: Move k is the same for any `count`.
    """
    model = CollisionModel(robot, PlannerSettings(torque_share=0))
    for index in range(count):
        random = np.random.default_rng([seed, index])
        obstacles: list[Shape] = [Plane("table")]
        if random.random() < 0.5:
            angle, reach = random.uniform(-np.pi, np.pi), random.uniform(0.4, 0.7)
            foot = Pose((reach * np.cos(angle), reach * np.sin(angle), 0.4))
            obstacles.append(Cylinder("post", 0.04, 0.8, pose=foot))
        centre = random.uniform([-0.03, -0.005, 0.0], [0.03, 0.005, 0.05])
        load = Box("load", tuple(random.uniform(0.03, [0.15, 0.08, 0.15])), pose=Pose(centre))
        masses = (("load", random.uniform(0, heaviest)),)
        model.set_world(world := World(tuple(obstacles), (load,), masses=masses))
        ends: list[Array] = []
        while len(ends) < 3:
            q = random.uniform(*one_turn(robot))
            ends += [q] * (not model.gaps(q))
        start, goal, other = ends
        yield Move(_KINDS[index % len(_KINDS)], world, start, goal, other, random.uniform(0.1, 1.5))


def run_move(planner: Planner, referee: Referee, move: Move) -> dict[str, Any]:
    """What became of a move: its `outcome`, `reason`, `duration` (s) and `peak` share of a limit.

    A refusal of the start or of a waypoint is `confirmed` if the referee agrees. For a pose, it
    looks at the joints that the pose was drawn from.
    """
    robot, goal, states, passed = planner.robot, move.goal, [], 0
    referee.hold(move.world)
    planner.reset(move.start)
    planner.set_world(move.world)
    planner.set_waypoints([Waypoint(robot.tool_pose(goal) if move.kind == "pose" else [*goal])])
    for cycle in range(round(_TIMEOUT / CYCLE)):
        now = cycle * CYCLE
        if move.kind in ("change", "stop") and now >= move.when and not passed:
            goal, passed = move.other, cycle
            planner.set_waypoints([Waypoint([*goal])] * (move.kind == "change"))
        update = planner.update(now)
        if now < update.trajectory.end:
            states.append(update.trajectory.sample(now + _INSTANTS))
        elif update.status is not PlanStatus.MOVING:
            break
    sent = JointState(*np.concatenate(states, axis=1)) if states else None
    outcome = {PlanStatus.REACHED: "reached", PlanStatus.IDLE: "stopped"}.get(
        update.status, "other"
    )
    if update.status is PlanStatus.FAILED:
        outcome = next((v for key, v in _REFUSALS.items() if key in update.reason), outcome)
    place, most = (move.start, PASSING) if outcome == "start" else (goal, RESTING)
    needs = referee.at_rest(place) / (planner.settings.torque_share or 1.0)
    return {
        "kind": move.kind,
        "load": move.world.masses[0][1],
        "outcome": outcome,
        "reason": update.reason,
        "confirmed": outcome in ("start", "waypoint") and needs > most - 1e-3,
        "duration": now,
        "stop_time": now - passed * CYCLE if outcome == "stopped" and passed else None,
        "peak": float(np.abs(referee.shares(sent)).max()) if sent else 0.0,
    }


def summary(trials: list[dict[str, Any]], share: float) -> dict[str, Any]:
    """The figures of some results of `run_move`, for a planner with this `torque_share`."""
    peaks = np.array([trial["peak"] for trial in trials])
    return {
        "moves": len(trials),
        "outcomes": dict(Counter(trial["outcome"] for trial in trials)),
        "confirmed": sum(trial["confirmed"] for trial in trials),
        "peak": float(peaks.max()),
        "over_share": int((peaks > (share or 1.0)).sum()),
        "over_limit": int((peaks > 1).sum()),
    }
