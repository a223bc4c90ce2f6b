import math
import threading

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.mocap import HERE, along_x, follow
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_perception.tracker import MAX_BODIES, Tracker, TrackerSettings


def between(run, start, end):
    tracks = [(now, track) for now, track in run if start < now < end]
    assert tracks
    return tracks


def worst_error(run, path):
    return max(math.dist(track.pose.position, path(now)) for now, track in run)


def settled(**options):
    """A tracker that has seen the cup at HERE until 1 s."""
    tracker = Tracker(**options)
    for index in range(121):
        tracker.feed("cup", index / 120, Pose(HERE), True)
    return tracker


@pytest.mark.parametrize(("noise", "seconds"), [(0, 5), (3e-4, 61), (1e-3, 15)])
def test_a_still_body_keeps_one_pose(noise, seconds):
    run = between(follow(lambda t: HERE, seconds, noise=noise), 1.2, seconds + 1)
    assert len({track.pose for _, track in run}) == 1
    assert all(track.velocity == (0, 0, 0) and not track.lost for _, track in run)
    assert run[-1][1].still_for == pytest.approx(seconds, abs=0.3)
    assert worst_error(run, lambda t: HERE) <= noise / 2 + 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_steady_motion_is_predicted_over_the_latency(seed):
    path = along_x(lambda t: 0.2 * max(t - 1, 0))
    run = between(follow(path, 6, seed=seed), 1.1, 6)
    assert worst_error(run, path) < 0.002
    assert all(track.still_for == 0 for _, track in run)
    for _, track in between(run, 1.5, 6):
        assert track.velocity == pytest.approx((0.2, 0, 0), abs=0.01)
        assert 1e-5 < track.uncertainty < 1e-3


def test_a_curve_is_followed():
    def path(t):
        return HERE + 0.1 * np.array([math.cos(2 * t), math.sin(2 * t), 0])

    assert worst_error(between(follow(path, 4), 0.3, 4), path) < 0.002


@pytest.mark.parametrize("noise", [0, 3e-4])
def test_creep_is_followed_and_is_not_rest(noise):
    path = along_x(lambda t: 0.005 * np.clip(t - 1, 0, 4))
    run = list(follow(path, 6, noise=noise))
    assert worst_error(between(run, 0.5, 6), path) < 0.002
    assert all(track.still_for == 0 for _, track in between(run, 1.35, 5))
    assert 0.8 < run[-1][1].still_for < 1.2


def test_shaking_on_the_spot_is_not_rest():
    run = follow(along_x(lambda t: 0.003 * math.sin(40 * t)), 3)
    assert all(track.still_for == 0 for _, track in between(run, 0.3, 3))


def test_turning_on_the_spot_is_not_rest_and_carries_an_offset_shape_round():
    tracker = Tracker(offsets={"cup": Pose((0.1, 0, 0))})
    for index in range(900):  # through more than a whole turn, so through both signs
        tracker.feed(
            "cup", index / 120, Pose(HERE, Rotation.from_euler("z", index / 120).as_quat())
        )
    track = tracker.track("cup", 7.5)
    cos, sin = math.cos(7.5), math.sin(7.5)
    assert track.pose.position == pytest.approx(HERE + 0.1 * np.array([cos, sin, 0]), abs=1e-4)
    assert track.velocity == pytest.approx((-0.1 * sin, 0.1 * cos, 0), abs=0.005)
    assert track.still_for == 0


@pytest.mark.parametrize("speed", [0, 0.2])
@pytest.mark.parametrize("size", [0.01, 0.3])
def test_a_brief_jump_is_ignored(size, speed):
    run = between(follow(along_x(lambda t: speed * t + size * (1 < t < 1.07)), 2), 0.6, 2)
    assert worst_error(run, along_x(lambda t: speed * t)) < 0.002
    assert not any(track.lost for _, track in run)


def test_a_lasting_jump_is_followed():
    path = along_x(lambda t: 0.05 * (t > 1))
    run = between(follow(path, 2), 1.15, 2)
    assert worst_error(run, path) < 0.002
    assert all(track.still_for < now - 1 for now, track in run)


def test_a_gap_loses_the_body_and_restarts_its_rest():
    tracker = Tracker()
    before = between(follow(lambda t: HERE, 1, tracker=tracker), 0, 2)[-1][1]
    assert not tracker.track("cup", 1.15).lost
    lost = tracker.track("cup", 1.25)
    assert (lost.lost, lost.pose, lost.still_for) == (True, before.pose, 0)
    assert lost.age == pytest.approx(0.25, abs=0.02)
    assert lost.uncertainty > 10 * before.uncertainty
    back = between(follow(lambda t: HERE if t > 2 else None, 3, tracker=tracker), 2.05, 3)
    assert all(t.pose == before.pose and not t.lost and t.still_for < now - 2 for now, t in back)
    assert back[-1][1].still_for > 0.9


def test_a_body_that_comes_back_elsewhere_is_lost_until_it_is_found_there():
    path = along_x(lambda t: 0.1 * (t > 1.2))
    run = between(follow(lambda t: None if 1 < t < 1.5 else path(t), 2), 1.25, 2)
    assert worst_error([(now, track) for now, track in run if not track.lost], path) < 0.003


def test_a_lost_body_is_not_extrapolated():
    run = list(follow(lambda t: None if t > 1 else along_x(lambda t: 0.2 * t)(t), 2))
    assert run[-1][1].pose.position[0] == pytest.approx(HERE[0] + 0.2, abs=0.003)
    assert run[-1][1].velocity == (0, 0, 0)


@pytest.mark.parametrize(
    "measurement",
    [
        lambda t: (t, Pose(HERE), False),
        lambda t: (t, None, True),
        lambda t: (t, Pose(), True),
        lambda t: (t, Pose(HERE), None),
        lambda t: (1.0, Pose(HERE), True),
        lambda t: (t - 0.9, Pose(HERE), True),
        lambda t: (t + 100, Pose(HERE), True),
        lambda t: (math.nan, Pose(HERE), True),
    ],
    ids=["untracked", "no pose", "origin", "frozen", "one stamp", "late", "future", "nan"],
)
def test_what_is_no_measurement_loses_the_body_after_the_set_time(measurement):
    tracker = settled(settings=TrackerSettings(lost_after=0.5))
    assert not tracker.track("cup", 1.49).lost
    for index in range(121, 182):
        tracker.feed("cup", *measurement(index / 120))
    assert tracker.track("cup", 1.51).lost


def test_it_recovers_when_the_clock_is_set_back():
    tracker = settled()
    for index in range(40):
        tracker.feed("cup", -50 + index / 120, Pose(HERE), True)
    track = tracker.track("cup", -50 + 40 / 120)
    assert not track.lost
    assert 0 < track.still_for < 40 / 120


def test_a_wrong_first_frame_is_never_reported():
    tracker = Tracker()
    for index, position in enumerate([HERE + 1, HERE, HERE]):
        tracker.feed("cup", index / 120, Pose(position), True)
        assert tracker.track("cup", index / 120) is None
    tracker.feed("cup", 3 / 120, Pose(HERE), True)
    assert tracker.track("cup", 3 / 120).pose.position == pytest.approx(HERE)


def test_the_frame_and_the_offset_place_the_shape():
    quarter = (0, 0, math.sqrt(0.5), math.sqrt(0.5))
    options = {"frame": Pose((1, 0, 0), quarter), "offsets": {"cup": Pose((0.1, 0, -0.05))}}
    track = settled(**options, clock=lambda: 1.0).track("cup")
    assert track.pose.position == pytest.approx((0.8, 0.6, 0.05))
    run = list(follow(along_x(lambda t: 0.2 * t), 1, noise=0, wrong=0, tracker=Tracker(**options)))
    assert run[-1][1].velocity == pytest.approx((0, 0.2, 0), abs=1e-6)


@pytest.mark.parametrize("rate", [30, 360])
def test_other_rates(rate):
    path = along_x(lambda t: 0.2 * max(t - 2, 0))
    run = list(follow(path, 4, rate=rate))
    assert len({track.pose for _, track in between(run, 1.2, 2)}) == 1
    assert worst_error(between(run, 2.3, 4), path) < 0.002


def test_reading_from_another_thread_changes_nothing():
    path = along_x(lambda t: 0.1 * t)
    tracker, done = Tracker(), threading.Event()

    def read():
        while not done.wait(1e-4):
            tracker.track("cup", 0.5)

    reader = threading.Thread(target=read)
    reader.start()
    try:
        disturbed = list(follow(path, 2, tracker=tracker))
    finally:
        done.set()
        reader.join()
    assert disturbed == list(follow(path, 2))


def test_the_number_of_bodies_is_bounded():
    tracker = Tracker()
    for name in range(MAX_BODIES + 5):
        for index in range(3):
            tracker.feed(str(name), index / 120, Pose(HERE), True)
    assert len(tracker.names()) == MAX_BODIES


def test_a_bad_setting_is_refused():
    with pytest.raises(InputError, match="lost_after is nan; expected"):
        TrackerSettings(lost_after=math.nan)


@pytest.mark.parametrize(
    ("stamp", "x", "message"),
    [
        (lambda now: now, 0.5, ""),
        (lambda now: now + 1.8e9, 0.5, "on one clock"),
        (lambda now: now - 30, 0.5, "on one clock"),
        (lambda now: now - 5 * (now > 0.2), 0.5, "stamps that went back"),
        (lambda now: float("nan"), 0.5, "has the stamp nan"),
        (lambda now: now, 500, "looks like millimetres"),
    ],
)
def test_a_mistake_in_stamps_or_units_is_said_once(caplog, stamp, x, message):
    tracker = Tracker()
    for now in np.arange(0, 0.5, 0.01):
        tracker.feed("cup", stamp(now), Pose((x, 0, 0)), tracked=True)
        tracker.track("cup", now)
    tracker.track("cup", 1000.0)  # hidden for long, which is no mistake
    assert caplog.text.count(message) == 1 if message else not caplog.text
