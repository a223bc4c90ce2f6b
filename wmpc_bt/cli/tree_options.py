"""The argument and options that every command on a tree shares."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from wmpc_base.errors import InputError

TreeArgument = Annotated[
    str,
    typer.Argument(metavar="TREE", help="A shipped tree's name, or an .xml, .btproj or .py file."),
]
TreeIdOption = Annotated[
    str | None,
    typer.Option("--tree", metavar="ID", help="Which tree, of a file or project with several."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Give an input of the tree. Repeatable."),
]
NodesOption = Annotated[
    list[Path] | None,
    typer.Option("--nodes", metavar="FILE.py", help="A file of your own nodes. Repeatable."),
]


def parse_inputs(settings: Iterable[str] | None) -> dict[str, str]:
    """The inputs that the --set options give."""
    inputs: dict[str, str] = {}
    for setting in settings or ():
        key, sign, value = (part.strip() for part in setting.partition("="))
        if not (key and sign):
            raise InputError(f"--set is {setting!r}; expected KEY=VALUE")
        if key in inputs:
            raise InputError(f"--set gives {key!r} twice; expected it once")
        inputs[key] = value
    return inputs
