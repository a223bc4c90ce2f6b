"""The sweeps as a picture of small multiples."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from wmpc_base.files.field import Field
from wmpc_base.files.writing import write_file

_COLUMNS = 4
_WIDTH = 9.0  # inches, so that a point is 1.4 pixels on a page of 900
# Okabe and Ito's colours. Markers and dashes differ too, for print.
_CURVES: dict[str, dict[str, Any]] = {
    "in_time": {"label": "done", "color": "#0072B2", "marker": "o"},
    "clean": {"label": "clean", "color": "#009E73", "marker": "s"},
    "contact": {"label": "with contact", "color": "#D55E00", "marker": "^", "linestyle": "--"},
    "false_successes": {"label": "false success", "color": "k", "marker": "x", "linestyle": ":"},
}


def plot(path: Path, record: Field) -> None:
    """Draw a panel for each sweep, with the shares of its runs over its levels.

    Args:
        path: The picture to write; its suffix gives the format.
        record: What ``wmpc-bt bench envelope --out`` holds.

    Raises:
        InputError: It is no such record.
    """
    planner, deadline, given = _entries(record, "planner", "deadline", "sweeps")
    sweeps = [*given.entries().values()] or given.fail("at least one sweep")
    rows, columns = math.ceil(len(sweeps) / _COLUMNS), min(len(sweeps), _COLUMNS)
    height = 0.7 + 2.5 * rows
    layout = ConstrainedLayoutEngine(rect=(0, 0.35 / height, 1, 1 - 0.35 / height), hspace=0.08)
    figure = Figure(figsize=(_WIDTH, height), layout=layout)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, sweep in zip(panels.flat, sweeps, strict=False):
        _panel(axes, sweep)
    for axes in panels.flat[len(sweeps) :]:
        axes.set_visible(False)
    for axes in panels[:, 0]:
        axes.set_ylabel("share of runs, %", size=9)
    handles, labels = panels[0, 0].get_legend_handles_labels()
    labels[0] += f" within {deadline.number(0):g} s"
    labels[1] += ": done, no contact, within limits"
    figure.legend(handles, labels, loc="lower center", ncols=4, frameon=False, fontsize=9)
    title = f"Where {planner.text()} stops working. Each panel is harder to the right."
    figure.suptitle(title, size=10, parse_math=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    write_file(path, picture.getvalue())


def _panel(axes: Axes, sweep: Field) -> None:
    title, quantity, given = _entries(sweep, "title", "quantity", "levels")
    rows = [_entries(level, "level", "scenes", *_CURVES) for level in given.items(100)]
    seeds = np.array([row[1].whole(1) for row in rows] or given.fail("at least one level"))
    counts = np.array([[n.whole(0, row[1].whole()) for n in row[2:]] for row in rows])
    places = np.arange(len(rows))
    for number, style in enumerate(_CURVES.values()):
        aside = 0.09 * (number - 1.5)  # so that equal shares do not hide each other
        axes.plot(places + aside, 100 * counts[:, number] / seeds, ms=4.5, lw=1.3, **style)
    each = f"{seeds.min()}" + f" to {seeds.max()}" * bool(np.ptp(seeds))
    each += " seed" if each == "1" else " seeds"
    axes.set_title(f"{title.text()}\n{each} a level", size=9, parse_math=False)
    axes.set_xticks(places, [f"{row[0].number():g}" for row in rows])
    axes.set_xlabel(quantity.text(), size=9, parse_math=False)
    axes.set(ylim=(-5, 105), yticks=range(0, 101, 25))
    axes.tick_params(labelsize=9)
    axes.grid(axis="y", alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _entries(field: Field, *names: str) -> list[Field]:
    """Those entries of a mapping, which may have others too."""
    entries = field.entries()
    if missing := [name for name in names if name not in entries]:
        field.fail(f"the key {missing[0]!r}, as `wmpc-bt bench envelope --out` writes it")
    return [entries[name] for name in names]
