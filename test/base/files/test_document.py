import math

import pytest

from wmpc_base.errors import InputError
from wmpc_base.files import document
from wmpc_base.files.document import read_document
from wmpc_base.files.field import pose_of


def read(tmp_path, data, name="file.yaml"):
    (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_document(tmp_path / name)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize(
    "text", ["Name: Tässchen\r\n\r\nsize: 1e-3\r\n", '{"name": "Tässchen",\r\n\t"SIZE": 0.001}']
)
def test_files_as_people_save_them_read_alike(tmp_path, encoding, text):
    keys = read(tmp_path, text.encode(encoding)).mapping(["name", "size"])
    assert (keys["name"].text(), keys["size"].number()) == ("Tässchen", 0.001)


def test_plain_words_and_numbers_mean_what_they_show(tmp_path):
    assert read(tmp_path, "[no, 010, 1:30, 2026-01-01, True]").value == [
        "no",
        10,
        "1:30",
        "2026-01-01",
        True,
    ]


BOMB = "a0: &a0 [1, 1, 1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9)
)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a: 1\nb: café".encode("cp1252"), "line 2: byte 0xe9"),
        ("a: 1\na: 2", "line 2, column 1: not valid YAML: the key 'a' is given twice"),
        ('{"a": 1, "a": 2}', "the key 'a' is given twice"),
        ("a: [1, 2\nb: 3", "line 2"),
        ("a: " + "[" * 100 + "]" * 100, "limit is 32 levels"),
        ("[" * 100_000, "limit is 32 levels"),
        (BOMB, "too many values"),
        ("&a [*a]", "too many values"),
        ("!!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused_by_name(tmp_path, data, message):
    with pytest.raises(InputError, match=r"file\.yaml") as error:
        read(tmp_path, data)
    assert message in str(error.value)


def test_a_large_file_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="limit is 1 MiB"):
        read(tmp_path, "#" * 2**21)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{position: [0, .nan, 0]}", "position[1] is '.nan'; expected a finite number, in metres"),
        ("{position: [0, 20 cm, 0]}", "decimal point and no unit"),
        ("{position: [0,5, 0, 0]}", "a list of 3 numbers, not 4"),
        ("{position: [550, 0, 0]}", "at most 100"),
        ("{position: [0, true, 0]}", "position[1] is True"),
        (
            "{position: [0, 0, 0], orientation_xyzw: [0, 0, 0, 0]}",
            "quaternion x, y, z, w of length 1",
        ),
        ("{postion: [0, 0, 0]}", "did you mean 'position'?"),
        ("{}", "lacks the key 'position'"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        pose_of(read(tmp_path, text).mapping(["position"], ["orientation_xyzw"]))
    assert message in str(error.value)


@pytest.mark.parametrize("name", ["007", "1_1", "1e3", "1.10", "no", "null", "true", "0x1F", "="])
def test_names_and_keys_stay_as_typed(tmp_path, name):
    top = read(tmp_path, f"name: {name}\nall:\n  - {name}\nby:\n  {name}: 1.10\n")
    keys = top.mapping([], ["name", "all", "by"])
    assert keys["name"].text() == keys["all"].items()[0].choice(["7", "11", name]) == name
    assert keys["by"].entries()[name].number() == 1.1


def test_merged_keys_keep_their_spelling(tmp_path):
    text = "a: &a {name: 007, n: 1}\nb: &b {<<: *a, n: 2}\nc: {<<: *b}"
    keys = read(tmp_path, text).entries()["c"].mapping(["name", "n"])
    assert (keys["name"].text(), keys["n"].number()) == ("007", 2)


def test_tags_give_radians_and_metres(tmp_path):
    text = "[!degrees  -90.0, !radians pi/2, !millimeters 20, !degrees [0, 180]]"
    a, b, c, d = read(tmp_path, text).items()
    assert [a.number(unit="rad/s"), b.number(), c.number(unit="metres")] == pytest.approx(
        [-math.pi / 2, math.pi / 2, 0.02]
    )
    assert d.numbers(2, unit="radians") == pytest.approx([0, math.pi])


def test_flags_in_every_spelling(tmp_path):
    flags = read(tmp_path, "[yes, No, ON, off, True, false]").items()
    assert [flag.flag() for flag in flags] == [True, False] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("position:\n\t- 0", "has a tab"),
        ("position:\n  - 0\n\t- 0", "has a tab"),
        ("name:\u00a0a\nposition: [0, 0, 0]", "line 1 has a no-break space"),
        ("```yaml\nposition: [0, 0, 0]\n```", "Markdown"),
        ("position: [0,5, 0,2, 0]", "decimal comma"),
        ('{"position": [0,5, 0,2, 0]}', "decimal comma"),
        ("position:\n- 0,5\n- 0\n- 0", "decimal comma"),
        ("{position: 0,05}", "decimal comma"),
        ("{position: [0, 0, 0], orientation_wxyz: [1, 0, 0, 0]}", "wxyz order"),
        ("position: [550, 0, 0]", "550 looks like millimetres"),
        ("position: [!degrees 5, 0, 0]", "its tag gives radians"),
        ("position: !degree 5", "did you mean '!degrees'"),
        ("position: !degrees 1/0", "expected a number"),
    ],
)
def test_a_message_names_the_slip(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        pose_of(read(tmp_path, text).mapping(["position"], ["orientation_xyzw"]))


def test_degrees_are_suspected_only_where_they_would_fit(tmp_path):
    for item, suspected in zip(read(tmp_path, "[45, 3.2, 900]").items(), [1, 0, 0], strict=True):
        with pytest.raises(InputError) as error:
            item.number(-3, 3, "radians")
        assert ("looks like degrees" in str(error.value)) == suspected


def test_a_decimal_comma_that_leaves_the_right_count_is_warned_of(tmp_path, caplog):
    assert read(tmp_path, "a: [0,5,0]").entries()["a"].numbers(3) == (0, 5, 0)
    assert not caplog.text
    read(tmp_path, "a: [0,5, 0]").entries()["a"].numbers(3)
    assert "0,5 is read as two numbers" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"a": [1,\n]}', "comma"), ('// note\n{"a": 1}', "no comments"), ("\n", "the file is empty")],
)
def test_a_message_names_the_slip_in_json(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_document(tmp_path / "a.json").entries()


@pytest.mark.parametrize(
    ("numbers", "pair"),
    [
        ("0.1, 0.7, 0, -1,0, 1.0, 0", "-1,0"),
        ("1,00, 0", "1,00"),
        ("0,0,0, 1", None),
        ("0.1,0.7,0,-1,0", None),
        ("0.5,0, 1, 2", None),
    ],
)
def test_a_whole_number_with_a_decimal_comma_is_warned_of(tmp_path, caplog, numbers, pair):
    read(tmp_path, f"a: [{numbers}]").entries()["a"].numbers(numbers.count(",") + 1)
    assert f"{pair} is read as two numbers" in caplog.text if pair else not caplog.text


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("[!degrees 180, !millimeters 100]", (math.pi, 0.1)),
        ("!degrees [180, 0]", (math.pi, 0)),
        ("!degrees [180, !meters 0.1]", (math.pi, 0.1)),
        ("[1, !degrees 0]", (1, 0)),
        ("[1, !degrees 10]", None),
        ("!degrees [180, 10]", None),
        ("[!meters 1, 0]", None),
    ],
)
def test_each_entry_of_a_list_may_have_its_own_unit(tmp_path, text, values):
    field = read(tmp_path, f"a: {text}").entries()["a"]
    if values:
        assert field.numbers(2, unit=["radians", "metres"]) == pytest.approx(values)
    else:
        with pytest.raises(InputError, match="but its tag gives"):
            field.numbers(2, unit=["radians", "metres"])
