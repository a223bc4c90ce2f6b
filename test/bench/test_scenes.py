"""That the reactive benchmark's scenes are what its manual says."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wmpc_bt.bench.moving_targets import held_cup, led_cup, turntable
from wmpc_bt.bench.reaching_hand import GRIPPER_SPACE
from wmpc_bt.bench.reactive_scenes import disturbed_scene
from wmpc_bt.bench.scene_builder import build
from wmpc_bt.bench.take_scenes import ROOM, Recorded, at_scales
from wmpc_bt.cell.scene_file import load_scene
from wmpc_perception.take import BodyTrack, Take


def path_of(body):
    times, positions = (np.array([k[key] for k in body["motion"]]) for key in ("time", "position"))
    return times, positions, np.linalg.norm(np.diff(positions, axis=0), axis=1) / np.diff(times)


def test_a_published_seed_keeps_its_scene():
    event = disturbed_scene("moved_cup", 70001)["events"][0]
    assert [event["tool_within"], *event["move_to"]] == pytest.approx(
        [0.1981349, 0.2931222, -0.38583024, 0.03235493]
    )


def test_a_held_cup_sways_as_far_and_as_fast_as_asked():
    scene = build("any", partial(held_cup, sway=0.004, band=0.8), 1)
    times, positions, _ = path_of(scene["objects"][1])
    held = positions[(times > 2) & (times < 30)]
    assert held.std(axis=0) == pytest.approx([0.004] * 3, rel=0.1)
    power = np.abs(np.fft.rfft((held - held.mean(axis=0)).T * np.hanning(len(held)))) ** 2
    frequencies = np.fft.rfftfreq(len(held), 0.02)
    assert power[:, frequencies > 0.87].sum() < 1e-3 * power[:, frequencies > 0.7].sum()
    assert positions[-1] == pytest.approx(scene["objects"][1]["position"], abs=1e-6)


@pytest.mark.parametrize(("generator", "index"), [(led_cup, 1), (turntable, 0)])
def test_a_target_reaches_its_speed_while_the_task_runs(generator, index):
    slow, fast = (build("any", partial(generator, speed=speed), 2) for speed in (0.05, 0.4))
    for scene, speed in ((slow, 0.05), (fast, 0.4)):
        times, _, speeds = path_of(scene["objects"][index])
        assert [speeds.max(), speeds[times[1:] < 9].max()] == pytest.approx([speed] * 2, rel=0.01)
    assert slow["objects"][1 - index] == fast["objects"][1 - index]


def test_the_hand_leaves_the_gripper_its_space_and_ends_outside():
    peaks = []
    for seed in range(20):
        scene = disturbed_scene("reaching_hand", seed)
        hand = scene["obstacles"][0]
        times, positions, speeds = path_of(hand)
        for target in scene["objects"]:
            gaps = np.linalg.norm((positions - target["position"])[:, :2], axis=1) - hand["radius"]
            assert gaps.min() > GRIPPER_SPACE - 1e-5
        assert math.hypot(*positions[-1, :2]) > 1.09 and times[-1] < 25
        peaks.append(speeds.max())
    assert np.median(peaks) > 1.3 and max(peaks) < 1.61


def take_of(travel):
    """A second in which a body rises by `travel` and turns as many radians, with a gap."""
    times = np.arange(51) / 50
    turns = Rotation.from_rotvec(np.outer(times, [travel, 0, 0])).as_quat()
    track = BodyTrack(np.outer(times, [0, 0, travel]) + 1, turns, (times < 0.5) | (times > 0.59))
    return Take("rise.csv", "1.23", 50.0, times, {"body": track}, {})


def test_a_take_is_played_to_and_fro_with_its_turns_and_its_gaps():
    kind = Recorded(take_of(0.05), "body", 2).kind()
    cups = [kind.bind(load_scene(kind.scene(seed)), seed).bodies[1] for seed in (0, 1)]
    for cup in cups:
        heights = np.array([key.position[2] for key in cup.motion])
        angles = Rotation.from_quat([key.orientation_xyzw for key in cup.motion]).magnitude()
        assert (heights.min(), heights.max()) == pytest.approx((0.15, 0.25))
        assert angles == pytest.approx(heights - 0.15) and cup.motion[-1].time > 29.9
        assert [end - start for start, end in cup.hidden[:29]] == pytest.approx([0.1] * 29)
    assert cups[0].shape.pose.position[2] != cups[1].shape.pose.position[2]


def test_noise_is_not_magnified_and_a_wide_motion_is_scaled_to_fit():
    scales = {}
    for travel in (0.0005, 0.01, 1.0):
        motions, why = at_scales(take_of(travel), "body", [1, 2])
        scales[travel] = [motion.scale for motion in motions], bool(why)
        assert (motions[-1].extent() <= np.multiply(ROOM, 1.05)).all()
    assert scales == {0.0005: ([1], True), 0.01: ([1, 2], False), 1.0: ([0.1, 0.2], True)}
