"""``wmpc-bt cloud``: the table in a point cloud, and the objects on it."""

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_bt.cli import options

if TYPE_CHECKING:
    from wmpc_base.pose import Array
    from wmpc_perception.cloud import Tabletop

_UNITS = "m|cm|mm"


def cloud(
    scan: Annotated[Path, typer.Argument(help="A PCD or PLY file.")],
    units: Annotated[str, typer.Option(metavar=_UNITS, help="Of the scan.")] = "m",
    up: Annotated[
        tuple[float, float, float] | None,
        typer.Option(
            metavar="X Y Z", help="Roughly the table's normal, if another plane is found."
        ),
    ] = None,
    min_height: Annotated[float, typer.Option(help="Metres; what is lower is table.")] = 0.02,
    gap: Annotated[float, typer.Option(help="Metres; things that are closer are one.")] = 0.02,
    min_points: Annotated[int, typer.Option(help="The fewest 5 mm voxels in a thing.")] = 20,
    model: Annotated[
        Path | None,
        typer.Option(help="A PCD, PLY, STL or OBJ model to look for among the objects."),
    ] = None,
    model_units: Annotated[str, typer.Option(metavar=_UNITS, help="Of the model.")] = "m",
    as_json: options.Json = False,
) -> None:
    """Find the table and the objects on it in a point cloud (metres, in the scan's frame)."""
    from wmpc_perception.cloud import NoPlane, ScanSettings, find_things, read_cloud, read_model
    from wmpc_perception.open3d_library import open3d

    if model is None:
        options.warn_unused("without --model", {"--model-units": model_units != "m"})
    settings = ScanSettings(min_height=min_height, gap=gap, min_points=min_points)
    open3d()
    data, known = read_cloud(scan, units), read_model(model, model_units) if model else None
    try:
        found = find_things(data.points, settings, up=up, viewpoint=data.viewpoint)
    except NoPlane as error:
        print(f"wmpc-bt: {scan}: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    summary = _summary(found, known)
    print(json.dumps(summary, allow_nan=False) if as_json else _text(summary))


def _summary(found: "Tabletop", model: "Array | None") -> dict[str, Any]:
    from wmpc_bt.world.scanned import shape_of
    from wmpc_bt.world.shape_file import write_shape
    from wmpc_perception.cloud import register

    things = {f"object_{number}": thing for number, thing in enumerate(found.things, 1)}
    summary: dict[str, Any] = {
        "table": {"normal": found.table.normal.tolist(), "point": found.table.point.tolist()},
        "objects": [write_shape(shape_of(thing, name)) for name, thing in things.items()],
    }
    if model is not None:
        summary["matches"] = [
            {"object": name, **asdict(match.pose), "fit": match.fit, "residual": match.residual}
            for name, thing in things.items()
            if (match := register(model, thing))
        ]
    return summary


def _numbers(values: Iterable[float], between: str = ", ") -> str:
    return between.join(f"{value:.3f}" for value in values)


def _text(summary: dict[str, Any]) -> str:
    table = summary["table"]
    lines = [
        f"Table: normal ({_numbers(table['normal'])}), through ({_numbers(table['point'])})",
        f"Objects: {len(summary['objects']) or 'none'}",
    ]
    for shape in summary["objects"]:
        size = "radius {radius:.3f} m, height {height:.3f}"
        size = _numbers(shape["size"], " x ") if "size" in shape else size.format(**shape)
        place = _numbers(shape["position"])
        lines.append(f"  {shape['name']}: {shape['shape']}, {size} m, at ({place})")
    if summary.get("matches") == []:
        lines.append("The model fits none of them")
    lines += [
        f"The model is {match['object']}: at ({_numbers(match['position'])}), orientation_xyzw "
        f"({_numbers(match['orientation_xyzw'])}); {match['fit']:.0%} of the points fit"
        for match in summary.get("matches", [])
    ]
    return "\n".join(lines)
