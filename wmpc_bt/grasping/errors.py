"""Why a grasp or a placement cannot be had."""


class Infeasible(Exception):
    """The target cannot be reached at present. The message says why."""


class Refusal(Infeasible):
    """The task itself is at fault, so neither waiting nor another attempt can help."""


class Loaded(Refusal):
    """The object has cargo. Only someone who takes that off can help."""
