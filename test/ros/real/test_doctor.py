"""What `wmpc-bt doctor` makes of ros2_control's own manager and controllers."""

import rclpy
import yaml

from support.cell_facts import complaints
from support.ros2_control import ARM, GRIPPER, GRIPPER_FILE, KNUCKLE, ControllerManager, require
from support.ros_lab import Lab
from wmpc_bt.ros.doctor.examination import judge
from wmpc_bt.ros.doctor.listener import Listener
from wmpc_bt.ros.doctor.settings import read_settings

require("parallel_gripper_controller")


def test_the_controllers_faults_are_named(tmp_path):
    files = yaml.safe_load(GRIPPER_FILE.read_text())
    files[GRIPPER]["ros__parameters"]["max_effort_interface"] = f"{KNUCKLE}/effort"
    files[ARM] = {"ros__parameters": {"cmd_timeout": 0.1, "constraints.lbr_A2.trajectory": 0.01}}
    (tmp_path / "theirs.yaml").write_text(yaml.safe_dump(files))
    (tmp_path / "cell.yaml").write_text("robot: iiwa14")
    given = {"scene": str(tmp_path / "cell.yaml"), "use_sim_time": "true"}
    given["gripper.action"] = f"/lbr/{GRIPPER}/gripper_cmd"
    given["gripper.joint_states"] = "/lbr/joint_states"
    settings = read_settings([], given)

    with Lab(tmp_path) as lab:
        manager = ControllerManager(lab, tmp_path / "theirs.yaml")
        assert manager.activate(ARM) and not manager.activate(GRIPPER)
        manager.allow_replacement(False)
        node = rclpy.create_node("wmpc_doctor", context=lab.context)
        lab.executor.add_node(node)
        listener = Listener(node, lambda _: manager.step(), settings)

        def answered():
            facts = listener.gather(1.0)
            return facts.parameters and facts.managers and facts.description and facts

        def look():
            return judge(settings, lab.spin(answered))

        found = look()
        fine = {finding.check for finding in found if finding.severity == "ok"}
        assert fine >= {"arm.rate", "controller.type", "controller.state", "gripper.state"}
        said = complaints(found)
        # The harness's URDF has no geometry, and its hardware is ros2_control's mock.
        assert "another arm" in said.pop("arm.flange") and "mock" in said.pop("arm.feedback")
        assert f"claims {KNUCKLE}/effort, which" in said.pop("gripper.commands")
        assert set(said) == {"controller.timeout", "controller.tolerance"}

        assert manager.deactivate(ARM)
        assert f"{ARM} is inactive" in complaints(look())["controller.state"]
        assert manager.activate(ARM)
        manager.override(0.1)
        assert "10%" in complaints(look())["controller.override"]
        manager.override(0.0)
        assert "holds the arm" in complaints(look())["controller.override"]
        node.destroy_node()
