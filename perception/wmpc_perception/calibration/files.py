"""The files of pairs and of a calibration: YAML, or JSON if the name says so."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import yaml

from wmpc_base.files.document import read_document
from wmpc_base.files.field import Field, pose_of
from wmpc_base.files.writing import write_file
from wmpc_base.pose import Pose
from wmpc_perception.calibration.solver import Calibration, Pair, Quality

VERSION = 1
MAX_PAIRS = 5000


def read_pairs(path: Path | str) -> list[Pair]:
    """Read the measurements of a calibration.

    Args:
        path: A YAML or JSON file, as `write_pairs` writes it.

    Raises:
        InputError: The file is bad, or is of a later version.
    """
    entries = _top(path, ["pairs"], [])["pairs"].items(MAX_PAIRS)
    pairs = [entry.mapping(["arm", "markers"]) for entry in entries]
    return [Pair(_pose(pair["arm"]), _pose(pair["markers"])) for pair in pairs]


def write_pairs(path: Path | str, pairs: Sequence[Pair]) -> Path | None:
    """Write the measurements of a calibration.

    Args:
        path: The file: JSON if its name ends in ``.json``, else YAML.
        pairs: The measurements. Their numbers are rounded to nine decimals.

    Returns:
        Where an earlier file is kept (``NAME.1.yaml``, ...), if it differed; else None.

    Raises:
        InputError: The file cannot be written.
    """
    entries = [{"arm": _plain(pair.arm), "markers": _plain(pair.markers)} for pair in pairs]
    return _write(Path(path), {"pairs": entries})


def read_calibration(path: Path | str) -> Calibration:
    """Read a calibration.

    Args:
        path: A YAML or JSON file, as `write_calibration` writes it.

    Raises:
        InputError: The file is bad, or is of a later version.
    """
    keys = _top(path, ["frame"], ["markers", "quality"])
    return Calibration(
        _pose(keys["frame"]),
        _pose(keys["markers"]) if "markers" in keys else None,
        _quality(keys["quality"]) if "quality" in keys else None,
    )


def write_calibration(path: Path | str, calibration: Calibration) -> Path | None:
    """Write a calibration.

    Args:
        path: The file: JSON if its name ends in ``.json``, else YAML.
        calibration: The result of `calibrate`. Parts that are None are left out.

    Returns:
        Where an earlier file is kept (``NAME.1.yaml``, ...), if it differed; else None.

    Raises:
        InputError: The file cannot be written.
    """
    content: dict[str, Any] = {"frame": _plain(calibration.frame)}
    if calibration.markers:
        content["markers"] = _plain(calibration.markers)
    if quality := calibration.quality:
        content["quality"] = asdict(quality) | {"outliers": list(quality.outliers)}
    return _write(Path(path), content)


def _top(path: Path | str, required: list[str], optional: list[str]) -> dict[str, Field]:
    document = read_document(path)
    # The version is checked first, since a later one may have keys that are unknown here.
    for key, field in document.entries().items():
        if key.strip().lower() == "version" and field.number() != VERSION:
            field.fail(f"{VERSION}; a later version needs a later release of wmpc_bt")
    return document.mapping(["version", *required], optional)


def _pose(field: Field) -> Pose:
    return pose_of(field.mapping(["position", "orientation_xyzw"]))


def _quality(field: Field) -> Quality:
    keys = field.mapping([key.name for key in fields(Quality)])
    outliers = tuple(item.whole() for item in keys.pop("outliers").items(MAX_PAIRS))
    pairs = keys.pop("pairs").whole()
    return Quality(pairs=pairs, outliers=outliers, **{k: f.number(0) for k, f in keys.items()})


def _plain(pose: Pose) -> dict[str, list[float]]:
    return {key: [round(part, 9) for part in value] for key, value in vars(pose).items()}


def _write(path: Path, content: dict[str, Any]) -> Path | None:
    content = {"version": VERSION, **content}
    if path.suffix.lower() == ".json":
        text = json.dumps(content, indent=1) + "\n"
    else:
        text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=100)
    same = False
    with suppress(OSError):
        same = path.is_file() and path.read_bytes() == text.encode()
    return write_file(path, text.encode(), keep=not same)
