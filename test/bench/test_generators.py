import pytest

from wmpc_base.errors import InputError
from wmpc_bt.bench.generators import KINDS, generate, tour
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.world import World

ROBOT = load_robot()


def targets(problems):
    return [(p.start, *(w.target for w in (*p.waypoints, p.goal)), p.obstacles) for p in problems]


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_and_every_start_is_clear(kind):
    problems = generate(kind, ROBOT, 4, seed=1)
    assert targets(problems) == targets(generate(kind, ROBOT, 4, seed=1))
    assert targets(problems) != targets(generate(kind, ROBOT, 4, seed=2))
    for problem in problems:
        model = CollisionModel(ROBOT, PlannerSettings(), World(problem.obstacles))
        assert not model.gaps(ROBOT.joints(problem.start))


def test_the_post_is_in_the_way():
    for problem in generate("post", ROBOT, 10):
        model = CollisionModel(ROBOT, PlannerSettings(), World(problem.obstacles))
        start, end = ROBOT.joints(problem.start), ROBOT.joints(problem.waypoints[0].target)
        assert any(model.gaps(start + (end - start) * k / 30) for k in range(30))


def test_a_short_tour_is_how_a_long_one_begins():
    assert targets([tour(ROBOT, 5)])[0][:6] == targets([tour(ROBOT, 50)])[0][:6]


def test_a_robot_that_cannot_reach_is_told_so():
    with pytest.raises(InputError, match="cannot reach"):
        generate("post", ROBOT.with_limits(lower=-0.1, upper=0.1), 1)
