"""The arguments and options that several commands share, and checks of them."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated

import typer

from wmpc_base.errors import InputError


def option(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    """Declare an option that takes a value.

    Args:
        name: Its flag, such as ``--scene``.
        metavar: What the help shows for its value.
        text: Its help.
    """
    return typer.Option(name, metavar=metavar, help=text)


_TREE = "A shipped tree's name, or an .xml, .btproj or .py file."
_ORDER = "Of a take that does not state the order of its Euler angles, such as XYZ."
_OVERWRITE = "Let --record take a file's name. That file gets a number."

Tree = Annotated[str, typer.Argument(metavar="TREE", help=_TREE)]
TreeId = Annotated[
    str | None, option("--tree", "ID", "Which tree, of a file or project with several.")
]
Inputs = Annotated[
    list[str] | None, option("--set", "KEY=VALUE", "Give an input of the tree. Repeatable.")
]
Nodes = Annotated[
    list[Path] | None, option("--nodes", "FILE.py", "A file of your own nodes. Repeatable.")
]
Units = Annotated[
    str | None, option("--units", "m|cm|mm", "Of a take that does not state its units.")
]
RotationOrder = Annotated[str | None, option("--rotation-order", "ORDER", _ORDER)]
Up = Annotated[str, option("--up", "y|z", "The up axis set in Motive.")]
Record = Annotated[
    Path | None, option("--record", "R.mcap", "Record the run, for `report` and `replay`.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help=_OVERWRITE)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def parse_inputs(settings: Iterable[str] | None) -> dict[str, str]:
    """The tree's inputs by name.

    Args:
        settings: The values of the --set options, each ``KEY=VALUE``.

    Raises:
        InputError: One has no key or no ``=``, or a key is given twice.
    """
    inputs: dict[str, str] = {}
    for setting in settings or ():
        key, sign, value = (part.strip() for part in setting.partition("="))
        if not (key and sign):
            raise InputError(f"--set is {setting!r}; expected KEY=VALUE")
        if key in inputs:
            raise InputError(f"--set gives {key!r} twice; expected it once")
        inputs[key] = value
    return inputs


def warn_unused(when: str, options: Mapping[str, object]) -> None:
    """Warn of options that were given, but have no effect.

    Args:
        when: Why they have none, such as "without --record".
        options: Values by flag. None and False count as not given.
    """
    for name, value in options.items():
        if value is not None and value is not False:
            logging.getLogger(__name__).warning("%s has no effect %s", name, when)
