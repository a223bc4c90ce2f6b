"""A tree as it is written, in XML or in Python: what is checked, drawn and built."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from py_trees.behaviour import Behaviour

from wmpc_base.errors import InputError
from wmpc_bt.authoring.errors import Mistake, Source

MAX_DEPTH = 100  # with subtrees expanded
MAX_NODES = 10_000
MAX_CHARACTERS = 500_000  # in ports and scripts


class ModelPort(NamedTuple):
    """A port in a <TreeNodesModel>: "input", "output" or "inout", and "" for no default."""

    direction: str
    default: str
    source: Source


@dataclass(eq=False)
class Spec:
    """One node. A tree that is called twice is the child of both calls.

    Attributes:
        kind: The node's tag or class, or the ID of the tree that it calls.
        cls: None if no such node or tree is known.
        role: What the file says it is, such as "Condition" or "SubTree"; may be "".
        ports: What each port is given: text, ``{key}`` or a Python value.
        scripts: Its pre- and post-conditions, by attribute.
        model: Its ports by the file's <TreeNodesModel>, if that lists it.
        recurses: It calls a tree that it is part of.
        node: In a Python tree, the behaviour itself.
        reviewed: The ports whose values the check has seen; None if it has not been checked.
    """

    kind: str
    source: Source
    cls: type[Behaviour] | None = None
    role: str = ""
    name: str = ""
    ports: dict[str, Any] = field(default_factory=dict)
    scripts: dict[str, str] = field(default_factory=dict)
    autoremap: bool = False
    children: list[Self] = field(default_factory=list)
    model: dict[str, ModelPort] | None = None
    recurses: bool = False
    node: Behaviour | None = None
    reviewed: set[str] | None = None

    def is_a(self, *classes: type) -> bool:
        """Whether this node is an instance of one of some classes.

        Args:
            *classes: Behaviour classes. An unknown node is of none.
        """
        return self.cls is not None and issubclass(self.cls, classes)

    def mistake(self, text: str) -> Mistake:
        """A mistake at this node's line.

        Args:
            text: What is wrong, worded to follow the node's tag.
        """
        return Mistake(self.source, f"{self.kind} {text}")


@dataclass
class TreeSpec:
    """A file's main tree.

    Attributes:
        ports: The main tree's own ports.
        arguments: The argument names of a Python tree's ``create_tree``.
        unused: The file's trees that the main tree does not call.
        mistakes: The mistakes found in reading that do not keep it from being drawn.
    """

    file: Path
    name: str
    root: Spec
    ports: dict[str, ModelPort] = field(default_factory=dict)
    unused: list[Spec] = field(default_factory=list)
    mistakes: list[Mistake] = field(default_factory=list)
    arguments: list[str] = field(default_factory=list)


def distinct(*roots: Spec) -> Iterator[Spec]:
    """Yield every node once, however often its tree is called.

    Args:
        *roots: The top nodes to start from.
    """
    seen: set[Spec] = set()
    stack = list(roots)
    while stack:
        if (spec := stack.pop()) not in seen:
            seen.add(spec)
            stack += spec.children
            yield spec


def check_size(root: Spec) -> None:
    """Raise an InputError if a tree is past a limit when its subtrees are expanded.

    Args:
        root: The tree's top node.
    """
    stack, count, characters = [(root, 1)], 0, 0
    while stack:
        spec, depth = stack.pop()
        check_limits(spec.source, depth, count := count + 1)
        characters += sum(len(text) + 1 for text in (*spec.ports.values(), *spec.scripts.values()))
        if characters > MAX_CHARACTERS:
            raise InputError(
                f"{spec.source}: too much text in ports and scripts, subtrees expanded; "
                f"the limit is {MAX_CHARACTERS} characters"
            )
        stack += [(child, depth + 1) for child in spec.children]


def check_limits(source: Source, depth: int, count: int) -> None:
    """Raise an InputError if a node lies too deep, or is one too many.

    Args:
        source: Where the node is written.
        depth: Its level; the top node's is 1.
        count: The number of nodes so far, with this one.
    """
    if depth > MAX_DEPTH:
        raise InputError(f"{source}: nested too deeply; the limit is {MAX_DEPTH} levels")
    if count > MAX_NODES:
        raise InputError(f"{source}: too many nodes, subtrees expanded; the limit is {MAX_NODES}")
