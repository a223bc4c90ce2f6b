"""Why a grasp or a placement cannot be had."""


class NoWay(Exception):
    """The target cannot be got to as things stand. The message says why."""


class Refusal(NoWay):
    """The task itself is at fault, so neither waiting nor another attempt can help."""


class Loaded(Refusal):
    """The object has cargo. Only someone who takes that off can help."""
