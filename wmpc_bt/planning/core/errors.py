"""Why a planner cannot reach a waypoint."""


class UnreachableError(Exception):
    """A waypoint cannot be reached. The message says why, in words that follow its name."""


class BlockedError(UnreachableError):
    """The waypoint cannot be reached while the world stays as it is."""


class NotYetError(BlockedError):
    """The waypoint is moving, and will enter the workspace later."""
