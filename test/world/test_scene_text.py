import numpy as np
import pytest

from wmpc_base.errors import InputError
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.planning_scene import read_planning_scene

TAIL = "0 0 0 1\n0 0 0 0\n"
SHAPES = (
    f"6\nbox\n0.1 0.2 0.3\n0.1 0 0\n{TAIL}sphere\n0.05\n0 0 0\n{TAIL}"
    f"cylinder\n0.02 0.4\n0 0 0\n{TAIL}cone\n0.03 0.2\n0 0 0\n{TAIL}"
    f"plane\n0 0 1 0.5\n0 0 0\n{TAIL}mesh\n3 1\n0 0 1\n0.1 0 1\n0 0.1 1\n0 1 2\n0 0 0\n{TAIL}"
)
OLD = f"(noname)+\n* left shelf 007\n{SHAPES}.\n"
NEW = f"\n* left shelf 007\n1 0 0\n0 0 1 0\n{SHAPES}1\nspout tip\n0 0 0.1\n0 0 0 1\n.\n"


def read(folder, text, encoding="utf-8", name="cell.scene"):
    (folder / name).write_bytes(text.encode(encoding))
    return read_planning_scene(folder / name)


@pytest.mark.parametrize(("text", "x", "sign"), [(OLD, 0, 1), (NEW, 1, -1)], ids=["old", "new"])
def test_every_shape_in_both_layouts(tmp_path, caplog, text, x, sign):
    box, ball, can, cone, *mesh, plane = shapes = read(tmp_path, text)
    assert {shape.name for shape in shapes} == {"left shelf 007"}
    assert box.size == (0.1, 0.2, 0.3)
    assert box.pose.position == pytest.approx((x + sign * 0.1, 0, 0))
    assert (ball.radius, can.radius, can.height) == (0.05, 0.02, 0.4)
    assert (cone.radius, cone.height) == (0.03, 0.2) and "cylinder round it" in caplog.text
    assert signed_distance(plane, [0, 0, 0])[0] == pytest.approx(0.5)
    on_mesh = [x + sign * 0.03, sign * 0.03, 1 + 1e-6]
    assert np.min([signed_distance(part, on_mesh)[0] for part in mesh]) <= 0
    assert ("spout tip" in caplog.text) == (text is NEW)
    saved = read(tmp_path, text.replace("\n", " \r\n\r\n"), "utf-16", "cell.txt")
    assert saved == shapes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.1 0.2 0.3", "0,1 0,2 0,3", "line 5: the box of .* decimal comma"),
        ("0.1 0.2 0.3", "100 200 300", "looks like millimetres"),
        ("sphere", "spere", "did you mean 'sphere'"),
        ("0 1 2\n", "0 1 3\n", "a corner of the mesh .* at most 2"),
        ("6\nbox", "5\nbox", r"is 'mesh'; expected \* and an object's name"),
        (f"{TAIL}.\n", "", "the file ends after line"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, OLD.replace(old, new))


@pytest.mark.parametrize(
    ("ending", "message"),
    [("", "full stop is missing"), (".\n* more\n", "left out"), ("* none\n0\n.\n", "no shapes")],
)
def test_what_is_left_out_is_said(tmp_path, caplog, ending, message):
    assert read(tmp_path, OLD.removesuffix(".\n") + ending) == read(tmp_path, OLD)
    assert message in caplog.text
