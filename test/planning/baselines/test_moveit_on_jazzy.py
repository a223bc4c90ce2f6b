"""A `moveit:` planner in its own process, on a stand-in that plays Jazzy's moveit_py."""

from pathlib import Path

import numpy as np
import pytest

from wmpc_bt import PlanStatus, Waypoint, load_robot, make_planner


def test_it_plans_where_an_array_would_crash_moveit_py(monkeypatch):
    pytest.importorskip("toppra")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "support" / "moveit_stand_in")
    monkeypatch.setenv("MOVEIT_STAND_IN", "old_pybind11")
    robot = load_robot()
    planner, goal = make_planner("moveit:PTP", robot), robot.home + 0.3
    planner.set_waypoints([Waypoint(goal)])
    trajectory = planner.update(0.0).trajectory
    assert planner.update(trajectory.end).status is PlanStatus.REACHED
    motion = trajectory.sample(np.linspace(0, trajectory.end, 200))
    assert motion.position[-1] == pytest.approx(goal)
    assert (np.abs(motion.velocity) <= robot.limits.velocity * 1.001).all()
