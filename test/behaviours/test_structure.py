"""Behaviours are composed: their classes stay shallow, and each keeps its fields to itself."""

import ast
import inspect
import textwrap
from functools import cache
from pathlib import Path

import pytest
from py_trees.behaviour import Behaviour

import wmpc_bt
import wmpc_bt.authoring  # which imports every node
from wmpc_bt.behaviours import NODES, Node
from wmpc_bt.behaviours.approach.entry import Entry
from wmpc_bt.behaviours.approach.operations import Operation

PACKAGE = Path(wmpc_bt.__file__).parent


def family(cls):
    """The product's classes below one, at any depth."""
    below = {each for child in cls.__subclasses__() for each in (child, *family(child))}
    return {each for each in below if each.__module__.startswith("wmpc_bt.")}


def depth(cls):
    """How many classes it has beyond those of Node, mixins included."""
    return len(set(cls.__mro__) - set(Node.__mro__))


def tree_of(cls):
    return ast.parse(textwrap.dedent(inspect.getsource(cls)))


def private_writes(tree):
    """The owner and the name in each assignment to, or deletion of, `owner._name`."""
    for node in ast.walk(tree):
        is_write = isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load)
        if is_write and node.attr.startswith("_") and not node.attr.endswith("__"):
            yield ast.unparse(node.value), node.attr


@cache
def own_fields(cls):
    """The private fields that the class itself sets, in its methods or in its body."""
    tree = tree_of(cls)
    fields = {name for owner, name in private_writes(tree) if owner == "self"}
    for line in tree.body[0].body:
        targets = getattr(line, "targets", [getattr(line, "target", None)])
        names = (target.id for target in targets if isinstance(target, ast.Name))
        fields |= {name for name in names if name.startswith("_")}
    return fields


def shared_fields(cls):
    bases = [base for base in cls.__mro__[1:] if base.__module__ not in ("abc", "builtins")]
    return own_fields(cls) & {name for base in bases for name in own_fields(base)}


def test_no_behaviour_is_more_than_two_classes_below_node():
    assert set(NODES) <= family(Node)
    assert [cls.__name__ for cls in family(Node) if depth(cls) > 2] == []


@pytest.mark.parametrize("part", ["behaviours", "authoring"])
def test_nothing_writes_a_private_field_of_another_object(part):
    writes = [
        (path.name, owner, name)
        for path in (PACKAGE / part).rglob("*.py")
        for owner, name in private_writes(ast.parse(path.read_text()))
    ]
    assert writes and [write for write in writes if write[1] != "self"] == []


def test_no_subclass_writes_a_private_field_of_its_base():
    classes = family(Behaviour) | family(Entry) | family(Operation)
    assert {cls.__name__: shared for cls in classes if (shared := shared_fields(cls))} == {}


def test_the_checks_see_what_they_forbid():
    class Base:
        def start(self):
            self._since, self._mine = 0, 0

    class Below(Base):
        def go(self, other):
            self._since += 1
            other._goal, self.public = self._mine, None

    assert shared_fields(Below) == {"_since"}
    assert ("other", "_goal") in private_writes(tree_of(Below))
