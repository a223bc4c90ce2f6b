import pytest

from wmpc_base.errors import InputError
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.cell.scene_file import load_scene

URDF = """<robot name="lift"><link name="a"/><link name="b"/>
<link name="c"><collision><geometry><sphere radius="0.02"/></geometry></collision></link>
<joint name="turn" type="revolute"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/>
  <limit lower="-3" upper="3" velocity="1" effort="9"/></joint>
<joint name="lift" type="prismatic"><parent link="b"/><child link="c"/><axis xyz="0 0 1"/>
  <origin xyz="0.3 0 0.3"/><limit lower="0" upper="1" velocity="1" effort="9"/></joint></robot>"""
ROBOT = "robot: {urdf: lift.urdf, tip: c, limits: {acceleration: 5}}\n"


def test_a_prismatic_joint_of_a_scene_takes_a_length_and_no_angle(tmp_path):
    (tmp_path / "lift.urdf").write_text(URDF)
    path = tmp_path / "scene.yaml"
    path.write_text(ROBOT + "start: [!radians 1, !millimeters 100]")
    assert load_scene(path).robot.home == pytest.approx([1, 0.1])
    path.write_text(ROBOT + "start: !degrees [20, 10]")
    with pytest.raises(InputError, match="expected metres, but its tag gives radians"):
        load_scene(path)


def test_so_does_that_of_a_problem_in_its_own_order_of_joints(tmp_path):
    (tmp_path / "lift.urdf").write_text(URDF)
    path = tmp_path / "problems.yaml"
    text = ROBOT + "joints: [lift, turn]\nproblems: [{start: [0, 0], goal: [%s]}]"
    path.write_text(text % "!millimeters 100, !radians 1")
    assert len(load_problems(path).problems) == 1
    path.write_text(text % "!degrees 10, 0")
    with pytest.raises(InputError, match="expected metres, but its tag gives radians"):
        load_problems(path)
