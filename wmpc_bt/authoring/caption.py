"""Trees as text: the caption of each node, and the drawing that lists them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from wmpc_base.pose import Pose
from wmpc_bt.authoring.catalog import role_of
from wmpc_bt.authoring.nodes.subtree import SubTree
from wmpc_bt.authoring.spec import Spec, TreeSpec
from wmpc_bt.behaviours.literals import NamedWaypoint
from wmpc_bt.planning.waypoint import Waypoint

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Caption(NamedTuple):
    """A node in words, each on one line and free of control characters.

    Attributes:
        role: Action, Condition, Control, Decorator or SubTree; a guess if it is not known.
        trouble: Why it cannot run, if it is unknown or contains itself.
        details: Its ports and scripts, as ``name="value"``.
    """

    kind: str
    name: str
    role: str
    trouble: str
    details: list[str]


def caption(spec: Spec) -> Caption:
    """The text that a drawing shows for a node.

    Args:
        spec: The node, as it is written.
    """
    given = {**spec.ports, **({"_autoremap": True} if spec.autoremap else {}), **spec.scripts}
    details = [one_line(f'{name}="{as_text(value)}"') for name, value in given.items()]
    name = "" if spec.name == spec.kind else spec.name
    trouble = "contains itself" if spec.recurses else "" if spec.cls else "unknown"
    return Caption(one_line(spec.kind), one_line(name), _role(spec), trouble, details)


def heading(tree: TreeSpec) -> str:
    """The title of a drawing: the tree's name, and the defaults of its ports.

    Args:
        tree: The tree, as `read_tree` gives it.
    """
    defaults = [f'{name}="{port.default}"' for name, port in tree.ports.items() if port.default]
    return one_line(" ".join([tree.name, *defaults]))


def one_line(text: str) -> str:
    """Make text safe to print on one line.

    Args:
        text: A user's text. Its white space is collapsed, and its control characters are replaced.
    """
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", " ".join(text.split()))


def as_text(value: Any) -> str:
    """Format a port's value much as a tree file would give it.

    Args:
        value: A constant, pose, waypoint or function, or a sequence of them.
    """
    match value:
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.9g}"
        case Pose():
            return as_text([*value.position, *value.orientation_xyzw])
        case NamedWaypoint():
            return value.name
        case Waypoint():
            return "joints:" * (not isinstance(value.target, Pose)) + as_text(value.target)
        case str():
            return value
    if hasattr(value, "__len__") and not isinstance(value, dict):
        route = any(isinstance(item, Waypoint | NamedWaypoint) for item in value)
        return (" | " if route else ";").join(map(as_text, value))
    return f"{getattr(value, '__name__', 'function')}()" if callable(value) else str(value)


def _role(spec: Spec) -> str:
    if spec.is_a(SubTree):
        return "SubTree"
    if spec.cls is not None:
        return role_of(spec.cls)
    return spec.role or ("Action", "Decorator", "Control")[min(len(spec.children), 2)]


def draw_text(tree: TreeSpec) -> str:
    """Draw a tree with one line for each node, and with subtrees expanded.

    Args:
        tree: The tree, as `read_tree` gives it.
    """
    return "\n".join([heading(tree), *_lines([tree.root], "")]) + "\n"


def _lines(specs: list[Spec], indent: str) -> Iterator[str]:
    for index, spec in enumerate(specs, 1):
        branch, below = ("└─ ", "   ") if index == len(specs) else ("├─ ", "│  ")
        kind, name, role, trouble, details = caption(spec)
        words = [
            "SubTree" if role == "SubTree" != kind else "",
            kind,
            f"'{name}'" if name else "",
            f"[{trouble}]" if trouble else "",
            *details,
        ]
        yield indent + branch + " ".join(filter(None, words))
        yield from _lines(spec.children, indent + below)
