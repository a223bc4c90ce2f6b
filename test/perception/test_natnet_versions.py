"""NatNet 4.5 and later, and how seldom Motive is asked for its descriptions."""

import random

import pytest

from support.natnet_server import Motive, frame, message, models, server_info, until
from wmpc_base.errors import InputError
from wmpc_perception.motive.session import Session
from wmpc_perception.natnet_source import NatNetSettings, NatNetSource

CUP = {3: ((1.5, 0.25, -2.0), (0, 0.6, 0, 0.8), True)}
MUG = {8: ((1.0, 0.5, -1.0), (0, 0, 0, 1), True)}
NEW = (4, 5)


def serving(version=NEW, bodies=lambda index: CUP, changed=lambda index: False, **options):
    def frames(index):
        return [frame(index / 120, bodies(index), version, 0.004, 3, 2, changed(index))]

    return Motive(server_info(version), models({3: "Cup"}, version, 3), frames, **options)


def converse(motive, seconds, meanwhile=lambda index: None):
    """A client against a server, with no socket and on a clock of their own."""
    received, asked = [], []
    session = Session(lambda *measurement: received.append(measurement), False, 0.0)
    motive.socket.close()
    for index in range(seconds * 120):
        now = index / 120
        meanwhile(index)
        for request in session.requests(now):
            asked += [now] * (request[0] == 4)
            if reply := motive.answer(request, "client"):
                session.receive(reply, now)
        for datagram in [] if motive.stopped else motive.frames(index):
            session.receive(datagram, now)
    return received, asked


def greeted(version, received):
    session = Session(lambda *measurement: received.append(measurement), False, 0.0)
    session.receive(server_info(version), 0.0)
    session.receive(models({3: "Cup"}, version), 0.0)
    return session


@pytest.mark.parametrize("version", [NEW, (4, 9), (5, 0)], ids=str)
def test_the_sections_of_4_5_and_of_later_versions_are_skipped_by_their_size(version):
    received, _ = converse(serving(version), 1)
    assert len(received) >= 118
    name, stamp, pose, tracked = received[-1]
    assert (name, pose.position, tracked) == ("Cup", CUP[3][0], True)
    assert stamp == pytest.approx(119 / 120 - 0.004)


def test_a_server_that_says_4_5_may_stream_the_layout_of_4_0():
    motive = serving((4, 0))
    motive.replies[0] = server_info(NEW)
    assert {measurement[0] for measurement in converse(motive, 1)[0]} == {"Cup"}


@pytest.mark.parametrize("version", [(3, 0), (4, 1)], ids=str)
def test_the_descriptions_are_asked_for_once(version):
    assert len(converse(serving(version), 4)[1]) == 1


@pytest.mark.parametrize("version", [(3, 0), NEW], ids=str)
def test_they_are_asked_for_again_when_assets_change_or_an_id_is_new(version):
    motive = serving(version, lambda i: CUP | MUG if i >= 480 else CUP, lambda i: i == 240)

    def edit(index):
        if names := {240: {3: "Beaker"}, 480: {3: "Beaker", 8: "Mug"}}.get(index):
            motive.replies[4] = models(names, version)

    received, asked = converse(motive, 6, edit)
    assert asked == pytest.approx([0, 2, 4], abs=0.02)
    assert [*dict.fromkeys(measurement[0] for measurement in received)] == ["Cup", "Beaker", "Mug"]


def test_asking_backs_off_and_ends_for_an_id_that_is_never_described():
    assert len(converse(serving(changed=lambda index: True), 15)[1]) == 5
    received, asked = converse(serving(bodies=lambda i: CUP | MUG if i > 120 else CUP), 10)
    assert len(asked) == 2 and received[-1][0] == "8"


def test_a_server_that_wants_a_mask_is_given_one_and_one_that_does_not_is_not():
    assert converse(serving((4, 1), needs_mask=True), 3)[0][0][0] == "Cup"
    motive = serving()
    answer = motive.answer
    motive.answer = lambda request, sender: request[:3] != b"\4\0\4" and answer(request, sender)
    assert converse(motive, 3)[0][0][0] == "Cup"


@pytest.mark.parametrize("answers", [True, False])
def test_frames_that_stop_when_motive_is_asked_come_back(answers):
    motive = serving((4, 1), stops_when_asked=True)
    if not answers:
        del motive.replies[4]
    received, asked = converse(motive, 10)
    assert len(received) > 120 * (9.4 if answers else 8.4)
    assert (received[-1][0], len(asked)) == (("Cup", 1) if answers else ("3", 2))


def test_the_probe_reports_on_a_server_that_takes_the_client_back_only_from_a_new_port():
    from wmpc_perception.motive.probe import probe

    with serving((4, 9), lambda index: CUP | MUG, stops_when_asked="new port") as motive:
        motive.replies[4] = models({3: "Cup", 8: "Mug", 9: "Lid"}, (4, 9))
        found = probe(NatNetSettings(command_port=motive.port), seconds=0.3, timeout=20)
    assert (found.version, found.problem) == ((4, 9), "")
    assert found.bodies == {"Cup": 1.0, "Mug": 1.0, "Lid": 0.0} and found.rate > 0
    assert "newer than NatNet 4.5" in found.notes[0] and "frames stopped" in found.notes[1]


def test_frames_that_stay_stopped_are_explained_and_the_cure_works():
    received = []
    with serving(stops_when_asked="never") as motive:
        with NatNetSource(NatNetSettings(command_port=motive.port), lambda *_: None) as source:
            until(lambda: "set ask_names to false" in source.problem())
        motive.stopped = False
        settings = NatNetSettings(command_port=motive.port, ask_names=False)
        with NatNetSource(settings, lambda *measurement: received.append(measurement)):
            until(lambda: len(received) > 10)
    assert received[0][0] == "3" and motive.requests.count(4) == 1


@pytest.mark.parametrize(
    ("version", "spoil", "words"),
    [
        (NEW, lambda good: good[:-9], "cut short.*fewer markers"),
        (NEW, lambda good: message(7, good[4:] + b"abc"), "whole packets.*only one server"),
        ((4, 9), lambda good: message(7, good[4:] + b"abc"), "last known is NatNet 4.5"),
    ],
    ids=["cut", "other layout", "newer layout"],
)
def test_the_advice_fits_the_fault(version, spoil, words):
    packet = spoil(frame(1, CUP, version))
    with (
        Motive(server_info(version), models({}, version), lambda index: [packet]) as motive,
        NatNetSource(NatNetSettings(command_port=motive.port), lambda *_: None) as source,
    ):
        until(lambda: "sends" in source.problem())
        with pytest.raises(InputError, match=words) as error:
            source.wait(0)
    assert ("markers" in str(error.value)) == ("cut" in words)


@pytest.mark.parametrize("version", [(4, 1), NEW, (4, 9)], ids=str)
def test_no_cut_packet_gives_a_wrong_pose_or_name(version):
    received = []
    session = greeted(version, received)
    good, names = frame(1.0, CUP, version, markers=2, bones=1), models({3: "Mug"}, version, 2)
    for packet in (good, names):
        for length in range(len(packet)):
            session.receive(packet[:length], 1.0)
            session.receive(message(packet[0], packet[4:length]), 1.0)
    # A cut that leaves whole sections and as many bytes as a suffix has cannot be told by length.
    assert {(name, pose.position) for name, _, pose, _ in received} <= {("Cup", CUP[3][0])}
    assert session.names.known == {3: "Cup"}
    assert len(received) <= 4 and session.unreadable >= 2 * (len(good) + len(names)) - 4


@pytest.mark.parametrize("version", [(3, 0), (4, 1), NEW, (4, 9)], ids=str)
def test_garbled_packets_raise_nothing_and_the_stream_recovers(version):
    rng = random.Random(str(version))
    good = [frame(1, CUP, version, 0, 2, 1), models({3: "Cup"}, version, 2), server_info(version)]
    for _ in range(300):
        packet, received = bytearray(rng.choice(good)), []
        for _ in range(rng.randint(1, 4)):
            place, size = rng.randrange(4, len(packet)), rng.choice([0, 1, 4, 8])
            packet[place : place + size] = rng.choice([b"", b"\xff" * 4, rng.randbytes(size)])
        session = greeted(version, received)
        session.receive(message(packet[0], bytes(packet[4:])), 1.0)
        for datagram in (good[2], frame(5, CUP, version), good[1], frame(5.1, CUP, version)):
            session.receive(datagram, 1.1)
        assert (received[-1][0], received[-1][2].position) == ("Cup", CUP[3][0])
