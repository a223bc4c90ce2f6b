import math
import tracemalloc

import numpy as np
import pytest

from support.takes import CUP, export, text_of
from wmpc_base.errors import InputError
from wmpc_base.files import table
from wmpc_perception.motive import recording
from wmpc_perception.take import read_take

CLEAN = text_of(export())
OLD = """comment,"OptiTrack Export Data"
righthanded
info,version,1.1
rigidbody,"Cup",4,1,0,0,0
frame,0,0.0,1,4,1.5,0.25,-2.0,0,0.6,0,0.8,0,0,0,0
rigidbody,0,0.0,"Cup",4,0,0
frame,1,0.00833333,0,0
frame,2,0.01666667,1,4,1.5,0.25,-2.0,0,0.6,0,0.8,0,0,0,0
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "take.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_take(path, **options)

    return read


FORMS = {
    "clean": CLEAN,
    "1.1": OLD,
    "1.1 left-handed": OLD.replace("righth", "lefth").replace("-2.0,0,0.6", "2.0,0,-0.6"),
    "1.1 semicolons": OLD.replace(",", ";").replace(".", ","),
    "1.25": text_of(export(parent=True)),
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": CLEAN.replace("\n", "\r"),
    "utf-16 tabs": text_of(export(), "\t").encode("utf-16"),
    "code page in the title": CLEAN.replace("a take", "Größe").encode("cp1252"),
    "comma in the title": CLEAN.replace("a take", "a, take"),
    "semicolons": text_of(export(), ";"),
    "decimal commas": "sep=;\n" + text_of(export(), ";").replace(".", ","),
    "quoted decimal commas": text_of([[f'"{c}"'.replace(".", ",") for c in r] for r in export()]),
    "padded": text_of([row + [""] * (20 - len(row)) for row in export()]),
    "trimmed": "".join(line.rstrip(",") + "\n" for line in CLEAN.splitlines()).rstrip(),
    "title and blank rows": "My take\n\n" + CLEAN.replace("\n", "\n,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "capitals": CLEAN.upper().replace("CUP", "Cup"),
    "nan": CLEAN.replace("0.008333,,,,,,,", "0.008333" + ",NaN" * 7),
    "zeros": CLEAN.replace("0.008333,,,,,,,", "0.008333,0,0,0,1,0,0,0"),
    "rounded times": CLEAN.replace("0.008333", "0.0").replace("0.016667", "0.0"),
    "centimetres": text_of(export([c := [*CUP[:4], 150, 25, -200], None, c], units="Centimeters")),
    "grouped millimetres": text_of(
        export([m := [*CUP[:4], 1500, 250, -2000], None, m], units="Millimeters"), ";"
    )
    .replace(".", ",")
    .replace("1500,", "1.500,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(read, form):
    take = read(FORMS[form])
    cup = take.body("Cup")
    assert take.rate == 120
    assert take.times == pytest.approx([0, 1 / 120, 2 / 120], abs=1e-6)
    assert cup.tracked.tolist() == [True, False, True]
    assert cup.pose(1) is None
    assert cup.pose(2).position == pytest.approx((1.5, 2.0, 0.25))
    assert cup.pose(2).orientation_xyzw == pytest.approx((0, 0, 0.6, 0.8))


def about(axis, degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    shift = "XYZ".index(axis)
    return np.roll([[1, 0, 0], [0, cos, -sin], [0, sin, cos]], (shift, shift), (0, 1))


@pytest.mark.parametrize("order", recording.ROTATION_ORDERS)
def test_euler_angles_turn_about_the_moving_axes(read, order):
    angles = {"X": 20, "Y": -50, "Z": 110}
    first, second, third = (about(axis, angles[axis]) for axis in order)
    expected = about("X", 90) @ first @ second @ third @ about("X", -90)
    frames = [[*angles.values(), 1, 2, 3], None]
    stated = read(text_of(export(frames, order)))
    given = read(text_of(export(frames, "")), rotation_order=order.lower())
    for take in (stated, given):
        assert take.body("Cup").pose(0).matrix()[:3, :3] == pytest.approx(expected)


def test_a_z_up_take_is_not_turned(read):
    assert read(CLEAN, up="Z").body("Cup").pose(0).position == (1.5, 0.25, -2.0)


def test_bodies_of_one_name_stay_apart(read):
    rows = export()
    rows[2:] = [row[:10] + row[2:10] for row in rows[2:]]
    assert list(read(text_of(rows)).bodies) == ["Cup", "Cup (2)"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "the file is empty"),
        ("x,y,z\n1,2,3\n", {}, "begins with 'x,y,z'; expected a Motive CSV"),
        (text_of(export(units="")), {}, "does not state its length units; give --units"),
        (text_of(export([[1, 2, 3, 4, 5, 6]], "", "")), {}, "--units .* and --rotation-order"),
        (text_of(export(units="Inches")), {}, "Length Units is 'Inches'"),
        (CLEAN, {"units": "mm"}, "Length Units is Meters, but --units is mm"),
        (CLEAN, {"units": "ft"}, "--units is 'ft'; expected one of m, cm, mm"),
        (CLEAN, {"rotation_order": "XYX"}, "--rotation-order is 'XYX'"),
        (OLD, {"units": "cm"}, "format 1.1, which is in metres"),
        (OLD.replace("0.0,1,4", "0.0,1,5"), {}, "line 5: column 5 has the body id 5"),
        (OLD[:-20], {}, "line 8: the row is cut off"),
        (text_of(export([])), {}, "expected at least one frame"),
        (CLEAN.replace("1.500000", "1.500.000"), {}, "line 8: Cup .column 7. is '1.500.000'"),
        (CLEAN.replace("1.500000", "1500000"), {}, "line 8: .* within 1000 m"),
        (CLEAN.replace("1.500000", "inf"), {}, "is 'inf'; expected a number"),
        (CLEAN.replace("1.500000", ""), {}, "no number in column 7"),
        (CLEAN.replace("1.500000", '"1,500"'), {}, "decimal mark"),
        (CLEAN.replace("1.500000", '"1.5'), {}, "quotation mark"),
        (CLEAN.replace("0.800000", "0.1"), {}, "expected a unit quaternion"),
        (CLEAN.replace("2,0.016667", "0,0.016667"), {}, "line 10: frame 0 .* follows frame 1"),
        (CLEAN.replace(".", ","), {}, "expected a decimal point"),
        (CLEAN[: CLEAN.rindex("2.000000") + 2], {}, "line 10: the file is cut off"),
        (CLEAN.replace("Cup", "Täßchen").encode("cp1252"), {}, "save the file as UTF-8"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_take_is_refused_with_its_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_wrong_name_gets_the_right_ones(read):
    with pytest.raises(InputError, match="did you mean 'Cup'"):
        read(CLEAN).body("cup")


@pytest.mark.parametrize(
    ("module", "limit"), [(recording, "MAX_POSES"), (table, "MAX_BYTES"), (table, "MAX_LINE")]
)
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="the limit is"):
        read(CLEAN)


def test_the_text_is_not_kept_in_memory(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text(text_of([row + [" " * 400] * 10 for row in export([CUP] * 1000)]))
    tracemalloc.start()
    try:
        assert len(read_take(path).times) == 1000
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 5
    finally:
        tracemalloc.stop()


def unlabelled(rows, version):
    """The rows as formats 1.21 and 1.22 have them: the rows of the header carry no labels."""
    rows[0][1], rows[6][1] = version, "Time"
    for row in rows[2:5]:
        row[1] = ""
    return rows


def test_the_headers_of_1_21_and_1_22(read):
    old = read(text_of(unlabelled(export(), "1.21")))
    rows = unlabelled(export([[10, 20, 30, 150, 25, -200], None], "XYZ", ""), "1.22")
    rows[0][4:] = ["Capture Frame Rate", "240", "Export Frame Rate", "120", "", ""]
    bare = read(text_of(rows), units="cm", rotation_order="XYZ")
    for take, version in ((old, "1.21"), (bare, "1.22")):
        assert (take.version, take.rate, list(take.bodies)) == (version, 120, ["Cup"])
        assert take.body("Cup").positions[0] == pytest.approx((1.5, 2.0, 0.25))
        assert (~take.body("Cup").tracked).sum() == 1


@pytest.mark.parametrize("time_code", [False, True])
def test_a_take_of_markers_alone(read, time_code):
    rows = export(units="Centimeters")
    codes = ["", "", "", "", "TimeCode", *(f"09:30:00:0{k}.00" for k in range(3))]
    for row, code in zip(rows[2:], codes, strict=True):
        row[2:10] = [code] * time_code
    take = read(text_of(rows))
    marker = take.markers["Cup:Marker1"]
    assert (take.bodies, len(take.times), marker.missing) == ({}, 3, 1)
    assert marker.first_position == pytest.approx((0.0125, 0.0175, 0.005))


def test_a_take_of_nothing_but_frames(read):
    settings, *rows = export()
    take = read(text_of([settings, *(row[:2] for row in rows)]))
    assert (take.bodies, take.markers, len(take.times)) == ({}, {}, 3)


@pytest.mark.parametrize(
    ("changes", "words", "last"),
    [
        ({"0.008333": "8.333", "0.016667": "16.667"}, "check that they are seconds", 16.667),
        ({"0.008333": "0.0"}, "frames share a time", 1 / 60),
        ({"Take Name,a take": "Total Exported Frames,9"}, "states 9 frames, but has 3", 1 / 60),
    ],
)
def test_times_that_are_doubtful_or_guessed_are_said(read, caplog, changes, words, last):
    read(text := CLEAN)
    assert not caplog.text
    for old, new in changes.items():
        text = text.replace(old, new)
    assert read(text).times[-1] == pytest.approx(last, abs=1e-5)
    assert words in caplog.text
