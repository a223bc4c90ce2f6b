"""No public name, argument, member, port or option is lost, and none is added by accident."""

import re

import pytest

from support.public_names import broken, find, listed, offered, promises


def test_nothing_is_lost():
    assert broken(listed(), offered()) == []


def test_nothing_is_added_without_being_listed():
    added = sorted(promises(offered()) - promises(listed()))
    assert added == [], "make it private, or list it with `make public-names`"


def test_the_manual_and_the_examples_import_only_listed_names(pytestconfig):
    root, known = pytestconfig.rootpath, {re.match(r"[\w.-]+", line)[0] for line in listed()}
    known.add("wmpc_bt.ros.CellConnection")  # it cannot be imported without ROS
    for file in (root / "README.md", *root.glob("docs/*.md"), *root.glob("examples/**/*.py")):
        imports = r"^from (wmpc_(?:bt|base|perception)\b[\w.]*) import (\([^)]*|.*)"
        for module, names in re.findall(imports, file.read_text("utf-8"), re.MULTILINE):
            assert {f"{module}.{name}" for name in re.findall(r"\w+", names)} <= known, file


@pytest.mark.parametrize(
    ("now", "lost"),
    [
        ("f(a, b=, c=, *, k=, more=)", None),
        ("f(a=, b=, *, k=)", None),
        ("g(a, b=, *, k=)", "f"),
        ("f(a, *, b=, k=)", "f takes b at 1"),
        ("f(a, c=, b=, *, k=)", "f takes b at 1"),
        ("f(a, b, *, k=)", "f needs no b"),
        ("f(a, b=, *, k=, more)", "f needs no more"),
        ("f(a, b=)", "f takes k"),
    ],
)
def test_a_changed_signature_is_judged_as_a_caller_would(now, lost):
    found = broken(["f(a, b=, *, k=)"], [now])
    assert lost in found if lost else not found


def test_a_lost_port_option_or_import_is_seen():
    before = ["Pick inputs: object side", "run options: --out --seed"]
    now = ["Pick inputs: object speed", "run options: --out"]
    assert broken(before, now) == ["Pick inputs: side", "run options: --seed"]
    assert find("wmpc_bt.gone.Pose") is find("wmpc_bt.Gone") is None
