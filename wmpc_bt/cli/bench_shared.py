"""The options, checks and tables that the ``wmpc-bt bench`` commands share."""

from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from wmpc_base.errors import InputError

MAX_SEED = 2**32 - 1
_FORMATS = (".png", ".svg", ".pdf")
Jobs = Annotated[int | None, typer.Option(help="Processes; by default one a core.")]
Out = Annotated[Path | None, typer.Option(help="Write every figure to this JSON file.")]


def check_range(option: str, value: float | None, low: float, high: float) -> None:
    """Raise `InputError` if an option was given and is not within `low` to `high`, inclusive."""
    if value is not None and not low <= value <= high:
        raise InputError(f"{option} is {value}; expected {low} to {high}")


def check_picture(plot: Path) -> None:
    """Raise `InputError` if --plot has an unknown format, or nothing is installed to draw it."""
    if plot.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot is {plot}; expected a name that ends in {', '.join(_FORMATS)}")
    if not find_spec("matplotlib"):
        raise InputError("this benchmark needs matplotlib: pip install 'wmpc_bt[baselines]'")


def by_name(files: Sequence[Path]) -> dict[str, Path]:
    """The files by their stems, or by their paths if two share a stem."""
    stems = {path.stem: path for path in files}
    return stems if len(stems) == len(files) else {str(path): path for path in files}


def number(value: float | None, style: str, scale: float = 1) -> str:
    """`value * scale` in the format `style`, or a dash for None."""
    return "-" if value is None else format(value * scale, style)


def print_table(
    labels: Sequence[str], headings: Iterable[str], rows: Iterable[Sequence[str]], gap: int = 1
) -> None:
    """Print a table without borders.

    Args:
        labels: The headings of the first columns, which name a row and are aligned left.
        headings: Those of the figures, which are aligned right.
        rows: The text of each row's cells.
        gap: Spaces between columns.
    """
    from rich.console import Console
    from rich.table import Column, Table

    columns = (Column(heading, justify="right") for heading in headings)
    table = Table(*labels, *columns, box=None, padding=(0, gap, 0, 0), pad_edge=False)
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = max(console.width, 120)
    console.print(table)
