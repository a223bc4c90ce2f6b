"""Reading BehaviorTree.CPP 3: its elements are rewritten as those of version 4."""

from collections.abc import Iterator

from wmpc_base.files.markup import Element
from wmpc_bt.authoring.errors import Mistake, brief
from wmpc_bt.authoring.scope import key_in

_NODES = {"SequenceStar": "SequenceWithMemory", "RetryUntilSuccesful": "RetryUntilSuccessful"}
_COUNTS = {"success_threshold": "success_count", "failure_threshold": "failure_count"}
_SHARING = ("__shared_blackboard", "__autoremap")


def upgrade(root: Element, version: str | None) -> Iterator[Mistake]:
    """Rewrite a file's elements in place as version 4, and yield the mistakes.

    Args:
        root: The file's <root> element.
        version: Its BTCPP_format. With None, what the two versions read differently is a mistake.
    """
    stack = [tree for tree in root.children if tree.tag == "BehaviorTree"]
    while stack:
        element = stack.pop()
        stack += element.children
        attributes = element.attributes
        element.tag = _NODES.get(element.tag, element.tag)
        if element.tag in ("Control", "Decorator") and attributes.get("ID") in _NODES:
            attributes["ID"] = _NODES[attributes["ID"]]
        if version == "4":
            continue
        if attributes.get("ID", element.tag) == "Parallel":
            _rename(attributes, _COUNTS)
        if element.tag == "SubTree":
            yield from _upgrade_subtree(element, version)
        if element.tag in ("SubTree", "SubTreePlus"):
            element.tag = "SubTree"
            _rename(attributes, dict.fromkeys(_SHARING, "_autoremap"))
    for models in (child for child in root.children if child.tag == "TreeNodesModel"):
        for model in models.children:
            model.tag = "SubTree" if model.tag == "SubTreePlus" else model.tag
            # Groot lists these switches as ports of every subtree.
            hidden = (*_SHARING, "_autoremap")
            model.children = [p for p in model.children if p.attributes.get("name") not in hidden]


def _rename(attributes: dict[str, str], names: dict[str, str]) -> None:
    for old, new in names.items():
        if old in attributes and new not in attributes:
            attributes[new] = attributes.pop(old)


def _upgrade_subtree(element: Element, version: str | None) -> Iterator[Mistake]:
    certain = version == "3" or "__shared_blackboard" in element.attributes
    for port, value in element.attributes.items():
        if port in ("ID", "name") or port.startswith("_") or key_in(value, port) or not value:
            continue
        if certain:
            element.attributes[port] = f"{{{value}}}"
        elif value.strip().isidentifier():
            yield Mistake(
                element.source,
                f"SubTree has {port}={brief(value)}, a key in version 3 and text in version 4; "
                'say which the file is with <root BTCPP_format="4"> or "3"',
            )
