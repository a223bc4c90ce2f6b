"""Where a node was written, and what can be wrong with it."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from weakref import WeakKeyDictionary

from py_trees.behaviour import Behaviour

from wmpc_base.errors import InputError
from wmpc_base.files.markup import Source as Source
from wmpc_base.files.markup import brief as brief

MAX_REPORTED = 200


class TreeError(Exception):
    """An error in a running tree. It aborts the tree, so no Fallback or Inverter can hide it."""


@dataclass(frozen=True)
class Mistake:
    """One thing for the tree's author to correct."""

    source: Source
    text: str

    def __str__(self) -> str:
        return f"{self.source}: {self.text}"


@dataclass(frozen=True)
class TreeWarning(Mistake):
    """Something that is likely not meant, but does not keep the tree from running."""


SOURCES: WeakKeyDictionary[Behaviour, Source] = WeakKeyDictionary()


def report(found: list[Mistake]) -> list[str]:
    """Log the warnings and return them as text, or raise an InputError if there are mistakes.

    Args:
        found: Mistakes and warnings, in any order.
    """
    warnings = _in_order(mistake for mistake in found if isinstance(mistake, TreeWarning))
    for text in warnings[:MAX_REPORTED]:
        logging.getLogger(__name__).warning("%s", text)
    if not all(isinstance(mistake, TreeWarning) for mistake in found):
        raise as_input_error(found)
    return warnings


def _in_order(mistakes: Iterable[Mistake]) -> list[str]:
    """The mistakes as text, by file and line, without repeated ones."""
    return [str(mistake) for mistake in sorted(set(mistakes), key=lambda m: (m.source, m.text))]


def as_input_error(mistakes: Iterable[Mistake]) -> InputError:
    """One error that lists the mistakes by file and line. Warnings are left out.

    Args:
        mistakes: Mistakes and warnings, in any order.
    """
    lines = _in_order(mistake for mistake in mistakes if not isinstance(mistake, TreeWarning))
    if len(lines) > 1:
        more = [f"and {len(lines) - MAX_REPORTED} more"] * (len(lines) > MAX_REPORTED)
        lines = [f"the tree has {len(lines)} mistakes", *lines[:MAX_REPORTED], *more]
    return InputError("\n".join(lines))


def nearest_name(name: str, names: Iterable[str]) -> str | None:
    """The name that a misspelt one was likely meant to be, in any letter case; or None.

    Args:
        name: The name that was given.
        names: The valid names.
    """
    by_lower = {other.lower()[:100]: other for other in names}
    found = get_close_matches(name.lower()[:100], by_lower, n=1, cutoff=0.7)
    return by_lower[found[0]] if found else None
