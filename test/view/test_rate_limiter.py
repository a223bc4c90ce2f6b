from unittest.mock import patch

import pytest

from wmpc_bt.view.rate_limiter import RateLimiter


def paced(costs, speed=1.0):
    """Cycles that take so many seconds each, on a clock of the test's own."""
    now = [0.0]
    rate = RateLimiter()
    with patch("wmpc_bt.view.rate_limiter.time") as time:
        time.perf_counter = lambda: now[0]
        time.sleep = lambda seconds: now.append(now.pop() + seconds)
        for cost in costs:
            rate.wait(speed)
            now[0] += cost
    return rate, now[0]


@pytest.mark.parametrize("speed", [0.25, 1.0, 2.0])
def test_quick_cycles_keep_time(speed):
    rate, end = paced([0.002] * 101, speed)
    assert rate.late == 0 and end == pytest.approx(1 / speed + 0.002)


def test_a_slow_cycle_makes_late_ones_and_is_caught_up():
    rate, end = paced([0.035] + [0.0] * 100)
    assert (rate.late, rate.lost) == (2, 0) and (rate.worst, end) == pytest.approx((0.025, 1.0))


def test_a_long_stall_is_not_rushed_after():
    rate, end = paced([2.01] + [0.0] * 100)
    assert rate.late == 1 and (rate.lost, end) == pytest.approx((2.0, 3.0))
