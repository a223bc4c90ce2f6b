"""Writing task trees: the nodes of BehaviorTree.CPP, and loading a tree with its checks."""

from wmpc_bt.authoring import nodes
from wmpc_bt.authoring.failure import why_failed
from wmpc_bt.authoring.for_each import ForEachObject
from wmpc_bt.authoring.load import load_tree
from wmpc_bt.authoring.nodes import *  # noqa: F403

__all__ = ["ForEachObject", "load_tree", "why_failed"]
__all__ += nodes.__all__
