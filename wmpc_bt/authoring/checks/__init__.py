"""Finding a tree's mistakes without running it."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from wmpc_bt.authoring.checks.entries import Entries
from wmpc_bt.authoring.checks.intent import check_intent
from wmpc_bt.authoring.checks.keys import check_keys
from wmpc_bt.authoring.checks.motions import check_motions
from wmpc_bt.authoring.checks.ports import check_node
from wmpc_bt.authoring.checks.reviews import check_reviews
from wmpc_bt.authoring.errors import MAX_REPORTED, Mistake
from wmpc_bt.authoring.spec import TreeSpec, distinct
from wmpc_bt.cell.cell import Layout


def find_mistakes(
    tree: TreeSpec, inputs: Mapping[str, Any], layout: Layout | None, shared: bool
) -> list[Mistake]:
    """Run every check on a tree, and return its mistakes and warnings.

    A tree of the same file that the main tree does not call is checked only node by node.

    Args:
        tree: The tree, as `read_tree` gives it.
        inputs: The values of the main tree's ports, by name.
        layout: The cell's objects, places and robot; None leaves names and reach unchecked.
        shared: Others use the tree's blackboard too, and may write any key.
    """
    mistakes = list(tree.mistakes)
    used = set(distinct(tree.root))
    entries = Entries(tree, inputs)
    keys = {writer.use.name for writers in entries.writers.values() for writer in writers}
    for spec in distinct(*tree.unused, tree.root):
        if len(mistakes) <= MAX_REPORTED:
            mistakes += check_node(spec, layout if spec in used else None, keys)
    mistakes += [*check_keys(tree, entries, inputs, layout, shared), *check_motions(tree.root)]
    if len(mistakes) <= MAX_REPORTED:
        mistakes += check_reviews(entries, layout, shared)
    return [*mistakes, *islice(check_intent(tree, entries, inputs, shared), MAX_REPORTED)]
