import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wmpc_base.errors import InputError
from wmpc_bt.authoring.errors import TreeError
from wmpc_bt.authoring.script import holds, run


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("1 + 2 * 3", 7),
        ("(1 + 2) * 3", 9),
        ("10 - 3 - 2", 5),
        ("7 / 2", 3.5),
        ("-2 * -3", 6),
        ("1.5e2", 150),
        ("0x1E", 30),
        ("6 & 3 | 8", 10),
        ("6 ^ 3", 5),
        ("~0", -1),
        ("1 | 2 == 3", True),
        ("1 < 2 < 3", True),
        ("3 > 2 > 2", False),
        ("0.1 + 0.2 == 0.3", True),
        ("1 != 1.001", True),
        ("true || false && false", True),
        ("!0 && 2", True),
        ("true + true", 2),
        ("1 > 2 ? 'a' : 2 > 1 ? 'b' : 'c'", "b"),
        ("'' ? 1 : 2", 2),
        ("'a' + 'b'", "ab"),
        ('"bin_"..2', "bin_2"),
        ("1..'a'", "1a"),
        ("'b' > 'a'", True),
        ("'1.0' == '1'", False),
        ("'1.0' == 1", True),
        ("'true' == true", True),
        ("a := 6; a -= 2; a *= 3; a /= 4; a += 1;", 4),
        ("a := b := 2; a + b", 4),
        ("a := 1; a = '5'; a + 1", 6),
        ("s := 'x'\n s += 'y'", "xy"),
        ("a := 0; false && (a := 1); a", 1),
        ("+".join(["1"] * 2000), 2000),
    ],
)
def test_values(code, value):
    assert run(code, {}) == value


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("", "ends; expected a key"),
        ("a := 1,5", "',5' at character 7"),
        ("a := 1.", "'1.' at character 6"),
        ("(1", "expected ')'"),
        ("a ? 1", "expected ':'"),
        ("1 = 2", "== to compare"),
        ("'open", "at character 1"),
        ("__import__('os')", "no functions"),
        ("a.b", "'.b'"),
        ("2 ** 8", "'*' at character 4"),
        ("1e999", "a smaller number"),
        ("9" * 4000, "a smaller number"),
        ("(" * 500 + "1" + ")" * 500, "nested too deeply"),
        ("-" * 500 + "1", "nested too deeply"),
        ("a:=" * 500 + "1", "nested too deeply"),
        ("1;" * 3000, "too long"),
    ],
)
def test_what_is_no_script_is_refused(code, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(code, {})


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x + 1", "'x' is unset"),
        ("'a' * 2", "* is applied to 'a'"),
        ("'a' + 1", "+ is applied to 'a'"),
        ("'a' < 1", "< is applied to 'a'"),
        ("1 / 0", "not a finite number"),
        ("1.5 & 1", "whole number"),
        ("a := 1; a := 'one'", "holds a number"),
        ("s := 'ab';" + "s += s;" * 40, "too long"),
        ("n := 9;" + "n *= n;" * 40, "not a finite number"),
        ("'maybe'", "expected true or false"),
    ],
)
def test_faults_have_a_reason(code, message):
    with pytest.raises(TreeError, match=re.escape(message)):
        holds(code, {})


WORDS = "a s p 0 2 1e308 0x7fffffffffffffff 'x' true ( ) ? : ; := = += /= + - * / .. & ~ ! < == ||"


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=7))
def test_nothing_else_is_ever_raised(words):
    try:
        value = run(" ".join(words), {"a": 3, "s": "text", "p": (1.0, 2.0)})
    except (InputError, TreeError):
        return
    assert isinstance(value, int | float | str | tuple)
