from dataclasses import replace

import numpy as np
import pytest

from support.simple_planner import SimplePlanner
from wmpc_bt.bench.problem import Event, Problem
from wmpc_bt.bench.scaling import memory
from wmpc_bt.bench.speed import compare, new_goal_time, optimal_duration
from wmpc_bt.planning.planner import PlanStatus, PlanUpdate
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot

ROBOT = load_robot().with_limits(velocity=1.0)
MOVE = Problem("move", (0.0,) * 7, Waypoint(np.eye(7)[0]))


class Charging(SimplePlanner):
    """Claims a fixed time for each solve."""

    def __init__(self, seconds):
        super().__init__(ROBOT)
        self.seconds = seconds

    def update(self, now):
        update = super().update(now)
        return update if update.solve_time is None else replace(update, solve_time=self.seconds)


def test_the_least_time_is_that_of_the_trapezoid():
    pytest.importorskip("ruckig")
    assert optimal_duration(ROBOT, MOVE) == pytest.approx(1 / 1 + 1 / 5)
    assert optimal_duration(ROBOT.with_limits(jerk=50), MOVE) == pytest.approx(1.2 + 5 / 50)
    assert optimal_duration(ROBOT, replace(MOVE, waypoints=(MOVE.goal,))) is None


def test_ratios_durations_and_the_reaction():
    changed = replace(MOVE, events=(Event(0.503, goal=Waypoint(-np.eye(7)[0])),))
    found = compare({"quick": Charging(0.001), "slow": Charging(0.02)}, [MOVE, changed])
    assert list(found["ratios"].values())[:3] == pytest.approx([20, 20, 20])
    quick = found["planners"]["quick"]
    assert (quick["reached"], quick["median_solves"], quick["median_solve_ms"]) == (2, 1.5, 1)
    assert quick["problems"][0]["duration"] == pytest.approx(1.6, abs=0.002)
    assert quick["problems"][0]["path"] == pytest.approx(1)
    assert 7 < quick["longest_reaction_ms"] < 20


def test_a_new_goal_costs_every_cycle_up_to_the_first_plan_and_no_more():
    class Pondering(SimplePlanner):
        worker_time = 0.0

        def update(self, now):
            self.worker_time += 100
            waiting = PlanUpdate(PlanStatus.MOVING, self.trajectory)
            return waiting if now < 0.015 else super().update(now)

    assert new_goal_time(Pondering(ROBOT), MOVE) == pytest.approx(300, abs=50)


def test_the_memory_run_sees_a_leak():
    class Leaking(SimplePlanner):
        def update(self, now):
            kept.append(PlanUpdate(PlanStatus.MOVING, self.trajectory))
            return kept[-1]

    kept = []
    assert memory(Leaking(ROBOT), 20)["growth_blocks"] >= 1700
