"""``wmpc-bt calibrate``: the OptiTrack's frame in the robot's, from pairs of poses."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli import options
from wmpc_bt.cli.output import check_out


def calibrate(
    pairs: Annotated[Path, typer.Argument(help="Pairs of poses, as the tree `calibrate` writes.")],
    out: Annotated[Path | None, typer.Option(help="The calibration file to write.")] = None,
    max_residual: Annotated[
        float, typer.Option(help="Refuse pairs that disagree by more, in metres.")
    ] = 0.003,
    as_json: options.Json = False,
) -> None:
    """Find the transform from the OptiTrack's frame to the robot's base."""
    from wmpc_perception import calibration

    if not 0 < max_residual <= 0.1:
        raise InputError(f"--max-residual is {max_residual}; expected metres above 0, at most 0.1")
    check_out(out, pairs)
    given = calibration.read_pairs(pairs)
    try:
        result = calibration.calibrate(given, max_residual)
    except InputError as error:
        raise InputError(f"{pairs}: {error}") from None
    backup = calibration.write_calibration(out, result) if out else None
    if as_json:
        print(json.dumps(asdict(result)))
        return
    for title, pose in [
        ("OptiTrack in the base", result.frame),
        ("Markers on the tool", result.markers),
    ]:
        if pose:
            position, orientation = ([round(x, 5) for x in part] for part in vars(pose).values())
            print(f"{title}: position {position}, orientation_xyzw {orientation}")
    print(result.quality)
    print(f"Wrote {out}" if out else "Nothing was written; give --out FILE")
    if backup:
        print(f"The earlier file is now {backup}")
