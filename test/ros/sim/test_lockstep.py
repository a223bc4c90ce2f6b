import pytest

from wmpc_bt.ros.sim.lockstep import LockstepServer


class Wall:
    time = 0.0

    def __call__(self):
        return self.time


@pytest.fixture
def wall(monkeypatch):
    monkeypatch.setattr("wmpc_bt.ros.sim.lockstep.monotonic", wall := Wall())
    return wall


def test_it_waits_for_a_node_to_start_and_to_keep_up_but_not_for_a_dead_one(wall):
    lockstep = LockstepServer(0, patience=5, catch_up=False)
    wall.time = 100
    assert lockstep.delay(["planner"], 10)
    lockstep.receive("planner", 20)
    lockstep.receive("stranger", 0)
    assert not lockstep.delay(["planner"], 20)
    assert lockstep.delay(["planner"], 30)
    wall.time += 5.1
    assert not lockstep.delay(["planner"], 30)


@pytest.mark.parametrize(("catch_up", "steps"), [(True, 200), (False, 6)])
def test_after_a_pause_it_hurries_only_if_it_has_to_match_the_wall_clock(wall, catch_up, steps):
    lockstep = LockstepServer(2, patience=5, catch_up=catch_up)
    wall.time = 0.999
    assert sum(not lockstep.delay([], 0) for _ in range(1000)) == pytest.approx(steps, abs=1)
