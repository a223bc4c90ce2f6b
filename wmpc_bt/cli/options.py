"""Checks that several commands make of their options."""

import logging
from collections.abc import Mapping


def warn_unused(when: str, options: Mapping[str, object]) -> None:
    """Say of each option whose value is not None or False that it has no effect `when`."""
    for option, value in options.items():
        if value is not None and value is not False:
            logging.getLogger(__name__).warning("%s has no effect %s", option, when)
