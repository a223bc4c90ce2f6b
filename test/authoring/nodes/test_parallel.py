import pytest

from support.ticking import trace
from wmpc_base.errors import InputError
from wmpc_bt import authoring as bt


@pytest.mark.parametrize(
    ("cls", "ports", "leaves", "expected"),
    [
        (bt.Parallel, {}, "S RRS RS", "a b c:R | b c:R | b:S | a b c:S"),
        (bt.Parallel, {}, "R RF R", "a b c:R | a b -a -c:F"),
        (bt.Parallel, {}, "K RS", "b:R | b:S"),
        (bt.Parallel, {"success_count": 1}, "R RS R", "a b c:R | a b -a -c:S"),
        (bt.Parallel, {"success_count": 1}, "S R", "a:S"),
        (bt.Parallel, {"success_count": 1}, "K K", ":K"),
        (bt.Parallel, {"success_count": -2}, "S R RS", "a b c:R | b c -b:S"),
        (bt.Parallel, {"success_count": 2, "failure_count": 2}, "F S RS", "a b c:R | c:S"),
        (bt.Parallel, {"success_count": 1, "failure_count": 2}, "F RF R", "a b c:R | b -c:F"),
        (bt.Parallel, {"success_count": 2, "failure_count": -1}, "F F R", "a b:F"),
        (bt.ParallelAll, {}, "F RS", "a b:R | b:F | a b:F"),
        (bt.ParallelAll, {}, "S K", "a:S"),
        (bt.ParallelAll, {}, "K K", ":K"),
        (bt.ParallelAll, {"max_failures": 2}, "F RS", "a b:R | b:S"),
        (bt.ParallelAll, {"max_failures": -1}, "F RF", "a b:R | b:F"),
    ],
)
def test_tick_by_tick(cls, ports, leaves, expected):
    assert trace(cls, leaves, expected, **ports) == expected


def test_a_count_that_cannot_be_reached_is_refused():
    with pytest.raises(InputError, match="success_count 3; expected at most its 2 children"):
        trace(bt.Parallel, "S S", "", success_count=3)
