"""Our inverse dynamics against MuJoCo's, which reads the URDF by itself."""

import re

import mujoco
import numpy as np
import pytest

from support.command_line import wmpc_bt
from wmpc_bt import InputError, load_robot
from wmpc_bt.robot.loads import loaded_links, why_no_torque
from wmpc_bt.robot.newton_euler import joint_torques

JOINTS = [
    ("revolute", ""),
    ("prismatic", ""),
    ("revolute", ""),
    ("revolute", "j2"),
    ("revolute", ""),
]


def arm(folder, keys="", change=lambda text: text):
    """A crooked chain with a slide and a mimic joint, and a weight that is bolted to its end."""
    random, text = np.random.default_rng(0), '<robot name="r"><link name="l0"/>'

    def three(most):
        return " ".join(map(str, random.uniform(-most, most, 3)))

    for j, (kind, leader) in enumerate([*JOINTS, ("fixed", "")]):
        text += f"""<link name="l{j + 1}"><inertial><origin xyz="{three(0.1)}" rpy="{three(1)}"/>
            <mass value="{j + 1}"/>
            <inertia ixx=".02" iyy=".03" izz=".04" ixy=".004" ixz="0" iyz="0"/>
            </inertial><collision><geometry><sphere radius="0.01"/></geometry></collision></link>
            <joint name="j{j}" type="{kind}"><parent link="l{j}"/><child link="l{j + 1}"/>
            <origin xyz="{three(0.3)}" rpy="{three(1)}"/><axis xyz="{three(1)}"/>
            <limit lower="-1" upper="1" velocity="1" effort="{500 + j}"/><dynamics damping="0.3"/>
            {f'<mimic joint="{leader}" multiplier="-0.5"/>' if leader else ""}</joint>"""
    (folder / "arm.urdf").write_text(change(text + "</robot>"))
    (folder / "arm.yaml").write_text(f"{{urdf: arm.urdf, {keys or 'limits: {acceleration: 4}'}}}")
    return load_robot(folder / "arm.yaml")


def test_the_torques_are_mujocos_with_a_slide_and_a_mimic_joint(tmp_path):
    robot = arm(tmp_path)
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "arm.urdf"))
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    model.dof_armature[:] = robot.dynamics.armature * [1, 1, 1, 0, 1]  # a follower has no motor
    gearing = np.eye(4)[[0, 1, 2, 2, 3]] * np.array([[1, 1, 1, -0.5, 1]]).T
    states, data = np.random.default_rng(1).uniform(-2, 2, (3, 20, 4)), mujoco.MjData(model)
    ours = joint_torques(robot.chain, loaded_links(robot), *states)
    for found, *state in zip(ours, *states, strict=True):
        data.qpos[:], data.qvel[:], data.qacc[:] = state @ gearing.T
        mujoco.mj_inverse(model, data)
        assert found == pytest.approx(data.qfrc_inverse @ gearing, abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('<mass value="2"/>', '<mass value="0"/>', "no mass for l2"),
        ('effort="502"', "", "no effort for j2"),
    ],
)
def test_a_urdf_that_lacks_a_number_keeps_no_torque_and_says_so(tmp_path, capsys, old, new, words):
    assert words in why_no_torque(arm(tmp_path, change=lambda text: re.sub(old, new, text)))
    assert wmpc_bt("robot", tmp_path / "arm.yaml") == 0
    assert f"Torque limits: not kept, since its URDF has {words}" in capsys.readouterr().out
    with pytest.raises(InputError, match=f"pace is .*expected acceleration, since .*{words}"):
        arm(tmp_path, "pace: torque", lambda text: re.sub(old, new, text))


def test_efforts_that_could_not_hold_the_arm_itself_are_not_believed(tmp_path):
    def placeholders(text):
        return re.sub(r'effort="\d+"', 'effort="1"', re.sub("<mimic[^>]*>", "", text))

    assert "could not hold the arm itself" in why_no_torque(arm(tmp_path, change=placeholders))


def test_a_urdf_whose_pace_is_set_by_torque_needs_no_accelerations(tmp_path):
    limits = arm(tmp_path, "pace: torque, limits: {jerk: 50}").limits
    assert limits.acceleration == pytest.approx(np.sqrt(2 * limits.velocity * limits.jerk))
