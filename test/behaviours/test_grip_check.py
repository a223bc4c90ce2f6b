"""The gap of the closed fingers has to be the object's."""

import math
from dataclasses import replace

import pytest

from support.parts import U, prism
from support.scripted_cell import CYLINDER, scripted_cell, ticker
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours import Attach, CloseGripper
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.grasping.candidates import grasps_of
from wmpc_bt.grasping.grippers import MeasuredFingers
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Box, Capsule, Cup, Sphere

DOWN = (0, 1, 0, 0)
TOOL = Pose((0.5, -0.3, 0.125), DOWN)


def at(y=-0.3, z=0.11, yaw=0.0, roll=0.0):
    turn = Pose(orientation_xyzw=(0, 0, math.sin(yaw / 2), math.cos(yaw / 2)))
    tilt = Pose(orientation_xyzw=(math.sin(roll / 2), 0, 0, math.cos(roll / 2)))
    return Pose((0.5, y, z)) @ turn @ tilt


def verdicts(cell, name, gap, tool=TOOL):
    """What CloseGripper and Attach make of fingers that stop at a gap."""
    cell.motion.jump(tool)
    cell.gripper.between = gap
    return [ticker(node, cell)() for node in (CloseGripper(), Attach(object=name))]


@pytest.mark.parametrize(
    ("shape", "right", "wrong"),
    [
        (CYLINDER, [0.033, 0.04, 0.047], [0.02, 0.07]),
        (Cup("a", 0.035, 0.09, pose=at(z=0.1)), [0.076], [0.05]),
        (Cup("a", 0.035, 0.09, pose=at(-0.3365, 0.1)), [0.003], [0.02, 0.04]),  # by its rim
        (Box("a", (0.1, 0.04, 0.08), pose=at(yaw=0.6)), [0.04, 0.06], [0.02]),  # it lines up
        (Box("a", (0.04, 0.04, 0.1), pose=at(roll=0.5)), [0.04], [0.02]),
        (Box("a", (0.04, 0.02, 0.08), pose=at(-0.325)), [0.02], [0.005, 0.04]),  # it is centred
        (Sphere("a", 0.025, pose=at(z=0.125)), [0.05], [0.03, 0.07]),
        (Capsule("a", 0.003, 0.1, pose=at()), [0.006], [0.02]),
    ],
)
def test_the_fingers_have_to_stop_at_the_width_of_what_is_between_them(shape, right, wrong):
    for gap in (*right, *wrong):
        expected = "SUCCESS" if gap in right else "FAILURE"
        assert verdicts(scripted_cell(shape), shape.name, gap) == [expected] * 2, gap


def test_each_grasp_of_a_hollow_part_is_as_wide_as_was_planned():
    part = Mesh.of("a", prism(U, 0.04), Pose((0.5, -0.3, 0)))
    grasps = [grasp for grasp in grasps_of(scripted_cell(part), part) if grasp.side == "above"]
    assert len({round(grasp.width, 2) for grasp in grasps}) > 1
    for grasp in grasps[::2]:
        assert verdicts(scripted_cell(part), "a", grasp.width, grasp.pose) == ["SUCCESS"] * 2


def test_what_is_unknown_has_any_width_and_what_is_scanned_may_be_narrower():
    assert verdicts(scripted_cell(), "cup", 0.07, TOOL.shifted((0, 0.2, 0.1)))[0] == "SUCCESS"
    for gap, status in [(0.01, "SUCCESS"), (0.055, "SUCCESS"), (0.07, "FAILURE")]:
        cell = scripted_cell(Sphere("far", 0.02, pose=at(0.3)))
        cell.workspace.add_object(Box("thing", (0.04, 0.04, 0.08), pose=at()))
        assert verdicts(cell, "thing", gap) == [status] * 2


def test_a_jaw_that_swings_may_read_wider_than_what_it_holds():
    jaws = load_scene({"robot": {"gripper": "parallel"}}).robot.gripper_spec
    hinge = replace(jaws.links[0], parent=-1, origin=Pose(), slides=False, ends=(0.0, 0.8))
    level = replace(hinge, parent=0, ends=(0.0, -0.8))  # the tip of a parallelogram
    linkages = (jaws.links, (hinge, level), (hinge,))
    flares = [MeasuredFingers(replace(jaws, links=links)).flare for links in linkages]
    assert flares == [1, 1, 1.5]


def test_a_scene_states_the_tolerance():
    sponge = {"name": "a", "shape": "box", "size": [0.06] * 3, "position": [0.5, -0.3, 0.11]}
    for own, general, gap, status in [
        ({"width_tolerance": [0.045, 0.003]}, {}, 0.02, "SUCCESS"),
        ({"width_tolerance": [0.045, 0.003]}, {"width_tolerance": 0.02}, 0.065, "FAILURE"),
        ({}, {"width_tolerance": 0.02}, 0.075, "SUCCESS"),
    ]:
        layout = load_scene({"objects": [sponge | own]} | general).layout()
        tolerances = {key: vars(layout)[key] for key in ("width_tolerance", "width_tolerances")}
        cell = scripted_cell(layout.objects["a"].at(at()), **tolerances)
        assert verdicts(cell, "a", gap) == [status] * 2
    with pytest.raises(InputError, match=r"width_tolerance is 10.*millimetres"):
        load_scene({"objects": [sponge | {"width_tolerance": 10}]})
