import pytest

from wmpc_base.pose import Pose
from wmpc_perception.stream_summary import StreamSummary


def test_rate_and_gaps():
    summary, pose = StreamSummary(), Pose((1, 2, 3))
    for index in [*range(300), *range(330, 700)]:  # 30 frames never come
        seen = not 100 <= index < 112
        summary.feed("Cup", index / 120, pose if seen else None, seen)
    cup = summary.bodies(700 / 120)["Cup"]
    assert (cup["tracked"], cup["gaps"], cup["missing"]) == (True, 2, 12)
    assert (cup["rate"], cup["longest_gap"]) == pytest.approx((120, 31 / 120))
    silent = summary.bodies(699 / 120 + 2)["Cup"]
    assert (silent["tracked"], silent["gaps"], silent["rate"]) == (False, 3, 0)
    assert silent["longest_gap"] == pytest.approx(2)
