import pytest

from wmpc_base.errors import InputError
from wmpc_bt.ros.obstacle_names import set_apart, with_known_movements
from wmpc_bt.world.shapes import Sphere
from wmpc_bt.world.world import Movement, World

BALL, ROLLS = Sphere("ball", 0.1), Movement("ball", (1, 0, 0), 0.0)


def test_obstacles_and_their_movements_get_names_of_their_own():
    world = set_apart(World([BALL], movements=[ROLLS]))
    assert world.obstacles == (Sphere("obstacles/ball", 0.1),)
    assert world.movements == (Movement("obstacles/ball", (1, 0, 0), 0.0),)


def test_two_of_one_name_are_refused():
    with pytest.raises(InputError, match="2 shapes are named 'ball'"):
        set_apart(World([BALL, BALL]))


@pytest.mark.parametrize("check", [set_apart, with_known_movements])
def test_a_movement_of_no_obstacle_is_refused(check):
    with pytest.raises(InputError, match="a movement is of 'ball'"):
        check(World([Sphere("bell", 0.1)], movements=[ROLLS]))
