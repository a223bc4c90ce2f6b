import math

import pytest
from geometry_msgs.msg import PoseStamped

from support.natnet_server import Motive, frame, models, server_info
from support.ros_lab import Lab
from wmpc_bt.ros.clock import NANO, nanoseconds
from wmpc_bt.ros.polling import PollingSubscriber

LEVEL = (0, 0, 0, 1)


def frames(index):
    bodies = {1: ((0.1, 0.2, 0.3), LEVEL, True), 2: ((1, 1, 1), LEVEL, False)}
    return [frame(index / 120, bodies, delay=0.05)]


def test_tracked_bodies_are_published_z_up_and_hidden_ones_are_not(tmp_path):
    motive = Motive(server_info(), models({1: "Rigid Body 1", 2: "Table"}), frames)
    with motive, Lab(tmp_path, use_sim_time=False) as lab:
        seen, hidden = (
            PollingSubscriber(lab.node, PoseStamped, f"/{n}/pose")
            for n in ("Rigid_Body_1", "Table")
        )
        lab.start("natnet", command_port=motive.port)
        lab.spin(lambda: lab.node.count_publishers("/Table/pose"), math.inf)
        for _ in range(10):
            (message,) = lab.spin(seen.take, math.inf)
        position, now = message.pose.position, lab.node.get_clock().now().nanoseconds
        assert (position.x, position.y, position.z) == pytest.approx((0.1, -0.3, 0.2))
        assert 0.049 < (now - nanoseconds(message.header.stamp)) / NANO < 60
        assert message.header.frame_id == "mocap" and not hidden.take()
        lab.processes["natnet"].terminate()
        assert lab.exit_status("natnet", math.inf) == 0
