import math

import numpy as np
import pytest

from support.pairs import FRAME, OFFSET, pairs_of
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_perception.calibration import (
    Calibration,
    Pair,
    calibrate,
    read_calibration,
    read_pairs,
    write_calibration,
    write_pairs,
)

MIDDLE = Pose((0.5, 0, 0.4))


def error_amid_the_poses(result):
    return (result.frame @ FRAME.inverse() @ MIDDLE).distance_to(MIDDLE)


@pytest.mark.parametrize("frame", [FRAME, Pose(), Pose((3, 0, 0), (1, 0, 0, 0))])
def test_exact_pairs_give_the_exact_answer(frame):
    result = calibrate(pairs_of(6, noise=0, frame=frame))
    assert result.frame.matrix() == pytest.approx(frame.matrix(), abs=1e-9)
    assert result.markers.matrix() == pytest.approx(OFFSET.matrix(), abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_wrong_pairs_are_rejected(seed):
    pairs = pairs_of(24, seed=seed)
    wrongs = [Pose((0.005, 0, 0)), Pose((0, 0.4, 0)), Pose((0, 0, 0), (0, 0, 1, 0))]
    wrongs += [Pose((0, 0.02, 0))] * 5  # these agree with each other
    for index, wrong in enumerate(wrongs):
        pairs[3 * index] = Pair(pairs[3 * index].arm, pairs[3 * index].markers @ wrong)
    result = calibrate(pairs)
    assert result.quality.outliers == tuple(range(0, 24, 3))
    assert result.quality.residual == pytest.approx(3e-4 * math.sqrt(3), rel=0.4)
    assert error_amid_the_poses(result) < 0.001
    assert result.frame.angle_to(FRAME) < math.radians(0.1)


def test_the_stated_uncertainty_is_the_real_one():
    results = [calibrate(pairs_of(seed=seed)) for seed in range(15)]
    shifts = [error_amid_the_poses(r) / r.quality.uncertainty for r in results]
    turns = [r.frame.angle_to(FRAME) / r.quality.uncertainty_angle for r in results]
    for ratios in (shifts, turns):  # three axes, each at most as bad as the stated one
        assert 0.8 < math.sqrt(np.mean(np.square(ratios))) < 2.0


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (pairs_of(5), "there are 5 pairs; expected at least 6"),
        (pairs_of(turns=(0, 0, 0)), "hardly turns"),
        (pairs_of(turns=(0, 0, 2)), "one axis only"),
        (pairs_of(8, 1e-3, (0.15, 0.15, 0.15), 0.01), "cannot determine the transform well"),
        (
            [
                Pair(p.arm, Pose(np.multiply(p.markers.position, 1.1), p.markers.orientation_xyzw))
                for p in pairs_of()
            ],
            "do not fit one rigid transform",
        ),
        (
            [Pair(a.arm, b.markers) for a, b in zip(pairs_of(), pairs_of(seed=1), strict=True)],
            "do not fit one rigid transform",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_determine_it_is_refused(pairs, message):
    with pytest.raises(InputError, match=message):
        calibrate(pairs)


def test_a_wrong_pair_cannot_stand_in_for_the_second_axis():
    tilted = pairs_of(1, turns=(1.5, 1.5, 0), seed=2)[0]
    pairs = [*pairs_of(8, turns=(0, 0, 2)), Pair(tilted.arm, tilted.markers.shifted((0, 0, 0.05)))]
    with pytest.raises(InputError, match="cannot determine"):
        calibrate(pairs)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_files_read_back(tmp_path, suffix):
    write_pairs(tmp_path / f"pairs.{suffix}", pairs_of())
    result = calibrate(read_pairs(tmp_path / f"pairs.{suffix}"))
    write_calibration(tmp_path / f"lab.{suffix}", result)
    again = read_calibration(tmp_path / f"lab.{suffix}")
    assert again.frame.matrix() == pytest.approx(calibrate(pairs_of()).frame.matrix(), abs=1e-7)
    assert again.quality == result.quality


def test_an_earlier_calibration_is_kept(tmp_path):
    path = tmp_path / "lab.yaml"
    kept = [write_calibration(path, Calibration(Pose((x, 0, 0)))) for x in (1, 2, 2, 3)]
    assert kept == [None, tmp_path / "lab.1.yaml", None, tmp_path / "lab.2.yaml"]
    assert read_calibration(tmp_path / "lab.1.yaml").frame == Pose((1, 0, 0))


def test_version_1_opens_and_a_later_one_is_refused_as_such(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_text("version: 1\nframe: {position: [1, 2, 3], orientation_xyzw: [0, 0, 1, 0]}")
    assert read_calibration(path) == Calibration(Pose((1, 2, 3), (0, 0, 1, 0)))
    path.write_text("version: 2\nscale: 1.001")
    with pytest.raises(InputError, match="version is 2; expected 1; a later version"):
        read_calibration(path)
