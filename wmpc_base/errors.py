"""The error for input that a user has to correct."""

import logging
from collections.abc import Hashable, Iterable, Iterator
from difflib import get_close_matches
from typing import TypeVar

_Item = TypeVar("_Item")
_MAX_REMEMBERED = 1000
_warned: set[Hashable] = set()


class InputError(ValueError):
    """Bad input. The message names the file, the place, the value and what is allowed."""


def one_of(name: str, choices: Iterable[str]) -> str:
    """The end of an error message: the valid choices, and the one nearest to a wrong name.

    Args:
        name: The name that was given.
        choices: The valid names. The first 30 are listed.

    Returns:
        Such as "one of box, cup (did you mean 'cup'?)", or "none" if there are no choices.
    """
    names = list(choices)
    if not names:
        return "none"
    nearest = get_close_matches(name, names, n=1)
    listing = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return f"one of {listing}" + (f" (did you mean {nearest[0]!r}?)" if nearest else "")


def listed(what: str, items: Iterable[_Item]) -> tuple[_Item, ...]:
    """The items as a tuple. An iterator that yields none gets a warning, once for each `what`.

    Args:
        what: What the warning calls the items.
        items: A collection, or an iterator, which this uses up.
    """
    found = tuple(items)
    if not found and isinstance(items, Iterator):
        warn_once(what, f"{what} is an empty iterator; it may have been used up")
    return found


def warn_once(key: Hashable, text: str) -> None:
    """Log a warning, unless one with the same key has been logged.

    Args:
        key: What the warning is about. With None it is always logged.
        text: The warning.
    """
    if key is None or key not in _warned:
        if len(_warned) >= _MAX_REMEMBERED:
            _warned.clear()
        _warned.add(key)
        logging.getLogger(__name__).warning("%s", text)
