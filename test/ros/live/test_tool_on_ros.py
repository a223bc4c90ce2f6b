"""The simulated driver's description of its arm, and touches that are read from joint states."""

import io
import threading

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from support.command_line import wmpc_bt
from support.ros_lab import Lab
from wmpc_base.files.document import read_document
from wmpc_bt.robot.robot_file import load_robot

NAMES = [f"kuka_A{joint}" for joint in range(1, 8)]


def test_the_simulator_describes_its_true_flange_to_a_late_listener(tmp_path):
    from wmpc_bt.robot.description import compare_flange

    (tmp_path / "cell.yaml").write_text("true_mount: {flange: 0.154, plate: 0.01}")
    with Lab(tmp_path, scene="cell.yaml", robot_name="kuka") as lab:
        lab.start("sim")
        lab.spin(lambda: lab.clock.started)
        heard, latched = [], QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        lab.node.create_subscription(String, "/kuka/robot_description", heard.append, latched)
        lab.spin(lambda: heard)
    found = compare_flange(heard[0].data, load_robot(), NAMES, "kuka_link_0")
    assert found.distance == pytest.approx(0.028) and "mount: {flange: 0.154}" in found.cure


def test_touches_are_read_by_name_and_kept_even_if_they_are_refused(tmp_path, monkeypatch, capsys):
    path, position, done = tmp_path / "touches.yaml", np.linspace(-0.6, 0.6, 7), threading.Event()
    path.write_text("earlier")
    with Lab(tmp_path) as lab:
        publisher = lab.node.create_publisher(JointState, "/kuka/joint_states", 10)

        def publish():
            while not done.wait(0.02):
                publisher.publish(JointState(name=NAMES[::-1], position=position[::-1].tolist()))

        monkeypatch.setenv("ROS_DOMAIN_ID", str(lab.domain))
        monkeypatch.setattr("sys.stdin", io.StringIO("\n\ndone\n\n\n"))
        (driver := threading.Thread(target=publish)).start()
        try:
            assert wmpc_bt("tool", path, "--topic", "/kuka/joint_states") == 2
        finally:
            done.set()
            driver.join()
    assert "there are 2 touches" in capsys.readouterr().err
    written = read_document(path).value
    assert np.array([written["tip"], written["fingers"]]) == pytest.approx(
        np.tile(position, (2, 2, 1))
    )
    assert (tmp_path / "touches.1.yaml").read_text() == "earlier"
