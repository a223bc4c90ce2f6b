"""Making the behaviours of a tree file that has been checked."""

from typing import Any

from py_trees.behaviour import Behaviour

from wmpc_base.errors import InputError
from wmpc_bt.authoring import plain
from wmpc_bt.authoring.catalog import Parameter, children_of, inputs_of
from wmpc_bt.authoring.errors import SOURCES
from wmpc_bt.authoring.failure import describe_error
from wmpc_bt.authoring.nodes.base import Builtin
from wmpc_bt.authoring.nodes.decorators import Scripted
from wmpc_bt.authoring.nodes.subtree import SubTree
from wmpc_bt.authoring.spec import Spec
from wmpc_bt.behaviours.node import Node


def build(spec: Spec) -> Behaviour:
    """Build the behaviours of a tree. Each call of a subtree gets nodes of its own.

    Args:
        spec: The tree's top node, which has passed the checks.

    Raises:
        InputError: A node's constructor raised.
    """
    children = [build(child) for child in spec.children]
    try:
        node = _make(spec, children)
    except Exception as error:
        raise InputError(str(spec.mistake(f"cannot be made: {describe_error(error)}"))) from error
    SOURCES[node] = spec.source
    if isinstance(node, Node | Builtin):
        node.reviewed_ports = spec.reviewed
    return Scripted(node, name=f"{node.name} (scripts)", **spec.scripts) if spec.scripts else node


def _make(spec: Spec, children: list[Behaviour]) -> Behaviour:
    cls: Any = spec.cls
    name = spec.name or spec.kind
    if cls is SubTree:
        return SubTree(*children, name=name, _autoremap=spec.autoremap, **spec.ports)
    inputs, ports = inputs_of(cls), dict(spec.ports)
    arguments = {
        port: inputs[port].convert(ports.pop(port))
        for port in spec.ports
        if isinstance(inputs.get(port), Parameter)
    }
    node: Behaviour
    if spec.is_a(Builtin, Node):
        node = cls(*children, name=name, **arguments, **ports)
        return node
    if children:
        is_decorator = children_of(cls)[1] == 1
        arguments |= {"child": children[0]} if is_decorator else {"children": children}
    node = cls(name=name, **arguments)
    plain.GIVEN[node] = ports
    return node
