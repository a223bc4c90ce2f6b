"""The cabinet benchmark: which runs make up its table, running them, and the table itself."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from wmpc_bt.bench.cabinet_run import OWN_IK, Run, measure
from wmpc_bt.bench.pool import in_processes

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
_NOT_RANDOM = ("wmpc-paper",)

Runs = dict[str, list[dict[str, Any]]]


def protocol_of(first: Run) -> dict[str, Any]:
    """What runs need to have in common to stand in one table."""
    digest = first.file and hashlib.sha256(Path(first.file).read_bytes()).hexdigest()
    return {"problems": digest or "cabinet", "seconds": first.seconds, "seed": first.seed}


def still_to_run(first: Run, rows: Sequence[str], count: int, done: Runs) -> list[Run]:
    """Those of `count` runs a row that are not done, by row; the seeds count up from `first`'s."""
    return [
        replace(first, row=row, seed=seed)
        for row in rows
        for seed in range(first.seed, first.seed + (1 if row in _NOT_RANDOM else count))
        if all(run["seed"] != seed for run in done.get(row, ()))
    ]


def run_all(runs: Sequence[Run], jobs: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each run's row and figures, as they come from so many processes."""
    return in_processes(_named, runs, jobs, in_order=False)


def _named(run: Run) -> tuple[str, dict[str, Any]]:
    return run.row, measure(run)


def summarise(done: Runs, published: bool) -> dict[str, Any]:
    """The rows of the table. Figures are over the runs that succeeded, and None without any."""
    usual = (*ROWS, *MATCHED_ROWS)
    order = sorted(done, key=lambda row: usual.index(row) if row in usual else len(usual))
    table = {row: _row(done[row]) for row in order}
    for row, figures in table.items():
        alike = REFERENCE + "".join(row.partition("@")[1:])
        figures["reference"] = reference = alike if alike in table else REFERENCE
        figures["ratios"] = {
            key: _ratio(figures[key]["mean"], table.get(reference, {}).get(key, {}).get("mean"))
            for key in ("path", "duration")
        }
        if published and row in _PUBLISHED:
            pairs = zip(("path", "duration"), _PUBLISHED[row], _PUBLISHED[REFERENCE], strict=True)
            figures["published_ratios"] = {key: own / other for key, own, other in pairs}
    return table


def _row(runs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    good = [run for run in runs if run["success"]]
    row: dict[str, Any] = {"runs": len(runs), "success": len(good) / len(runs)}
    for key in FIGURES:
        values = [run[key] for run in good if run[key] is not None]
        row[key] = {
            name: of(values) if values else None
            for name, of in (("min", min), ("mean", fmean), ("max", max))
        }
    return row


def _ratio(value: float | None, reference: float | None) -> float | None:
    return value / reference if value is not None and reference else None
