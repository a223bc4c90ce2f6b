"""The cabinet benchmark: which runs make up its table, those done before, and the table itself.

Its JSON file is rewritten after every run, so that none is lost.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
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


def earlier_runs(path: Path, protocol: dict[str, Any], resume: bool) -> Runs:
    """The runs in the file that are to be kept: all if it is unfinished or `resume` is set.

    Args:
        path: The JSON file of an earlier benchmark; it need not exist.
        protocol: What this benchmark's runs have in common; see `protocol_of`.
        resume: Keep the runs of a finished file too.

    Raises:
        InputError: They are to be kept, but were not made under this protocol.
    """
    if not path.is_file() or not path.stat().st_size:
        return {}
    try:
        document = read_document(path)
        record = document.value
    except InputError:
        if resume:
            raise
        return {}
    ours = isinstance(record, dict) and record.get("benchmark") == "cabinet"
    if not (resume or (ours and record.get("finished") is False)):
        return {}
    if not ours or record.get("protocol") != protocol:
        raise InputError(
            f"{path} holds runs of {record.get('protocol') if ours else 'something else'}; "
            f"expected {protocol}. Give the same options, or another --out"
        )
    rows = document.mapping(["runs"], list(record))["runs"]
    names = list(rows.value) if isinstance(rows.value, dict) else []
    done = {row: list(map(_run, runs.items())) for row, runs in rows.mapping([], names).items()}
    return {row: runs for row, runs in done.items() if runs}


def _run(field: Field) -> dict[str, Any]:
    known = [*FIGURES, "reason", "durations", "paths"]
    keys = field.mapping(["seed", "success"], known)
    run: dict[str, Any] = dict(field.value, seed=int(keys["seed"].number(0)))
    run["success"] = keys["success"].flag()
    for key in FIGURES if run["success"] else ():
        if key not in ("passing_mean", "passing_joints") or run.get(key) is not None:
            run[key] = (keys[key] if key in keys else field.fail(f"a run with its {key}")).number()
        run.setdefault(key, None)
    return run
