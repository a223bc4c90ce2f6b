import math
import random
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.natnet_server import Motive, frame, message, models, server_info, until
from wmpc_base.errors import InputError
from wmpc_perception.motive.session import Session
from wmpc_perception.natnet_source import NatNetSettings, NatNetSource
from wmpc_perception.tracker import Tracker

CUP = {3: ((1.5, 0.25, -2.0), (0, 0.6, 0, 0.8), True)}


def cup_server(version=(3, 0), name="Cup", **options):
    return Motive(
        server_info(version),
        models({3: name}, version),
        lambda index: [frame(index / 120, CUP, version)],
        **options,
    )


def listening(motive, received, **settings):
    settings = NatNetSettings(command_port=motive.port, **settings)
    return NatNetSource(settings, lambda *measurement: received.append(measurement))


def greeted(received):
    session = Session(lambda *measurement: received.append(measurement), True, 0.0)
    session.receive(server_info(), 0.0)
    session.receive(models({3: "Cup"}), 0.0)
    return session


@pytest.mark.parametrize(
    ("version", "up", "position", "quaternion"),
    [
        ((3, 0), "y", (1.5, 2.0, 0.25), (0, 0, 0.6, 0.8)),
        ((4, 0), "z", (1.5, 0.25, -2.0), (0, 0.6, 0, 0.8)),
        ((4, 2), "y", (1.5, 2.0, 0.25), (0, 0, 0.6, 0.8)),
    ],
)
def test_unicast_gives_bodies_by_name(version, up, position, quaternion):
    received = []
    with cup_server(version) as motive, listening(motive, received, up=up) as source:
        source.wait(20, ["Cup"])
        until(lambda: received and 10 in motive.requests)  # a keep-alive
        with pytest.raises(InputError, match="did you mean 'Cup'"):
            source.wait(20, ["cup"])
    name, _, pose, tracked = received[0]
    assert (name, pose.position, tracked) == ("Cup", position, True)
    assert pose.orientation_xyzw == pytest.approx(quaternion)
    assert set(motive.requests) == {0, 4, 10}


def test_multicast_in_a_network_of_its_own():
    script = """
from support.natnet_server import *
from wmpc_perception.natnet_source import *
cup, got = {3: ((1.5, 0.25, -2.0), (0, 0, 0, 1), True)}, []
info = server_info(multicast=True, data_port=1600)
with Motive(info, models({3: "Cup"}), lambda i: [frame(i / 120, cup)], 1510, 1600):
    with NatNetSource(NatNetSettings(), lambda *m: got.append(m)):
        until(lambda: got)
print(got[0][0], got[0][2].position)
"""
    up = "import fcntl, socket, struct\n"
    up += "fcntl.ioctl(socket.socket(), 0x8914, struct.pack('16sH22x', b'lo', 0x1009))\n"
    if sys.platform != "linux" or subprocess.run(["unshare", "-rn", "true"]).returncode:
        pytest.skip("this machine gives no network namespaces")
    command = ["unshare", "-rn", sys.executable, "-c", up + script]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, timeout=60)
    assert done.stdout.decode().strip() == "Cup (1.5, 2.0, 0.25)", done.stderr.decode()


def test_it_follows_a_restart_with_another_version_and_other_names():
    received = []
    first = cup_server()
    with listening(first, received) as source:
        with first:
            until(lambda: received)
        until(source.problem)
        with cup_server((4, 1), "Mug", port=first.port):
            until(lambda: received[-1][0] == "Mug")
            assert source.server() == "Motive 2.1 (NatNet 4.1)"
    assert {measurement[0] for measurement in received} == {"Cup", "Mug"}


def test_packets_from_another_address_are_not_believed():
    received = []
    with (
        Motive(server_info(), models({3: "Cup"}), lambda index: []) as motive,
        listening(motive, received) as source,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other,
    ):
        until(source.names)
        other.bind(("127.0.0.2", 0))
        other.sendto(frame(1.0, CUP), motive.client)
        until(lambda: "Packets came from 127.0.0.2" in source.problem())
    assert received == []


@pytest.mark.parametrize(
    ("info", "datagrams", "words"),
    [
        (None, [], "No answer from Motive .* Local Interface"),
        (server_info(), [], "no frames arrive by unicast.* Broadcast Frame Data"),
        (server_info((2, 9)), [frame(1, CUP)], r"\(NatNet 2.9\) .* expected NatNet 3.0"),
        (server_info(), [frame(1, CUP, (4, 1))], "not of that version"),
    ],
    ids=["silent", "no frames", "old", "other layout"],
)
def test_the_message_says_what_to_check(info, datagrams, words):
    received = []
    with (
        Motive(info, models({3: "Cup"}), lambda index: datagrams) as motive,
        listening(motive, received) as source,
    ):
        until(lambda: len(motive.requests) > 1)
        with pytest.raises(InputError, match=words):
            source.wait(0.3)
    assert received == []


def test_a_failing_sink_is_reported():
    with (
        cup_server() as motive,
        NatNetSource(NatNetSettings(command_port=motive.port), lambda *_: 1 / 0) as source,
    ):
        until(lambda: "ZeroDivisionError" in source.problem())


def test_cut_and_corrupt_packets_are_survived():
    received, rng = [], random.Random(0)
    good = frame(1.0, CUP)
    session = greeted(received)
    for length in range(len(good)):
        session.receive(good[:length], 1.0)
        session.receive(message(7, good[4:length]), 1.0)
    assert (received, session.unreadable) == ([], 2 * len(good))
    for packet in [good, models({3: "Cup"}), server_info()]:
        for place in range(4, len(packet) - 4):
            for noise in (b"\xff\xff\xff\x7f", rng.randbytes(4)):
                greeted([]).receive(packet[:place] + noise + packet[place + 4 :], 1.0)
    session.receive(good, 1.0)
    assert len(received) == 1


def test_stamps_are_those_of_exposure_whatever_the_network_adds():
    received, rng = [], np.random.default_rng(0)
    session = greeted(received)
    for index in range(100):
        late = rng.uniform(0, 0.008) if index else 0
        session.receive(frame(500 + index / 120, CUP, delay=0.004), 7.004 + index / 120 + late)
    assert [m[1] for m in received] == pytest.approx(7 + np.arange(100) / 120)


@pytest.mark.parametrize(
    "body",
    [
        ((1, 2, 3), (0, 0, 0, 1), False),
        ((0, 0, 0), (0, 0, 0, 1), True),
        ((math.nan, 2, 3), (0, 0, 0, 1), True),
        ((1, 2, 3), (0, 0, 0, 0), True),
    ],
)
def test_a_body_without_a_usable_pose_is_untracked(body):
    received = []
    greeted(received).receive(frame(1.0, {3: body}), 1.0)
    assert received == [("Cup", 1.0, None, False)]


def test_a_paused_motive_loses_its_bodies():
    tracker, received = Tracker(), []
    session = greeted(received)
    for index in range(120):
        session.receive(frame(min(index, 60) / 120, CUP), index / 120)
        tracker.feed(*received[-1])
    assert tracker.track("Cup", 1.0).lost


@pytest.mark.parametrize("bad", [{"server": "motive"}, {"group": "10.0.0.1"}, {"command_port": 0}])
def test_bad_settings(bad):
    with pytest.raises(InputError, match="expected"):
        NatNetSettings(**bad)


def test_a_noisy_stream_of_a_still_body_gives_one_pose_stamped_at_its_exposure():
    received, tracker, poses = [], Tracker(), set()
    session = greeted(received)
    noise = np.random.default_rng(0).normal(0, 0.00003, (500, 7))
    for index, pose in enumerate(np.concatenate(CUP[3][:2]) + noise):
        body = {3: (pose[:3], pose[3:], True)}
        session.receive(frame(1300 + index / 120, body, delay=0.004, markers=5), index / 120)
        tracker.feed(*received[index])
        if index > 40:
            poses.add(tracker.track("Cup", index / 120).pose)
    assert len(poses) == 1
    assert received[0][1] == pytest.approx(-0.004, abs=1e-4)  # Motive's own latency


@pytest.mark.parametrize("version", [(3, 0), (4, 1)])
def test_markers_and_skeletons_are_passed_over_and_an_untracked_body_has_no_pose(version):
    bodies = {1: ((0, 0, 0), (0, 0, 0, 1), False), **CUP}
    packet = frame(7.0, bodies, version, markers=15, bones=16)
    names, received = models({1: "Table", 3: "Cup"}, version, markers=4), []
    with (
        Motive(server_info(version), names, lambda index: [packet]) as motive,
        listening(motive, received),
    ):
        until(lambda: len(received) >= 2)
    table, cup = ((name, pose, tracked) for name, _, pose, tracked in received[:2])
    assert table == ("Table", None, False)
    assert (cup[0], cup[1].position, cup[2]) == ("Cup", (1.5, 2.0, 0.25), True)


@pytest.mark.parametrize("minor", [5, 7, 9])
def test_old_servers_with_their_shorter_greeting_are_refused_by_name(minor):
    hello = message(1, server_info((2, minor))[4 : 4 + 256 + 8])  # the name and the two versions
    with (
        Motive(hello, None, lambda index: [frame(index / 120, CUP)]) as server,
        listening(server, []) as source,
        pytest.raises(InputError, match=f"NatNet 2.{minor}"),
    ):
        source.wait(20)


def test_a_clock_that_is_set_back_and_names_that_are_made_up_are_said(caplog):
    session = greeted([])
    session.receive(frame(50.0, CUP), 0.1)
    assert not caplog.text
    session.receive(frame(1.0, CUP), 0.2)
    assert "went back from 50.00 s to 1.00 s" in caplog.text
    for now in (0.3, 0.4):
        session.receive(models({3: "Cup", 4: "Cup"}), now)
    assert caplog.text.count("'Cup (4)'") == 1
