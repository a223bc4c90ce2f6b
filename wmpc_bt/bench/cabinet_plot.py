"""The cabinet benchmark as a picture."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wmpc_base.files.writing import write_file
from wmpc_bt.bench.cabinet import REFERENCE, Runs

_PANELS = {"path": "path length, rad", "duration": "duration, s", "planning": "planning, CPU s"}


def plot(path: Path, table: dict[str, Any], done: Runs) -> None:
    """A dot for each run and a bar at each mean, with a dashed line at RRT*'s.

    Args:
        path: The picture to write; its suffix gives the format.
        table: As `summarise` gives it.
        done: The figures of the finished runs, by row.
    """
    figure = Figure(figsize=(11, 1.2 + 0.45 * len(table)), layout="constrained")
    panels = figure.subplots(1, len(_PANELS), sharey=True)
    for axes, (key, label) in zip(panels, _PANELS.items(), strict=True):
        for y, row in enumerate(table):
            values = [run[key] for run in done[row] if run["success"]]
            colour = "tab:blue" if row.startswith("wmpc") else "tab:orange"
            spread = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
            axes.plot(values, y + spread, ".", color=colour, alpha=0.6)
            if values:
                axes.vlines(table[row][key]["mean"], y - 0.33, y + 0.33, color="black")
        if reference := table.get(REFERENCE, {}).get(key, {}).get("mean"):
            axes.axvline(reference, color="grey", linestyle="--", linewidth=0.8)
        if key == "planning" and any(row[key]["mean"] for row in table.values()):
            axes.set_xscale("log")
        axes.set_xlabel(label)
        axes.grid(axis="x", alpha=0.25)
    labels = [f"{row} ({round(f['success'] * f['runs'])}/{f['runs']})" for row, f in table.items()]
    panels[0].set_yticks(range(len(table)), labels, parse_math=False)
    panels[0].set_ylim(len(table) - 0.5, -0.5)
    figure.suptitle("Dots: runs that succeeded. Bars: means. Dashed: the mean of RRT*.", size=10)
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=120)
    write_file(path, picture.getvalue())
