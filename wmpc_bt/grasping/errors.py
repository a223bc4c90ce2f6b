"""Why a grasp or a placement cannot be had."""

from collections.abc import Sequence


class Infeasible(Exception):
    """The target cannot be reached at present. The message says why.

    Attributes:
        blockers: For each candidate on which the gripper would hit something, the names of that.
        purpose: What cannot be done, if that is not what the search was for; else empty.
    """

    def __init__(
        self, message: str, blockers: Sequence[frozenset[str]] = (), purpose: str = ""
    ) -> None:
        super().__init__(message)
        self.blockers, self.purpose = blockers, purpose


class NoRoom(Infeasible):
    """The object itself could not stand there, however it is held."""


class Unsuited(Infeasible):
    """There are paths to the target, but what is to follow would not work after any."""


class Refusal(Infeasible):
    """The task itself is at fault, so neither waiting nor another attempt can help."""


class Pending(Refusal):
    """The task is at fault as things stand, but someone could yet put that right."""


class Loaded(Pending):
    """The object has cargo that cannot go along."""
