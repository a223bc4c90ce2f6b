"""The cabinet benchmark's JSON file, which is rewritten after every run so that none is lost."""

from pathlib import Path
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field
from wmpc_bt.bench.cabinet import FIGURES, Runs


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
