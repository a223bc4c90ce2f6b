"""Drawing a tree as text."""

from collections.abc import Iterator

from wmpc_bt.authoring.caption import caption, heading
from wmpc_bt.authoring.spec import Spec, TreeSpec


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
