"""The error for input that a user has to correct."""

from collections.abc import Iterable
from difflib import get_close_matches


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
