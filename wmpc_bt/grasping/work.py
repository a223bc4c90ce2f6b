"""Searches that are cut into slices, so that none makes a tick late.

A search is a generator. It yields what each of its steps has cost, and returns its result. Costs
are fixed numbers, about milliseconds on a desktop, so that a simulated run repeats.
"""

from collections.abc import Generator
from typing import Generic, TypeVar

T = TypeVar("T")
Search = Generator[float, None, T]

TICK = 8.0  # the cost after which a slice ends, so that it fits a tick at 50 Hz with all else


class Sliced(Generic[T]):
    """A search that is under way.

    Args:
        search: The generator. What it raises comes out of `advance`.

    Attributes:
        result: What it has returned, once it has.
    """

    result: T

    def __init__(self, search: Search[T]) -> None:
        self._search: Search[T] | None = search

    def advance(self, budget: float | None = None) -> bool:
        """Do a slice that costs the `budget`, by default `TICK`. True if the search is over."""
        search, self._search, budget = self._search, None, budget or TICK
        try:
            while search and budget > 0:
                budget -= next(search)
        except StopIteration as end:
            self.result, search = end.value, None
        self._search = search
        return search is None


def finish(search: Search[T]) -> T:
    """The result of a search, all at once."""
    sliced = Sliced(search)
    sliced.advance(float("inf"))
    return sliced.result


def within(budget: float, search: Search[T]) -> Search[T | None]:
    """A search that is given up, with None for its result, once it has cost the `budget`."""
    try:
        while budget > 0:
            budget -= (cost := next(search))
            yield cost
    except StopIteration as end:
        result: T = end.value
        return result
    return None
