"""The cabinet benchmark: which runs make up its table, running them, and the table itself."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from wmpc_bt.bench.cabinet_run import OWN_IK, Run, measure
from wmpc_bt.bench.figures import Figures, ratio

ROWS = ("rrtconnect", "trrt", "rrtstar", "wmpc-paper", "wmpc", OWN_IK)
# At one tolerance wmpc cuts more of a corner than a circular arc does. On the cabinet, the first of
# these rows misses the waypoints by as much as RRT* at worst, and the second by as much on average.
MATCHED_ROWS = (
    "wmpc@0.05",
    "wmpc@0.025",
    *(f"{name}@0.01" for name in ("rrtconnect", "trrt", "rrtstar", "wmpc")),
)
REFERENCE = "rrtstar"
FIGURES = (
    "path",
    "duration",
    "planning",
    "total",
    "clearance",
    "jerk",
    "passing",
    "passing_mean",
    "passing_joints",
)
# The paper's mean path (rad) and duration (s). Its scene differs, so only their ratios compare.
_PUBLISHED = {
    "rrtconnect": (36.39, 15.40),
    "trrt": (32.88, 14.29),
    "rrtstar": (31.54, 14.04),
    "wmpc-paper": (33.46, 15.1),
}
_DETERMINISTIC = ("wmpc-paper",)

Runs = dict[str, list[Figures]]


def protocol_of(first: Run) -> Figures:
    """What runs need to have in common to stand in one table.

    Args:
        first: Any of the runs, with the first seed.
    """
    digest = first.file and hashlib.sha256(Path(first.file).read_bytes()).hexdigest()
    return {"problems": digest or "cabinet", "seconds": first.seconds, "seed": first.seed}


def still_to_run(first: Run, rows: Sequence[str], count: int, done: Runs) -> list[Run]:
    """The runs that are missing, row by row.

    Args:
        first: Gives the protocol and the first seed.
        rows: Planner names, or ``NAME@RAD``.
        count: Runs in each row, with consecutive seeds.
        done: The figures of the finished runs, by row.
    """
    return [
        replace(first, row=row, seed=seed)
        for row in rows
        for seed in range(first.seed, first.seed + (1 if row in _DETERMINISTIC else count))
        if all(run["seed"] != seed for run in done.get(row, ()))
    ]


def row_and_figures(run: Run) -> tuple[str, Figures]:
    """`measure`, with the run's row, since processes finish their runs in any order."""
    return run.row, measure(run)


def summarise(done: Runs, published: bool) -> Figures:
    """The rows of the table. Figures are over the runs that succeeded, and None without any.

    Args:
        done: The figures of the finished runs, by row.
        published: Add the paper's ratios, which apply only to the cabinet task.
    """
    usual = (*ROWS, *MATCHED_ROWS)
    order = sorted(done, key=lambda row: usual.index(row) if row in usual else len(usual))
    table = {row: _row(done[row]) for row in order}
    for row, figures in table.items():
        alike = REFERENCE + "".join(row.partition("@")[1:])
        figures["reference"] = reference = alike if alike in table else REFERENCE
        figures["ratios"] = {
            key: ratio(figures[key]["mean"], table.get(reference, {}).get(key, {}).get("mean"))
            for key in ("path", "duration")
        }
        if published and row in _PUBLISHED:
            pairs = zip(("path", "duration"), _PUBLISHED[row], _PUBLISHED[REFERENCE], strict=True)
            figures["published_ratios"] = {key: own / other for key, own, other in pairs}
    return table


def _row(runs: Sequence[Mapping[str, Any]]) -> Figures:
    good = [run for run in runs if run["success"]]
    row: Figures = {"runs": len(runs), "success": len(good) / len(runs)}
    for key in FIGURES:
        values = [run[key] for run in good if run[key] is not None]
        row[key] = {
            name: of(values) if values else None
            for name, of in (("min", min), ("mean", fmean), ("max", max))
        }
    return row
