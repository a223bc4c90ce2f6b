import numpy as np
import pytest

from support.puppet import Puppet, cup
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.sim.optitrack import OptiTrack
from wmpc_bt.sim.physics import Physics

SLIDE = [{"time": 2, "position": [0.5, 0.6, 0.045]}]
TURN = [0.1, 0.2, 0.3, 0.927]


def record(body, seconds=2.0, seed=0, **mocap):
    """Each frame from time 0 on, with the time at which it came."""
    physics = Physics(load_scene({"objects": [body], "mocap": mocap}, seed))
    optitrack, hold = OptiTrack(physics), Trajectory.hold(physics.scene.robot.home, 0)
    frames = []
    while physics.time < seconds:
        physics.advance(hold.sample(physics.step_times()))
        frames += [(physics.time, frame) for frame in optitrack.frames() if frame.stamp >= 0]
    return frames


def test_rate_latency_and_noise():
    frames = record(cup(motion=SLIDE), rate=180, latency=0.03, noise=0.0003)
    came, stamps = np.array([(time, frame.stamp) for time, frame in frames]).T
    assert np.diff(stamps) == pytest.approx(1 / 180)
    assert (came - stamps).min() == pytest.approx(0.03) and (came - stamps).max() < 0.04
    errors = [
        np.subtract(f.poses["cup"].position, (0.5, 0.2 + 0.2 * f.stamp, 0.045)) for _, f in frames
    ]
    assert np.std(errors, axis=0) == pytest.approx(0.0003, rel=0.15)
    assert np.mean(errors, axis=0) == pytest.approx(0, abs=0.00006)


def test_gaps():
    frames = record(cup(hidden=[[0.25, 0.3], [0.2, 0.27], [0.21, 0.22]]), 0.5, rate=100)
    unseen = [frame.stamp for _, frame in frames if frame.poses["cup"] is None]
    assert unseen == pytest.approx(np.arange(20, 30) / 100)


def test_wrong_frames():
    frames = record(cup(), rate=500, wrong_frames=0.05)
    off = [frame.poses["cup"].distance_to(Pose((0.5, 0.2, 0.045))) > 0.005 for _, frame in frames]
    assert np.mean(off) == pytest.approx(0.05, abs=0.02)


def test_the_seed_decides_the_noise():
    assert record(cup(), 0.1, seed=1) == record(cup(), 0.1, seed=1) != record(cup(), 0.1, seed=2)


def test_another_frame_and_markers_on_the_flange():
    frame, markers = Pose((1, 2, 0.5), TURN), Pose((0.02, 0.05, -0.1), TURN)
    mocap = {"noise": 0, "frame": vars(frame), "flange_body": vars(markers)}
    cell = Puppet(cup(markers=vars(markers)), mocap=mocap)
    tool = cell.scene.robot.tool_pose(cell.scene.robot.home)
    for name, truth in {"flange": tool @ markers, "cup": Pose((0.5, 0.2, 0.045))}.items():
        seen = frame @ cell.cell.poses.track(name).pose
        assert seen.distance_to(truth) < 1e-9 and seen.angle_to(truth) < 1e-9


def test_behaviours_see_only_what_the_cameras_see():
    cell = Puppet(cup(motion=SLIDE))
    assert cell.cell.poses.track("cup").velocity == pytest.approx((0, 0.2, 0), abs=0.01)
    cell.optitrack.hide("cup")
    cell.step(1.0)
    track = cell.cell.poses.track("cup")
    assert track.lost and track.pose.position[1] == pytest.approx(0.2, abs=0.005)


def test_a_calibration_error_shifts_what_is_tracked():
    cell = Puppet(cup(), mocap={"noise": 0, "error": [0.003, 0, -0.001]})
    assert cell.cell.poses.track("cup").pose.position == pytest.approx((0.503, 0.2, 0.044))


@pytest.mark.parametrize(("third", "seen"), [([0.5, 2, 2], True), ([-2, -0.8, 1], False)])
def test_a_body_is_seen_only_by_two_cameras_that_the_arm_does_not_block(third, seen):
    frames = record(cup(), 0.05, cameras=[[-1, -0.4, 0.3], [2, 0, 2], third])
    assert {frame.poses["cup"] is not None for _, frame in frames} == {seen}
