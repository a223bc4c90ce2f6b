"""The shipped settings for arms and for the gripper's controller."""

import pytest

from wmpc_base.files.document import read_document
from wmpc_bt.ros.gripper_driver import ACTIVATE, FingerJoint
from wmpc_bt.ros.parameter_values import checked, unknown_names
from wmpc_bt.ros.parameters import CellParameters, GripperParameters, Parameters
from wmpc_bt.shipped import share

KEYS = {name: key for group in Parameters.__subclasses__() for name, key in group.by_name().items()}
CONTROLLERS = "config/ros2_control/robotiq_2f85_controllers.yaml"


def flat(field, prefix=""):
    for name, entry in field.entries().items():
        is_group = isinstance(entry.value, dict)
        yield from flat(entry, f"{prefix}{name}.") if is_group else [(prefix + name, entry)]


def settings(name):
    """The values of a shipped file, once they have passed the checks that a node makes."""
    document = read_document(share() / "config" / "ros" / f"{name}.yaml")
    given = dict(flat(document.entries()["/**"].entries()["ros__parameters"]))
    assert not unknown_names(given, ["use_sim_time"])
    return {key: checked(field, KEYS[key]) for key, field in given.items() if key in KEYS}


def group_of(kind, values):
    return kind(
        **{key.name: values[name] for name, key in kind.by_name().items() if name in values}
    )


@pytest.mark.parametrize("name", sorted(p.stem for p in (share() / "config/ros").glob("*.yaml")))
def test_every_shipped_file_passes_the_checks(name):
    joint = FingerJoint(group_of(GripperParameters, settings(name)), 0.08)
    assert joint.width(joint.position(0.03)) == pytest.approx(0.03)


@pytest.mark.parametrize(("name", "cell"), [("ur", "ur5e"), ("fr3", "fr3")])
def test_another_arm_keeps_none_of_the_iiwas_names(name, cell):
    names = group_of(CellParameters, settings("hardware") | settings(name))
    scene = read_document(share() / "config" / "cells" / f"{cell}.yaml").entries()
    assert "lbr" not in str(names) and len(names.joints) == len(scene["start"].value)


def test_the_fr3_reads_the_fast_topic_and_asks_for_no_more_than_it_can_do():
    values = settings("fr3")
    assert values["joint_states"] == "/franka/joint_states" and values["arrival_tolerance"] >= 0.01
    assert values["gripper.max_width"] < 2 * values["gripper.open"]


def test_the_robotiq_controller_claims_only_the_position_of_the_joint_that_we_command():
    name = GripperParameters.action.split("/")[1]
    values = read_document(share() / CONTROLLERS).value[name]["ros__parameters"]
    assert values["joint"] == GripperParameters.joint and CONTROLLERS in ACTIVATE
    assert values["max_effort_interface"] == values["max_velocity_interface"] == ""
