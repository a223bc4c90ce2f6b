"""The keys of one tree or subtree, within py_trees' process-wide blackboard."""

import itertools
from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field
from typing import Any, Self
from weakref import WeakValueDictionary

from py_trees.blackboard import Blackboard, KeyMetaData

_NUMBERS = itertools.count(1)


class PortText(str):
    """Text that a port was given. Its reader decides its type: a script reads "3" as 3."""

    __slots__ = ()


@dataclass
class WriteCount:
    """How often one key has been written while somebody was watching."""

    count: int = 0


_WATCHED: WeakValueDictionary[str, WriteCount] = WeakValueDictionary()


def watch(key: str) -> WriteCount:
    """Count the writes to a key, for as long as the returned counter is kept.

    Args:
        key: An absolute py_trees key.
    """
    return _WATCHED.setdefault(key, WriteCount())


def note_write(key: str) -> None:
    """Count one write to a key, if it is watched.

    Args:
        key: An absolute py_trees key.
    """
    if watched := _WATCHED.get(key):
        watched.count += 1


def key_in(value: Any, port: str) -> str | None:
    """The key in a port's value ``{key}``, or None if the value is a constant.

    Args:
        value: What the port is given.
        port: The port's name, which ``{=}`` stands for.
    """
    text = value.strip() if isinstance(value, str) else ""
    if len(text) < 3 or text[0] + text[-1] != "{}":
        return None
    key = text[1:-1].strip()
    return port if key == "=" else key or None


def new_namespace(parent: str, name: str) -> str:
    """A namespace that is unique in this process.

    Args:
        parent: The namespace to put it under, which ends with a slash.
        name: Its stem, to which a number is added.
    """
    return f"{parent}{name}#{next(_NUMBERS)}/"


@dataclass(eq=False, repr=False)
class Scope(MutableMapping[str, Any]):
    """The entries that the nodes of one tree or subtree see, by the names that they use.

    Attributes:
        namespace: Where its own entries lie; begins and ends with a slash.
        parent: The scope of the calling tree.
        ports: The subtree's ports: ``{key}`` for an entry of the parent, else a value of its own.
        autoremap: Every other name is the parent's too, unless it begins with an underscore.
        asked: Every name used here so far, with its absolute key.
    """

    namespace: str = "/"
    parent: Self | None = None
    ports: Mapping[str, Any] = field(default_factory=dict)
    autoremap: bool = False
    asked: dict[str, str] = field(default_factory=dict, init=False)

    def subtree(self, ports: Mapping[str, Any], autoremap: bool) -> Self:
        """The scope of a subtree that is called from this one.

        Args:
            ports: The subtree's ports: ``{key}`` for an entry of this scope, else a value of its
                own.
            autoremap: Share every other name too, unless it begins with an underscore.
        """
        return type(self)(new_namespace(self.namespace, "subtree"), self, ports, autoremap)

    def fill(self) -> None:
        """Make the entries of the ports that were given a value."""
        for port, value in self.ports.items():
            if not (self.parent and key_in(value, port)):
                self[port] = PortText(value) if isinstance(value, str) else value

    def key(self, name: str) -> str:
        """The absolute py_trees key of an entry.

        Args:
            name: As a node in this scope writes it. ``@name`` is the main tree's entry.
        """
        if name not in self.asked:
            self.asked[name] = self._resolve(name)
        return self.asked[name]

    def _resolve(self, name: str) -> str:
        if self.parent is None:
            return self.key(name[1:].lstrip("@")) if name.startswith("@") else self._own(name)
        if name in self.ports:
            outer = key_in(self.ports[name], name)
            return self.parent.key(outer) if outer else self._own(name)
        if name.startswith("@") or (self.autoremap and not name.startswith("_")):
            return self.parent.key(name)
        return self._own(name)

    def _own(self, name: str) -> str:
        # To py_trees, what follows a dot is an attribute of the value.
        return self.namespace + name.lstrip("/").replace(".", "\N{MIDDLE DOT}")

    def __getitem__(self, name: str) -> Any:
        return Blackboard.storage[self.key(name)]

    def __setitem__(self, name: str, value: Any) -> None:
        key = self.key(name)
        Blackboard.storage[key] = value
        Blackboard.metadata.setdefault(key, KeyMetaData())
        note_write(key)

    def __delitem__(self, name: str) -> None:
        del Blackboard.storage[self.key(name)]

    def __iter__(self) -> Iterator[str]:
        inside = [key for key in Blackboard.storage if key.startswith(self.namespace)]
        names = [key.removeprefix(self.namespace) for key in inside]
        return iter([name.replace("\N{MIDDLE DOT}", ".") for name in names if "/" not in name])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return True


def clear(namespace: str) -> None:
    """Remove every entry under a namespace.

    Args:
        namespace: A prefix of absolute keys, which ends with a slash.
    """
    for table in (Blackboard.storage, Blackboard.metadata):
        for key in [key for key in table if key.startswith(namespace)]:
            del table[key]
