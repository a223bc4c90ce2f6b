"""The main tree of an XML file, with its subtrees joined in."""

from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.markup import Element
from wmpc_bt.authoring.catalog import Catalog, inputs_of, outputs_of
from wmpc_bt.authoring.errors import Mistake, TreeWarning, as_input_error, brief, nearest_name
from wmpc_bt.authoring.nodes.base import KeyPort, ScriptPort
from wmpc_bt.authoring.nodes.decorators import Scripted
from wmpc_bt.authoring.nodes.loops import QueuePort
from wmpc_bt.authoring.nodes.subtree import SubTree
from wmpc_bt.authoring.spec import Spec, TreeSpec, check_size, distinct
from wmpc_bt.authoring.xml_documents import EDITOR_NOTES, ROLES, Documents
from wmpc_bt.behaviours.literals import convert

MAX_TREES = 1000
_MAX_SUGGESTIONS = 200  # looking for the nearest name is slow
_ADVICE = {
    **{
        f"BlackboardCheck{kind}": 'it is of version 3: write <Precondition if="a == b">'
        for kind in ("Int", "Double", "String", "Bool")
    },
    "SubTreePlus": "it is of version 3: write SubTree, and _autoremap",
    "ManualSelector": "it waits for the keyboard and is not supported: write Switch2 to Switch6",
    "Selector": "it is py_trees' name: write Fallback",
    "Retry": "it is py_trees' name: write RetryUntilSuccessful",
}


def read_xml_tree(path: Path, catalog: Catalog, tree_id: str | None = None) -> TreeSpec:
    """Read an XML tree. Its mistakes are listed in the result.

    Args:
        path: An XML file or a Groot2 project.
        catalog: The nodes that it may use.
        tree_id: The ID of the <BehaviorTree> to read, if not the main one.

    Raises:
        InputError: A mistake leaves nothing to draw.
    """
    return _Reader(Documents(path), catalog).main_tree(tree_id)


class _Reader:
    def __init__(self, documents: Documents, catalog: Catalog) -> None:
        self.documents, self.catalog = documents, catalog
        self.calls: dict[str, list[Spec]] = {}
        self.bodies: dict[str, Spec] = {}
        if len(documents.trees) > MAX_TREES:
            raise InputError(f"{documents.top.source}: too many trees; the limit is {MAX_TREES}")
        for name, tree in documents.trees.items():
            nodes = [self._node(child) for child in tree.children]
            if len(nodes) != 1:
                expected = "expected one, such as a Sequence"
                documents.report(tree, f"the tree {name!r} has {len(nodes)} top nodes; {expected}")
            body = nodes[0] if len(nodes) == 1 else Spec("?", tree.source, children=nodes)
            self.bodies[name] = body
            self.calls[name] = [spec for spec in distinct(body) if spec.cls is SubTree]

    def main_tree(self, tree_id: str | None) -> TreeSpec:
        name = self._main_name(tree_id)
        self._cut_cycles()
        for call in (call for calls in self.calls.values() for call in calls):
            call.children = [self.bodies[call.kind]]
        root, documents = self.bodies[name], self.documents
        check_size(root)
        used = set(distinct(root))
        unused = [body for body in self.bodies.values() if body not in used]
        ports = documents.models.get(name, {})
        return TreeSpec(documents.top.source.file, name, root, ports, unused, documents.mistakes)

    def _main_name(self, tree_id: str | None) -> str:
        top, trees = self.documents.top, self.documents.trees
        if tree_id is not None and trees:
            if tree_id.strip() in trees:
                return tree_id.strip()
            problem = f"--tree is {brief(tree_id)}; expected {one_of(tree_id, trees)}"
        elif name := top.attributes.get("main_tree_to_execute", "").strip():
            if name in trees:
                return name
            problem = f"main_tree_to_execute is {brief(name)}; expected {one_of(name, trees)}"
        elif not trees:
            problem = "the file has no <BehaviorTree>; expected at least one"
        else:
            own = [name for name, tree in trees.items() if tree.source.file == top.source.file]
            called = {call.kind for calls in self.calls.values() for call in calls}
            candidates = own or list(trees)
            uncalled = [name for name in candidates if name not in called]
            if len(uncalled) <= 1:  # with none there is a circle, which is reported next
                return (uncalled or candidates)[0]
            problem = (
                f"<root> lacks main_tree_to_execute; expected {one_of('', uncalled)}, "
                "named there or with --tree ID"
            )
        self.documents.report(top, problem)
        raise as_input_error(self.documents.mistakes)

    def _cut_cycles(self) -> None:
        """Report each call that makes a tree contain itself, and leave it unexpanded."""
        for _ in range(_MAX_SUGGESTIONS):
            graph = {
                name: dict.fromkeys(c.kind for c in calls) for name, calls in self.calls.items()
            }
            try:
                return TopologicalSorter(graph).prepare()
            except CycleError as error:
                cycle = error.args[1][::-1]
            caller, callee = cycle[-2:]
            for call in (call for call in self.calls[caller] if call.kind == callee):
                call.cls, call.recurses = None, True
                text = f"contains itself: {' -> '.join(cycle)}; a subtree cannot recurse"
                self.documents.mistakes.append(call.mistake(text))
            self.calls[caller] = [call for call in self.calls[caller] if call.cls]
        raise as_input_error(self.documents.mistakes)

    def _node(self, element: Element) -> Spec:
        attributes = dict(element.attributes)
        role = element.tag if element.tag in ROLES else ""
        kind = attributes.pop("ID", "").strip() if role else element.tag
        spec = Spec(kind or role, element.source, role=role, name=attributes.pop("name", ""))
        spec.model = self.documents.models.get(kind)
        spec.children = [self._node(child) for child in element.children]
        self.documents.forbid_text(element)
        if kind:
            self._identify(spec)
        else:
            self.documents.report(element, f'<{role}> has no ID; expected <{role} ID="NAME">')
        for name, value in attributes.items():
            self._take_attribute(spec, name, value)
        if spec.cls is SubTree:
            self._complete_call(spec)
        elif spec.cls is not None:
            known = {**inputs_of(spec.cls), **outputs_of(spec.cls)}
            for name, port in (spec.model or {}).items():
                if port.default and name in known:
                    spec.ports.setdefault(name, port.default)
                elif port.default:
                    expected = one_of(name, known)
                    text = f"{kind} has no port {name!r} for this default; expected {expected}"
                    self.documents.mistakes.append(TreeWarning(port.source, text))
        return spec

    def _identify(self, spec: Spec) -> None:
        trees, mistakes = self.documents.trees, self.documents.mistakes
        if spec.kind in trees and (spec.role == "SubTree" or spec.kind not in self.catalog):
            spec.cls, spec.role = SubTree, "SubTree"
        elif spec.kind in self.catalog:
            spec.cls = self.catalog[spec.kind]
            if spec.kind in trees:
                text = f"{spec.kind} is the node of that name here, and no subtree"
                advice = f'; write <SubTree ID="{spec.kind}"/> for the tree'
                mistakes.append(TreeWarning(spec.source, text + advice))
        elif spec.kind in _ADVICE:
            text = f"unknown node {spec.kind!r}; {_ADVICE[spec.kind]}"
            mistakes.append(Mistake(spec.source, text))
        else:
            names = [*trees, *self.catalog] if len(mistakes) < _MAX_SUGGESTIONS else []
            nearest = nearest_name(spec.kind, names)
            what, how = "node", "see `wmpc-bt nodes`, or give its file with --nodes"
            if spec.role == "SubTree":
                what, how = "subtree", "define it, or <include> its file"
            hint = f" (did you mean {nearest!r}?)" if nearest else ""
            mistakes.append(Mistake(spec.source, f"unknown {what} {brief(spec.kind)}{hint}; {how}"))

    def _take_attribute(self, spec: Spec, name: str, value: str) -> None:
        is_call = spec.cls is SubTree or (spec.cls is None and spec.role == "SubTree")
        if name in Scripted.INPUT_PORTS:
            if value.strip():
                spec.scripts[name] = value
        elif name == "_autoremap" and is_call:
            try:
                spec.autoremap = convert(value, bool)
            except InputError as error:
                self.documents.mistakes.append(spec.mistake(f"has a bad _autoremap: {error}"))
        elif name.startswith("_"):
            if name not in EDITOR_NOTES:
                expected = one_of(name, [*Scripted.INPUT_PORTS, *["_autoremap"] * is_call])
                text = f"has the attribute {name!r}; expected {expected}"
                self.documents.mistakes.append(spec.mistake(text))
        elif value.strip() or _takes_empty_text(spec, name):
            spec.ports[name] = "{=}" if value == "=" and not is_call else value

    def _complete_call(self, call: Spec) -> None:
        if call.children:
            self.documents.mistakes.append(call.mistake("is a subtree; expected no children here"))
            call.children = []
        for name, port in (call.model or {}).items():
            if name in call.ports or call.autoremap:
                continue
            if port.default:
                call.ports[name] = port.default
            else:
                text = f"needs its port {name}, which has no default at {port.source}"
                self.documents.mistakes.append(call.mistake(text))


def _takes_empty_text(spec: Spec, name: str) -> bool:
    """Whether "" is a value for a port. Groot2 also saves a port that was left open as ""."""
    if spec.cls is None or spec.cls is SubTree:
        return True
    port = inputs_of(spec.cls).get(name)
    if port is None:
        return name not in outputs_of(spec.cls)  # kept, to be reported
    if isinstance(port, QueuePort):
        return True
    plain = not (port.names or port.choices or isinstance(port, ScriptPort | KeyPort))
    return plain and port.required and port.data_type in (str, Any)
