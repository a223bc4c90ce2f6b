import numpy as np
import pytest

from support.scripted_cell import CUP, hold, scripted_cell
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.world.shapes import Box

BLOCK = Box("block", (0.04, 0.04, 0.04), pose=Pose((0.5, 0, 0.02)))


def obstacles(cell):
    return {shape.name: shape for shape in cell.workspace.refresh().obstacles}


def test_noise_makes_no_new_world_and_a_move_does():
    cell = scripted_cell()
    for noise in np.random.default_rng(0).uniform(-0.0002, 0.0002, (50, 3)):
        cell.poses.see("cup", CUP.pose.position + noise)
        cell.workspace.refresh()
    assert len(cell.motion.worlds) == 1
    cell.poses.see("cup", (0.5, 0.302, 0.045))
    assert obstacles(cell)["cup"] == CUP.at(Pose((0.5, 0.302, 0.045)))
    assert len(cell.motion.worlds) == 2


def test_a_hidden_object_stays_an_obstacle():
    cell = scripted_cell()
    cell.poses.see("cup", CUP.pose.position, lost=True)
    assert obstacles(cell)["cup"] == CUP


def test_a_held_object_is_carried_and_is_left_where_it_was_let_go():
    hold(cell := scripted_cell())
    assert "cylinder" not in obstacles(cell)
    assert ([s.name for s in cell.motion.worlds[-1].held], cell.motion.worlds[-1].opening) == (
        ["cylinder"],
        0.04,
    )
    cell.motion.jump(Pose((0.5, 0, 0.125), (0, 1, 0, 0)))
    cell.gripper.target = 0.085
    assert obstacles(cell)["cylinder"].pose.position == pytest.approx((0.5, 0, 0.075), abs=1e-6)
    assert cell.motion.worlds[-1].held == ()


def test_a_slip_in_the_fingers_is_learnt_at_rest_only():
    hold(cell := scripted_cell())
    cell.poses.see("cylinder", (0.5, -0.3, 0.17), velocity=(0, 0, 0.5))
    assert cell.workspace.refresh().held[0].pose.position[2] == pytest.approx(0.05)
    cell.poses.see("cylinder", (0.5, -0.3, 0.17))
    assert cell.workspace.refresh().held[0].pose.position[2] == pytest.approx(0.05)
    cell.clock.time += 0.5
    assert cell.workspace.refresh().held[0].pose.position[2] == pytest.approx(0.055)


def test_what_a_scan_adds():
    cell = scripted_cell()
    cell.workspace.add_object(BLOCK)
    cell.workspace.set_obstacles("scan", [Box("lump", (1, 1, 1))])
    assert list(obstacles(cell)) == ["table", "cylinder", "cup", "block", "lump"]
    assert cell.workspace.track("block").pose == BLOCK.pose and "block" in cell.names("object")
    cell.workspace.remove_object("block")
    cell.workspace.set_obstacles("scan", [])
    assert list(obstacles(cell)) == ["table", "cylinder", "cup"]
    with pytest.raises(InputError, match="tracked body"):
        cell.workspace.add_object(CUP)


def test_a_hidden_object_goes_along_with_the_cup_that_it_is_in():
    obstacles(cell := scripted_cell())
    cell.poses.see("cylinder", (0.5, 0.3, 0.078), lost=True)
    obstacles(cell)
    cell.poses.see("cup", (0.55, 0.38, 0.045))
    assert obstacles(cell)["cylinder"].pose.position == pytest.approx((0.55, 0.38, 0.078))
    assert cell.workspace.track("cylinder").lost


def test_a_load_that_swings_round_in_the_fingers_is_kept_clear_as_it_hangs():
    hold(cell := scripted_cell())
    tool = cell.workspace.tool_pose()
    hanging = tool @ Pose(orientation_xyzw=(0, 0.3, 0, 0.954)) @ cell.workspace.held.pose
    cell.poses.see("cylinder", hanging.position, hanging.orientation_xyzw, velocity=(0.5, 0, 0))
    angles = [(tool @ cell.workspace.refresh().held[0].pose).angle_to(hanging) for _ in range(3)]
    assert angles == pytest.approx([0.61, 0.61, 0], abs=0.01)
