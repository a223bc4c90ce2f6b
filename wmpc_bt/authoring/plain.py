"""Plain py_trees behaviours in a scoped tree: their ports and their blackboard clients."""

from collections.abc import Iterable, Mapping
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client, KeyMetaData
from py_trees.ports import PortsMixin

from wmpc_bt.authoring.scope import Scope, key_in
from wmpc_bt.behaviours.literals import convert

# What a tree file gives to a node's ports, until the node's scope is known.
GIVEN: WeakKeyDictionary[Behaviour, Mapping[str, Any]] = WeakKeyDictionary()
_MOVED: WeakSet[Client] = WeakSet()


def connect_ports(node: PortsMixin, scope: Scope) -> None:
    """Set up the ports of a py_trees node, so that text is converted as for our own nodes.

    Args:
        node: A node with typed ports. One that no tree file has made is left alone.
        scope: The scope of the tree or subtree that the node is in.
    """
    if node not in GIVEN:
        return
    given = GIVEN.pop(node)
    keys = {port: scope.key(key) for port, value in given.items() if (key := key_in(value, port))}
    node.setup_ports(keys, scope.namespace)
    _MOVED.add(node.blackboard_client)
    get_input = node.get_input

    def converting(port_name: str, default: Any = None) -> Any:
        value = (
            Blackboard.storage.get(keys[port_name]) if port_name in keys else given.get(port_name)
        )
        if value is None:
            return get_input(port_name, default)
        return convert(value, node.get_port_type(port_name))

    vars(node)["get_input"] = converting


def move_clients(node: Behaviour, scope: Scope) -> None:
    """Remap a node's blackboard clients to a scope, with what they have written so far.

    Args:
        node: Any behaviour. Each of its clients is moved only once.
        scope: The scope of the tree or subtree that the node is in.
    """
    for client in node.blackboards:
        if client in _MOVED:
            continue
        _MOVED.add(client)
        moves = {name: (old, scope.key(old[1:])) for name, old in client.remappings.items()}
        for name, (old, new) in moves.items():
            if name not in client.read and old in Blackboard.storage:
                Blackboard.storage.setdefault(new, Blackboard.storage[old])
        for name, (old, new) in moves.items():
            if old != new and _unregister(client, old) and name not in client.read:
                Blackboard.storage.pop(old, None)
            client.remappings[name] = new
            users = Blackboard.metadata.setdefault(new, KeyMetaData())
            (users.read if name in client.read else users.write).add(client.unique_identifier)


def release(clients: Iterable[Client]) -> None:
    """Unregister blackboard clients. py_trees' own way fails for two ports on one key.

    Args:
        clients: Those of a tree that is shut down. Their values stay on the blackboard.
    """
    for client in clients:
        for key in client.remappings.values():
            if key not in Blackboard.storage:
                _unregister(client, key)
            elif users := Blackboard.metadata.get(key):
                _discard(client, users)
        Blackboard.clients.pop(client.unique_identifier, None)


def _unregister(client: Client, key: str) -> bool:
    """Take a client off a key, and say whether it was the last."""
    users = Blackboard.metadata.get(key, KeyMetaData())
    _discard(client, users)
    if users.read or users.write or users.exclusive:
        return False
    Blackboard.metadata.pop(key, None)
    return True


def _discard(client: Client, users: KeyMetaData) -> None:
    for group in (users.read, users.write, users.exclusive):
        group.discard(client.unique_identifier)
