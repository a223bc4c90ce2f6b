"""What an arm's files say is used, refused or warned of, and never lost without a word."""

import math

import numpy as np
import pytest

from support.urdfs import GANTRY, joint, link, load
from wmpc_base.errors import InputError
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.robot.robot_file import load_robot

RATES = "limits: {acceleration: 4}\n"
ELBOW = '<limit lower="-2" upper="2" velocity="1.5"/></joint>\n<joint name="reach"'
CHAIN = '<group name="arm"><chain base_link="{}" tip_link="{}"/></group>'


def plus(more):
    return GANTRY.replace("</robot>", more + "</robot>")


def elbow(limit):
    return GANTRY.replace(ELBOW, f'{limit}</joint>\n<joint name="reach"')


def with_moveit(folder, entries, top=""):
    text = f"{top}\njoint_limits: {{{entries}}}"
    return load(folder, keys=RATES + "joint_limits: moveit.yaml", moveit_yaml=text)


def with_srdf(folder, inside, urdf=GANTRY, keys=""):
    return load(folder, urdf, f"{RATES}srdf: arm.srdf\n{keys}", arm_srdf=f"<robot>{inside}</robot>")


def home(**values):
    joints = "".join(f'<joint name="{name}" value="{v}"/>' for name, v in values.items())
    return f'<group_state name="Home">{joints}</group_state>'


def test_files_that_say_all_get_no_warning(tmp_path, caplog):
    load_robot()
    with_srdf(tmp_path, CHAIN.format("floor", "tcp") + home(rail=0, turn=7, elbow=0, reach=0))
    entries = "elbow: {has_jerk_limits: no, max_jerk: 0, max_effort: 9, max_position: 2.0001}"
    with_moveit(tmp_path, entries + ", grip: {}", "default_velocity_scaling_factor: 1.0")
    load(tmp_path, elbow('<limit lower="-2" upper="2" velocity="1" drake:acceleration="3"/>'))
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ("elbow: {max_velocty: 0.25}", "'max_velocty'.*did you mean 'max_velocity'"),
        ("elbow: {speed: 0.25}", "has the key 'speed'"),
        ("elbow: {max_velocity: 1,25}", "a decimal comma"),
        ("elbow: {max_velocity: 90}", "90 looks like degrees"),
        ("elbow: {max_position: 90}", "90 looks like degrees"),
        ("turn: {min_position: -170}", "-170 looks like degrees"),
        ("reach: {max_position: 200}", "200 looks like millimetres"),
        ("reach: {max_position: !degrees 9}", "expected metres"),
        ("rail: {}, elbwo: {max_velocity: 0.25}", "'elbwo'.*did you mean 'elbow'"),
        ("elbow: {}, Elbow: {}", "one entry for elbow"),
        ("other: {}", "limits for the joints rail, turn"),
    ],
)
def test_a_limit_that_would_be_lost_is_refused(tmp_path, entries, words):
    with pytest.raises(InputError, match=rf"moveit\.yaml.*{words}"):
        with_moveit(tmp_path, entries)


@pytest.mark.parametrize(
    ("entries", "top", "words"),
    [
        ("elbow: {has_velocity_limits: no, max_velocity: 0.2}", "", "has_velocity_limits is false"),
        ("elbow: {has_jerk_limits: yes}", "", "no max_jerk beside it"),
        ("elbow: {note: new motor}", "", "elbow.note is 'new motor'; it is ignored"),
        ("elbow: {max_position: 2.5}", "", "the URDF's 2 stays"),
        ("elbow: {max_deceleration: -1}", "", "max_deceleration is -1; it is not applied"),
        ("elbow: {}, other_hand: {max_velocity: 1}", "", "other_hand"),
        ("elbow: {}", "default_velocity_scaling_factor: 0.1", "0.1; it is not applied"),
        ("elbow: {}", "cartesian_limits: {max_trans_vel: 1}", "cartesian_limits"),
    ],
)
def test_what_is_not_applied_is_said(tmp_path, caplog, entries, top, words):
    limits = with_moveit(tmp_path, entries, top).limits
    assert (limits.upper[2], limits.velocity[2], limits.acceleration[2]) == (2, 1.5, 4)
    assert words in caplog.text


def test_limits_are_read_as_makers_write_them(tmp_path):
    text = """/**: {ros__parameters: {joint_limits: {
      ELBOW: {has_velocity_limits: Yes, Max_Velocity: !degrees 45, min_position: !degrees -90},
      reach: {max_velocity: !millimeters 250}}}}"""
    robot = load(tmp_path, keys=RATES + "joint_limits: moveit.yaml", moveit_yaml=text)
    assert robot.limits.velocity == pytest.approx([1.5, 1.5, math.pi / 4, 0.25])
    assert robot.limits.lower[2] == pytest.approx(-math.pi / 2)
    assert robot.provenance.limits["lower"][2:] == ("moveit.yaml", "arm.urdf")


@pytest.mark.parametrize(
    ("old", "new", "meant"),
    [
        ('<origin xyz="0.4', '<orgin xyz="0.4', "origin"),
        ('<origin xyz="0.4', '<origin xzy="0.4', "xyz"),
        ('rpy="0 0 0"', 'RPY="0 0 1"', "rpy"),
        ('upper="2"', 'uper="2"', "upper"),
        ("<axis", "<axes", "axis"),
        ("<mimic", "<mimick", "mimic"),
        ("multiplier", "multipler", "multiplier"),
        ("collision>", "colision>", "collision"),
    ],
)
def test_a_misspelling_in_a_urdf_does_not_give_another_arm(tmp_path, old, new, meant):
    with pytest.raises(InputError, match=rf"arm\.urdf: line \d+: .* did you mean '{meant}'"):
        load(tmp_path, GANTRY.replace(old, new))


@pytest.mark.parametrize(
    ("urdf", "keys", "words"),
    [
        (elbow('<limit lower="-45" upper="45" velocity="1"/>'), "", "-45 looks like degrees"),
        (elbow('<limit upper="2" velocity="1"/>'), "", "an end that is not given is 0"),
        (elbow('<limit lower="-2" upper="2" velocity="1"/><limit/>'), "", "<limit> twice"),
        (elbow('<limit lower="-2" upper="2" velocity="1" torque="3"/>'), "", "torque=, which is"),
        (
            elbow(
                '<limit lower="-2" upper="2" velocity="1"/>'
                '<safety_controller soft_upper_limit="1"/>'
            ),
            "",
            "soft_upper_limit is '1'; it is not applied",
        ),
        (GANTRY.replace('"revolute"', '"continuous"'), "", "-2 to 2, which is ignored"),
        (GANTRY.replace('rpy="0 0 0"', 'rpy="0 0 10"', 1), "", "10 looks like degrees"),
        (plus(link("eye") + joint("a", "fixed", "palm", "eye")), "", "carries tcp (60 mm and 0"),
        (plus(link("eye") + joint("a", "revolute", "cart", "eye")), "tip: tcp", "a is held at 0"),
        (GANTRY, "tip: boom", "reach and the joints beyond it are taken as fingers"),
        (GANTRY, "tip: palm\ngripper: robotiq_2f85", "it replaces left, right"),
        (GANTRY, "tip: palm\ngripper: robotiq_2f85", "a mass of 1 kg for cart, mast, boom, palm"),
    ],
    ids=lambda value: "urdf" if "<robot" in value else value,
)
def test_a_guess_about_a_urdf_is_said(tmp_path, caplog, urdf, keys, words):
    load(tmp_path, urdf, RATES + keys)
    assert words in caplog.text


def test_a_velocity_above_the_makers_is_used_and_said(tmp_path, caplog):
    assert load(tmp_path, keys="limits: {velocity: 20, acceleration: 4}").limits.velocity[2] == 20
    assert "elbow may go at 1.5 rad/s, but `limits` raises that to 20 (20 looks" in caplog.text


def test_an_origin_may_have_a_quaternion(tmp_path):
    turned = GANTRY.replace(f'rpy="0 0 {math.pi / 2}"', 'quat_xyzw="0 0 0.7071 0.7071"')
    assert load(tmp_path, turned).tool_pose([0] * 4).position == pytest.approx((0, 0.46, 0.5))


@pytest.mark.parametrize(
    ("values", "words"),
    [({"elbow": 45}, "45 looks like degrees"), ({"reach": 150}, "150 looks like millimetres")],
)
def test_a_home_in_another_unit_is_refused(tmp_path, values, words):
    with pytest.raises(InputError, match=rf"arm\.srdf: line 1: .*{words}"):
        with_srdf(tmp_path, home(**dict.fromkeys(["rail", "turn", "elbow", "reach"], 0) | values))


def test_a_home_just_past_a_stop_is_clipped_aloud(tmp_path, caplog):
    assert with_srdf(tmp_path, home(rail=1.1, turn=0, elbow=0, reach=0)).home[0] == 1
    assert "beyond the range of rail, so its home is 1" in caplog.text


@pytest.mark.parametrize(
    ("inside", "words"),
    [
        (home(rail=0, turn=0, elbwo=1, reach=0), "lacks elbow, so it is not used"),
        (CHAIN.format("floor", "tpc"), "has no link tpc (line 1; did you mean 'tcp'?)"),
        (CHAIN.format("floor", "palm"), "the tool is tcp, the last link on reach, though arm.srdf"),
        (CHAIN.format("cart", "tcp"), "rail is passive or before the chain's base"),
        ('<end_effector parent_link="palm"/>', "names palm (60 mm and 0 degrees away)"),
        ('<enable_collisions link1="boom" link2="kart"/>', "has no link kart"),
        ('<enable_collision link1="boom" link2="cart"/>', "did you mean 'enable_collisions'"),
    ],
)
def test_what_an_srdf_says_in_vain_is_said(tmp_path, caplog, inside, words):
    robot = with_srdf(tmp_path, inside)
    assert robot.tool_pose([0] * 4).position == pytest.approx((0, 0.46, 0.5))
    assert words in caplog.text


def test_the_links_of_a_missing_gripper_are_not_taken_for_misspellings(tmp_path, caplog):
    with_srdf(tmp_path, '<enable_collisions link1="boom" link2="grip_floor"/>')
    assert "has no link grip_floor (line 1)" in caplog.text


@pytest.mark.parametrize(("tool", "said"), [("tool0", False), ("nozzle", True)])
def test_a_frame_that_is_turned_about_tool0_is_no_rival(tmp_path, caplog, tool, said):
    parts = link("base") + link("wrist", (0.2, 0, 0, 0.03)) + link("sensor") + link(tool)
    parts += joint("pan", "revolute", "base", "wrist")
    parts += joint("a", "fixed", "wrist", "sensor", rpy="3.14 0 0")
    load(tmp_path, f"<robot>{parts}{joint('b', 'fixed', 'wrist', tool)}</robot>")
    assert ("also carries sensor" in caplog.text) == said


def one_jaw(kind, span, axis, name="j2"):
    parts = link("base") + link("palm", (0.2, 0, 0, 0.03)) + link("tcp")
    parts += link("tang", (0.05, 0, 0, 0.01)) + link("pad", (0.05, 0, 0.02, 0.01))
    parts += joint("pan", "revolute", "base", "palm") + joint("p", "fixed", "tang", "pad")
    parts += joint("mount", "fixed", "palm", "tcp", "0.3 0 0", rpy=f"0 {math.pi / 2} 0")
    return f"<robot>{parts}{joint(name, kind, 'palm', 'tang', '0.22 0.02 0', axis, span)}</robot>"


def test_a_lone_jaw_that_is_taken_for_the_arm_asks_for_a_tip(tmp_path, caplog):
    assert load(tmp_path, one_jaw("revolute", (0, 1), "0 0 1")).joint_names == ("pan", "j2")
    assert "j2 is taken as a joint of the arm" in caplog.text and "`tip: tcp`" in caplog.text


@pytest.mark.parametrize(
    ("kind", "span", "axis", "opening"),
    [
        ("prismatic", (0, 0.04), "0 1 0", 0.04),
        ("prismatic", (-0.04, 0), "0 -1 0", 0.04),
        ("revolute", (0, math.pi / 3), "0 0 1", 0.05 * math.sin(math.pi / 3)),
        ("revolute", (0, math.pi), "0 0 1", 0.05),
        ("revolute", (-math.pi / 3, 0), "0 0 -1", 0.05 * math.sin(math.pi / 3)),
    ],
)
def test_a_lone_jaw_opens_away_from_the_tool(tmp_path, caplog, kind, span, axis, opening):
    robot = load(tmp_path, one_jaw(kind, span, axis), RATES + "tip: tcp")
    assert (robot.dof, robot.max_opening) == (1, pytest.approx(opening))
    assert robot.bodies[-1].spheres_at(0.0)[0, :2] == pytest.approx([0.27, 0.02])
    assert caplog.text == ""


def test_a_problem_files_limits_keep_a_mimic_joint_within_its_own(tmp_path, caplog):
    fan = joint("fan", "continuous", "mast", "fan", more='<mimic joint="elbow" multiplier="3"/>')
    (tmp_path / "arm.urdf").write_text(plus(link("fan") + fan))
    (tmp_path / "p.yaml").write_text(
        "robot: arm.urdf\nlimits: {velocity: 1, acceleration: 4}\n"
        "problems: [{start: [0, 0, 0, 0], goal: [0, 0, 0, 0]}]"
    )
    assert load_problems(tmp_path / "p.yaml").robot.limits.velocity.tolist() == [1, 1, 0.5, 1]
    assert "whose velocity is therefore 0.5, and not the 1 of `limits`" in caplog.text


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"velocty": 1}, "did you mean 'velocity'"),
        ({"velocity": [1, 2]}, "one number, or a list of 7"),
        ({"velocity": iter([1] * 7)}, "one number, or a list of 7"),
        ({"jerk": math.nan}, "expected it above 0"),
    ],
)
def test_with_limits_names_a_mistake(limits, words):
    with pytest.raises(InputError, match=words):
        load_robot().with_limits(**limits)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("velocity", 45, "45 looks like degrees"),
        ("upper", 90, "90 looks like degrees"),
        ("lower", -1, "the home of joint_4 is -1.5708, which is outside"),
    ],
)
def test_with_limits_doubts_what_looks_like_a_slip(caplog, key, value, words):
    robot = load_robot().with_limits(**{key: value})
    assert np.all(getattr(robot.limits, key) == value) and words in caplog.text
    assert set(robot.provenance.limits[key]) == {"with_limits"}


def test_a_robot_file_says_what_it_leaves_unchecked(tmp_path, caplog):
    one = "position: [0, 0, 0.1], axis: [0, 0, 1], lower: -3, upper: 3, acceleration: 4"
    (tmp_path / "arm.yaml").write_text(
        f"""
        version: 1
        joints: [{{name: a, velocity: 1, {one}}}, {{name: b, velocity: 25, {one}}}]
        tool: {{position: [0, 0, 0]}}
        bodies:
          - {{name: base, spheres: [[0, 0, 0, 0.1]]}}
          - {{name: hand, joint: b, keys: [[[0, 0, 0, 0.02]], [[0, 0.04, 0, 0.02]]]}}
        """
    )
    load_robot(tmp_path / "arm.yaml")
    for words in ("no self_pairs", "no max_opening", "25 looks like degrees"):
        assert words in caplog.text


@pytest.mark.parametrize(("value", "warnings"), [(300, 1), (40, 0)])
@pytest.mark.parametrize("source", ["urdf", "moveit", "limits", "problem", "with_limits"])
def test_an_acceleration_in_degrees_is_said_once(tmp_path, caplog, source, value, warnings):
    if source == "urdf":
        urdf = GANTRY.replace("<limit ", '<limit acceleration="4" ')
        old = '"4" lower="-2" upper="2" velocity="1.5"/></joint>\n<joint name="reach"'
        robot = load(tmp_path, urdf.replace(old, old.replace("4", str(value))), "")
    elif source == "moveit":
        names = {"rail": 4, "turn": 4, "elbow": value, "reach": 4}
        text = str({"joint_limits": {k: {"max_acceleration": v} for k, v in names.items()}})
        robot = load(tmp_path, keys="joint_limits: moveit.yaml", moveit_yaml=text)
    elif source == "limits":
        robot = load(tmp_path, keys=f"limits: {{acceleration: {value}}}")
    elif source == "problem":
        problem = {"start": [0] * 7, "goal": [0] * 7}
        text = str({"limits": {"acceleration": value}, "problems": [problem]})
        (tmp_path / "p.yaml").write_text(text)
        robot = load_problems(tmp_path / "p.yaml").robot
    else:
        robot = load_robot().with_limits(acceleration=value)
    assert robot.with_limits(acceleration=robot.limits.acceleration).limits.acceleration[2] == value
    assert len(caplog.records) == caplog.text.count("300 looks like degrees") == warnings


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('<child link="boom"/>', '<child link="boom"><origin/></child>', "<child> has <origin>"),
        ('<parent link="mast"/>', '<parent link="mast" xyz="0 0 1"/>', "<parent> has xyz="),
        ('radius="0.03"', 'radius="0.03" scale="2 2 2"', "<sphere> has scale="),
        ('<sphere radius="0.03"/>', '<box size=".1 .1 .1" scale="2 2 2"/>', "<box> has scale="),
        ("<geometry>", '<geometry scale="2 2 2">', "<geometry> has scale="),
        ("</robot>", "<collision/></robot>", "<robot> has <collision>"),
        ("</robot>", "<limit/></robot>", "<robot> has <limit>"),
        ('"floor">', '"floor"><visual><collision/></visual>', "<visual> has <collision>"),
    ],
)
def test_a_misplaced_name_in_a_urdf_is_said(tmp_path, caplog, old, new, words):
    load(tmp_path, GANTRY.replace(old, new))
    assert f"{words}, which is ignored" in caplog.text


def test_a_pair_that_is_disabled_and_enabled_is_checked(tmp_path, caplog):
    pair = '_collisions link1="palm" link2="floor"/>'
    assert ("floor", "palm") not in with_srdf(tmp_path, f"<disable{pair}").self_pairs
    assert ("floor", "palm") in with_srdf(tmp_path, f"<disable{pair}<enable{pair}").self_pairs
    assert "floor and palm are both disabled and enabled" in caplog.text


@pytest.mark.parametrize(
    ("own", "flag", "said"),
    [(20, "yes", True), (0, "yes", True), (9, "yes", False), (20, "no", False)],
)
def test_a_lower_effort_limit_is_said_not_to_apply(tmp_path, caplog, own, flag, said):
    urdf = elbow(f'<limit lower="-2" upper="2" velocity="1" effort="{own}"/>')
    text = f"joint_limits: {{elbow: {{has_effort_limits: {flag}, max_effort: 9}}}}"
    load(tmp_path, urdf, RATES + "joint_limits: moveit.yaml", moveit_yaml=text)
    assert ("max_effort is 9; it is not applied" in caplog.text) == said
