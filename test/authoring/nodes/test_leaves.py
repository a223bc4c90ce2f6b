import pytest

from support.ticking import Bench, trace
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt import authoring as bt


@pytest.mark.parametrize(
    ("cls", "ports", "expected"),
    [
        (bt.AlwaysSuccess, {}, ":S"),
        (bt.AlwaysFailure, {}, ":F"),
        (bt.Sleep, {"msec": 300}, ":R | :R | :R | :S | :R"),
        (bt.Sleep, {"msec": 0}, ":S"),
        (bt.Script, {"code": "false"}, ":S"),
        (bt.ScriptCondition, {"code": "2 > 1"}, ":S"),
        (bt.ScriptCondition, {"code": "2 < 1"}, ":F"),
    ],
)
def test_tick_by_tick(cls, ports, expected):
    assert trace(cls, "", expected, **ports) == expected


def test_set_copy_and_unset():
    bench, pose = Bench(), Pose((1, 2, 3))
    steps = bt.Sequence(
        bt.SetBlackboard(output_key="word", value="hello"),
        bt.SetBlackboard(output_key="{copy}", value="{pose}"),
        bt.SetBlackboard(output_key="count", value="7"),
        bt.UnsetBlackboard(key="pose"),
        bt.UnsetBlackboard(key="pose"),
    )
    root = bench.start(bt.load_tree(steps, inputs={"pose": pose, "count": 1}))
    assert bench.tick() == ":S"
    assert dict(root.blackboard) == {"word": "hello", "copy": pose, "count": 7}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bt.Sleep(), "Sleep needs its port msec"),
        (lambda: bt.Sleep(mesc=1), "did you mean 'msec'"),
        (lambda: bt.Sleep(msec=-1), "out of range"),
        (lambda: bt.Script(code="a :="), "ends; expected a key"),
        (lambda: bt.Sequence("name", True), "'name' as a child"),
        (lambda: bt.Inverter(), "has 0 children; expected 1"),
        (lambda: bt.Sequence(*[bt.AlwaysSuccess()] * 2), "has no parent yet"),
    ],
)
def test_misuse_in_python_is_refused_at_once(make, message):
    with pytest.raises(InputError, match=message):
        make()
