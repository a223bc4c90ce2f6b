import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.mocap import HERE, along_x, follow
from support.motions import belt, errors, reach, sway, turntable, wander, watch, worst_rms
from wmpc_base.pose import Pose
from wmpc_perception.track import Track
from wmpc_perception.tracker import Tracker


def watched(kind, seconds, start, **options):
    rng = np.random.default_rng(0)
    motion = kind(rng)
    run = watch(motion, seconds, rng, **options)
    return motion, [(now, track) for now, track in run if now > start]


@pytest.mark.parametrize(("kind", "far"), [(belt, 2), (sway, 10), (wander, 90), (turntable, 90)])
def test_smooth_motion_is_predicted_and_the_uncertainty_is_honest(kind, far):
    motion, run = watched(kind, 6, 0.5)
    for ahead, most in [(0.1, 0.001), (0.2, 0.002)]:
        stated = np.array([track.uncertainty_in(ahead) for _, track in run])
        assert stated[:, 0].max() < 1.5 * most
        for part, off in enumerate(errors(motion, run, ahead)):
            assert worst_rms(off) < most / (1, 0.05)[part]
            assert 0.3 < worst_rms(off / stated[:, part, None]) < 1.5
    assert worst_rms(errors(motion, run[100:], 5.0)[0]) < far / 1000


@pytest.mark.parametrize("options", [{"rate": 10}, {"rate": 500}, {"hidden": (1.5, 1.95)}])
def test_sway_is_predicted_at_other_rates_and_after_a_gap(options):
    motion, run = watched(sway, 3, 2, **options)
    assert worst_rms(errors(motion, run, 0.1)[0]) < 0.0015


def test_a_reach_is_followed_and_does_not_run_off():
    motion, run = watched(reach, 4, 0.1)
    assert worst_rms(errors(motion, run, 0.1)[0]) < 0.012
    assert max(math.dist(track.poses_in([6])[0].position, HERE) for _, track in run) < 2


@pytest.mark.parametrize(("before", "after"), [(0, 0.3), (0.3, -0.3), (0.1, 0.2)])
def test_a_sudden_change_of_velocity_is_remembered_for_a_while(before, after):
    path = along_x(lambda t: (t - 1) * (before if t < 1 else after))
    stated = [track.uncertainty_in(0.1)[0] for _, track in follow(path, 4, wrong=0)]
    change, frame = 0.1 * abs(after - before), len(stated) - 360
    assert stated[frame] < 0.001
    assert stated[frame + (3 if change > 0.02 else 8)] > change / 4
    assert change / 5 < stated[frame + 120] < change / 2
    assert stated[-1] < 0.001


def test_a_still_body_stays_where_it_is_and_a_gap_adds_doubt():
    tracker = Tracker()
    *_, (now, track) = follow(lambda t: HERE, 1, tracker=tracker)
    assert track.poses_in([0, 0.1, 6]) == [track.pose] * 3
    assert track.uncertainty_in(6) == track.uncertainty_in(0.1) < (0.0002, 0)
    assert tracker.track("cup", now + 0.15).uncertainty_in(0.1)[0] > 0.003


def test_the_frame_and_the_offset_apply_to_the_prediction():
    frame, offset = Pose((1, 0, 0), (0.6, 0, 0, 0.8)), Pose((0.1, 0, -0.05), (0, 0.6, 0, 0.8))
    tracker = Tracker(frame=frame, offsets={"cup": offset})
    plain, placed = (watched(turntable, 2, 0, tracker=t)[1][-1][1] for t in (None, tracker))
    expected = frame @ plain.poses_in([0.5])[0] @ offset
    assert placed.poses_in([0.5])[0].matrix() == pytest.approx(expected.matrix())
    assert placed.uncertainty_in(0.2)[0] > plain.uncertainty_in(0.2)[0]
    now, soon = placed.poses_in([0, 1e-3])
    turn = Rotation.from_matrix((soon @ now.inverse()).matrix()[:3, :3]).as_rotvec()
    assert now == placed.pose
    assert placed.angular_velocity == pytest.approx(turn / 1e-3, abs=0.005)
    moved = np.subtract(soon.position, now.position)
    assert placed.velocity == pytest.approx(moved / 1e-3, abs=0.001)


def test_a_track_from_another_source_goes_on_at_its_velocities():
    track = Track(Pose((1, 0, 0)), (0.1, 0, 0), uncertainty=0.002, angular_velocity=(0, 0, 0.5))
    expected = Pose((1.2, 0, 0), (0, 0, math.sin(0.5), math.cos(0.5)))
    assert track.poses_in([2])[0].matrix() == pytest.approx(expected.matrix())
    assert track.uncertainty_in(2) == (0.002, 0)
