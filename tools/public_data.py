"""Check the readers on real takes, NatNet packets, scans and trees that other projects publish.

    python tools/public_data.py FOLDER [pytest's options, such as -k natnet]

FOLDER holds clones of those projects, side by side; docs/public_data.md lists them. The test suite
checks the same things on input of our own.
"""

import math
import os
import re
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_dir():
        sys.exit(__doc__)
    os.environ["PUBLIC_DATA"] = sys.argv[1]
    sys.exit(pytest.main([__file__, "-rP", "--tb=short", *sys.argv[2:]]))

from support.natnet_server import Motive, message, server_info, until
from support.ticking import mistakes
from wmpc_bt import InputError, Pose
from wmpc_bt.authoring.caption import draw_text
from wmpc_bt.authoring.load import read_tree
from wmpc_perception.cloud import find_things, read_cloud
from wmpc_perception.motive.session import Session
from wmpc_perception.natnet_source import NatNetSettings, NatNetSource
from wmpc_perception.take import read_take
from wmpc_perception.tracker import Tracker


def public(name):
    """The path of a file in one of the clones."""
    path = Path(os.environ["PUBLIC_DATA"]) / name
    if not path.is_file():
        pytest.fail(f"{path} is missing; docs/public_data.md says where to get it", pytrace=False)
    return path


# The format, the rate in Hz, and the first rigid body or else the first marker: its name, the
# number of frames that lack it, and its first position in metres, in Motive's own axes.
TAKES = {
    "mocap/python/testData/v1.1.csv":
        ("1.1", 120, "Rigid Body 1", 20, (-0.01044001, 0.9050402, 0.70895135)),
    "hmv-s16/python/rhinoscripts/sample_optitrack_take.csv":
        ("1.21", 120, "Rigid Body 1", 0, (0.060002, 0.01915, 0.076611)),
    "rigid-body-motion/tests/test_data/optitrack.csv":
        ("1.22", 60, "RigidBody 01", 0, (-0.10650912, 1.55687256, -0.27749178)),
    "parse_optitrack_csv/python/test/test.csv":
        ("1.23", 120, "ernesto_body", 1, (3.717927, 0.045963, -2.20953)),
    "optitrack-motive-file-converter/test_data/test_markers_enabled.csv":
        ("1.23", 360, "Unlabeled 1036", None, (2.659741943, -0.830793884, -2.86219165)),
    "optitrack-motive-file-converter/test_data/test_default.csv":
        ("1.23", 360, None, None, None),
    "point-tracking-filter/recordings/optitrack/fast1 2026-08-04 02.58.35 PM.csv":
        ("1.24", 120, "Oak-D-Kamera:Marker 001", None, (-0.96645729, 3.02153687, 1.33247421)),
}  # fmt: skip


@pytest.mark.parametrize("file", TAKES)
def test_take(file):
    version, rate, name, missing, first = TAKES[file]
    unstated = {"units": "cm", "rotation_order": "XYZ"} if version == "1.22" else {}
    take = read_take(public(file), **unstated)
    assert (take.version, take.rate) == (version, rate)
    rows = re.findall(rb"^(?:\d+|frame),", public(file).read_bytes(), re.MULTILINE)
    assert len(take.times) == len(rows)
    if missing is None:
        assert not take.bodies
    else:
        assert (~take.body(name).tracked).sum() == missing
    if name:
        found = take.body(name).positions[0] if take.bodies else take.markers[name].first_position
        assert tuple(found) == pytest.approx((first[0], -first[2], first[1]), abs=1e-8)


def packet_3_0(name):
    return public(f"python_natnet/test_data/{name}_packet_v3.bin").read_bytes()


def first_bodies(count, hello, descriptions, packet, **settings):
    """Name, pose and flag of the first bodies that arrive when the packets come over loopback."""
    received = []
    with Motive(hello, descriptions, lambda index: [packet]) as motive:
        settings = NatNetSettings(command_port=motive.port, multicast=False, **settings)
        with NatNetSource(settings, lambda *body: received.append(body)) as source:
            source.wait(20)
            until(lambda: len(received) >= count)
    return {name: (pose, tracked) for name, _, pose, tracked in received[:count]}


def test_natnet_3_0_capture_of_a_still_body():
    capture, frames = public("python_natnet/test_data/raw/traffic.pcapng").read_bytes(), []
    while capture:
        kind, size = struct.unpack_from("<II", capture)
        if kind == 6 and capture[70:72] == b"\7\0":  # after the block, Ethernet, IP and UDP heads
            frames.append(capture[70 : 28 + struct.unpack_from("<I", capture, 20)[0]])
        capture = capture[size:]
    assert len(frames) == 518
    received = []
    session = Session(lambda *measurement: received.append(measurement), False, 0.0)
    for datagram in map(packet_3_0, ("serverinfo", "modeldef")):
        session.receive(datagram, 0.0)
    tracker, poses = Tracker(), set()
    for index, datagram in enumerate(frames):
        session.receive(datagram, index / 120)
        tracker.feed(*received[index])
        if index > 40:
            poses.add(tracker.track("RaceQuad", index / 120).pose)
    assert len(poses) == 1
    assert 0.001 < -received[0][1] < 0.02  # Motive's own latency


def test_natnet_3_0_packets():
    packets = map(packet_3_0, ("serverinfo", "modeldef", "mocapframe"))
    pose, tracked = first_bodies(1, *packets, up="z")["RaceQuad"]
    expected = Pose((0.17445, 1.44713, -0.73430), (-0.05459, 0.50995, 0.04370, -0.85736))
    assert tracked and pose.matrix() == pytest.approx(expected.matrix(), abs=3e-5)


def test_natnet_4_1_packets():
    descriptions, packet = (
        public(f"OptiTracker-OLD/OptiTracker/{name}_1.bin").read_bytes()
        for name in ("descriptions_frame", "frame_data_bytestream")
    )
    bodies = first_bodies(2, server_info((4, 1)), message(5, descriptions), packet)
    assert bodies["Table"] == (None, False)
    assert bodies["Triangle"][0].position == pytest.approx((1.02859, -0.119, 0.00892), abs=1e-5)
    assert bodies["Triangle"][1] is True


@pytest.mark.parametrize(("motive", "minor"), [("1.5.0", 5), ("1.7.2", 7), ("1.9.0", 9)])
def test_natnet_2_is_refused_by_name(motive, minor):
    hello, packet = (
        public(f"natnet-decode/tests/data/frame-motive-{motive}-00{index}.bin").read_bytes()
        for index in (0, 1)
    )
    with pytest.raises(InputError, match=f"NatNet 2.{minor}"):
        first_bodies(1, hello, None, packet)


@pytest.mark.parametrize(
    ("name", "normal", "heights"),
    [
        ("table_scene_mug_stereo_textured", (0.016, -0.838, -0.546), [0.11]),
        ("milk_cartoon_all_small_clorox", (0.005, -0.821, -0.571), [0.21, 0.255, 0.265]),
    ],
)
def test_scan(name, normal, heights):
    cloud = read_cloud(public(f"pcl/test/{name}.pcd"))
    found = find_things(cloud.points, viewpoint=cloud.viewpoint)
    angle = math.degrees(math.acos(found.table.normal @ normal / np.linalg.norm(normal)))
    print(f"plane: {angle:.2f} degrees; heights:", *(f"{t.size[2]:.3f}" for t in found.things))
    near = [thing for thing in found.things if thing.pose.position[2] < 1.3]  # not the chair
    near.sort(key=lambda thing: thing.pose.position[0])
    assert angle < 2 and [thing.size[2] for thing in near] == pytest.approx(heights, abs=0.01)


TREES = {
    "BehaviorTree.CPP/examples/test_files": ["subtree_test", "log_test"],
    "moveit_pro_example_ws/src/lab_sim/objectives": [
        "3_waypoint_pick_and_place",
        "pick_all_pill_bottles",
        "pick_from_pose",
    ],
    "moveit_pro_example_ws/src/factory_sim/objectives": ["pick_and_place_brackets_from_left_bin"],
    "navigation2/nav2_bt_navigator/behavior_trees": [
        "follow_point",
        "navigate_to_pose_w_replanning_and_recovery",
        "odometry_calibration",
    ],
    "turtlebot3_behavior_demos/tb_autonomy/bt_xml": ["tree_queue"],
}


@pytest.mark.parametrize("file", [f"{at}/{name}.xml" for at in TREES for name in TREES[at]])
def test_tree_is_drawn_and_has_only_unknown_nodes(file):
    found, drawing = mistakes(public(file)), draw_text(read_tree(public(file), {}, ())[0])
    unknown = [re.search(r"unknown (?:node|subtree) '(.*?)'", line) for line in found]
    assert all(unknown)
    assert drawing.count("[unknown]") == len(unknown)
    assert all(match[1] in drawing for match in unknown)
