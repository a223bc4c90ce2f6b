import numpy as np
import pytest

from support.promises import TABLE, gaps
from wmpc_base.pose import Pose
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.collision.pairs import MARGIN
from wmpc_bt.planning.collision.sweep import closest_approaches, first_conflict
from wmpc_bt.planning.planner import PlannerSettings
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Sphere
from wmpc_bt.world.world import World

ROBOT, SETTINGS = load_robot(), PlannerSettings()
WORLD = World(
    [
        TABLE,
        Box("plate", (0.3, 0.002, 0.4), pose=Pose((0.6, 0.2, 0.2))),
        Sphere("speck", 0.001, pose=Pose((0.4, -0.2, 0.5))),
        Cup("cup", 0.035, 0.09, pose=Pose((0.5, -0.3, 0.045))),
    ]
)
ONE, NO_TOUCH = np.ones(1), np.zeros(1, np.int64)


def random_piece(random, centre):
    piece = random.uniform(-0.3, 0.3, (1, 4, 7))
    piece[0, 0] += centre
    return piece


def positions(piece, times):
    return Trajectory(np.array([0.0, 1.0]), piece).sample(times).position


@pytest.mark.parametrize("centre", [ROBOT.home, [0, 0.9, 0, -2.0, 0, 1.9, 0]])
def test_a_conflict_is_found_exactly_when_dense_sampling_finds_one(centre):
    random, verdicts = np.random.default_rng(0), []
    world = WORLD if centre is ROBOT.home else World()
    model = CollisionModel(ROBOT, SETTINGS, world)
    for _ in range(40):
        piece = random_piece(random, centre)
        outer, inner = gaps(ROBOT, positions(piece, np.linspace(0, 1, 500)), world)
        spare = min(
            *(gap.min() - SETTINGS.self_clearance for gap in inner.values()),
            *(gap.min() - SETTINGS.clearance for gap in outer.values()),
        )
        found = first_conflict(model.geometry, 0.0, ONE, piece, NO_TOUCH)[0] >= 0
        assert found == (spare < 0) or 0 < spare < 0.001
        verdicts.append(found)
    assert any(verdicts) and not all(verdicts)


def test_approaches_have_the_gradient_of_their_distance():
    model, out = CollisionModel(ROBOT, SETTINGS, WORLD), np.empty((200, 10))
    piece = np.zeros((1, 4, 7))
    piece[0, 0], piece[0, 1, 0] = ROBOT.home + np.array([0.1, 0.3, 0.05, 0, 0.1, -0.3, 0.2]), 0.04

    def rows(shift):
        moved = piece + np.array([shift, *np.zeros((3, 7))])
        return out[: closest_approaches(model.geometry, 0.0, ONE, moved, NO_TOUCH, 0.1, out)].copy()

    found = rows(np.zeros(7))
    slopes = [(rows(step)[:, 2] - rows(-step)[:, 2]) / 2e-7 for step in 1e-7 * np.eye(7)]
    assert found[:, 3:] == pytest.approx(np.transpose(slopes), abs=1e-5)
    least = min(gap.min() for gap in gaps(ROBOT, positions(piece, found[:, 1]), WORLD)[0].values())
    assert found[:, 2].min() == pytest.approx(least - SETTINGS.clearance - MARGIN)


def test_contacts_are_allowed_by_name_and_a_cups_floor_has_its_own():
    tool = ROBOT.tool_pose(ROBOT.home)
    rod = Cylinder("rod", 0.02, 0.15, pose=Pose((0, 0, 0.05)))
    cup = Cup("cup", 0.025, 0.09, pose=Pose(tool.shifted((0, 0, -0.083)).position))
    model = CollisionModel(ROBOT, SETTINGS, World([cup], held=[rod]))

    def near(*touch):
        return {model.names(gap.body, gap.partner) for gap in model.gaps(ROBOT.home, touch)}

    assert near() == {("rod", "cup"), ("rod", "cup.floor")}
    assert near(("rod", "cup.floor")) == {("rod", "cup")}
    assert near(("cup", "rod")) == set()
    assert near(("fingers", "cup")) == near()


def test_a_moved_obstacle_is_where_a_fresh_model_has_it():
    model = CollisionModel(ROBOT, SETTINGS, WORLD)
    moved = World([*WORLD.obstacles[:3], WORLD.obstacles[3].at(ROBOT.tool_pose(ROBOT.home))])
    assert model.set_world(moved) and not model.set_world(moved)
    assert model.gaps(ROBOT.home) == CollisionModel(ROBOT, SETTINGS, moved).gaps(ROBOT.home) != []
