import numpy as np
import pytest

from support.parts import ELL, U, entry, prism
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.grasping.candidates import grasps_of
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grippers import gripper_of
from wmpc_bt.grasping.hand import Hand
from wmpc_bt.grasping.solids import axes
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Box, Plane

DOWN = [0, 1, 0, 0]
ON_ITS_SIDE = [0.5**0.5, 0, 0, 0.5**0.5]


def lying(triangles, **keys):
    scene = load_scene({"objects": [entry(triangles, [0.5, 0, 0], **keys)]})
    return scene.layout(), scene.bodies[0].shape


@pytest.mark.parametrize(
    ("triangles", "attitude"), [(prism(ELL, 0.03), None), (prism(U, 0.03), ON_ITS_SIDE)]
)
def test_found_grasps_pinch_the_part_and_leave_the_hand_clear(triangles, attitude):
    layout, part = lying(triangles, orientation_xyzw=attitude)
    grasps, gripper = grasps_of(layout, part), gripper_of(layout.robot)
    assert axes(grasps[0].pose)[2, 2] < -0.999 and {g.side for g in grasps} == {"above", "side"}
    centre = (part.pose @ Pose(part.centre_of_mass)).position
    assert np.hypot(*np.subtract(grasps[0].pose.position, centre)[:2]) < 0.045
    for grasp in grasps:
        for side in (-0.5, 0.5):
            pad = [
                (grasp.pose @ Pose((x, side * grasp.width, z))).position
                for x in (-0.009, 0, 0.009)
                for z in np.linspace(-0.016, 0.02, 10)
            ]
            assert abs(signed_distance(part, pad)[0].min()) < 0.002
        hand = Hand(layout.robot, gripper.opening_to_grasp(grasp.width))
        gaps = hand.gaps([grasp.pose], [part, Plane("table")])
        assert gaps["gripper", "part"] > 0.01 and gaps["fingers", "part"] > 0
        assert grasp.rank > 2 or gaps["fingers", "table"] > 0


def test_a_hull_that_is_too_wide_is_refused():
    layout, _ = lying(prism(ELL, 0.03))
    block = Mesh.hull_of("block", Box("", (0.1,) * 3).mesh().reshape(-1, 3), Pose((0.5, 0, 0.05)))
    with pytest.raises(Refusal, match=r"no opposed faces up to 0\.079 m apart"):
        grasps_of(layout, block)


def test_given_grasps_are_in_the_frame_of_the_file_and_in_order():
    below = {"position": [0.05, 0.015, 0.01], "orientation_xyzw": [0, 0, 0, 1], "width": 0.03}
    above = {"position": [0.08, 0.015, 0.028], "orientation_xyzw": DOWN}
    layout, part = lying(prism(ELL, 0.03), grasps=[below, above])
    first, swapped = grasps_of(layout, part)
    assert first.pose.position == pytest.approx((0.58, 0.015, 0.028)) and first.rank < swapped.rank
    assert first.pose.angle_to(Pose((0, 0, 0), DOWN)) < 1e-6
    assert first.width == pytest.approx(0.03, abs=0.001)
    with pytest.raises(Refusal, match=r"grasps\[0\] comes from below; grasps\[1\] is 0\.200 m"):
        grasps_of(*lying(prism(ELL, 0.03), grasps=[below, above | {"width": 0.2}]))
    with pytest.raises(InputError, match=r"grasps\[0\].position.*object's own frame"):
        lying(prism(ELL, 0.03), grasps=[above | {"position": [0.58, 0, 0.03]}])
