"""``wmpc-bt mocap``: what a Motive export holds."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_bt.cli import options

if TYPE_CHECKING:
    from wmpc_perception.take import BodyTrack, Take

_MARKERS_LISTED = 8


def mocap(
    take: Annotated[Path, typer.Argument(metavar="TAKE.csv", help="A CSV export from Motive.")],
    units: options.Units = None,
    rotation_order: options.RotationOrder = None,
    up: options.Up = "y",
    as_json: options.Json = False,
) -> None:
    """Say what a Motive export holds, in metres and Z up."""
    from wmpc_perception.take import read_take

    summary = _summary(read_take(take, units, rotation_order, up))
    print(json.dumps(summary, allow_nan=False) if as_json else _text(summary))


def _summary(take: "Take") -> dict[str, Any]:
    markers = {
        name: {
            "missing": marker.missing,
            "first": marker.first_position
            and {"time": marker.first_time, "position": marker.first_position},
        }
        for name, marker in take.markers.items()
    }
    return {
        "format": take.version,
        "rate": take.rate,
        "frames": len(take.times),
        "duration": float(take.times[-1] - take.times[0]),
        "bodies": {name: _body(take, body) for name, body in take.bodies.items()},
        "markers": markers,
    }


def _body(take: "Take", body: "BodyTrack") -> dict[str, Any]:
    frame = int(body.tracked.argmax())
    pose = body.pose(frame)
    first = pose and {"time": float(take.times[frame]), **vars(pose)}
    return {"missing": int((~body.tracked).sum()), "first": first}


def _text(summary: dict[str, Any]) -> str:
    bodies, markers = summary["bodies"], list(summary["markers"].items())
    lines = [
        "{frames} frames at {rate:g} Hz, {duration:.2f} s (format {format})".format(**summary),
        f"Rigid bodies: {len(bodies) or 'none'}",
        *(_line(*entry) for entry in bodies.items()),
    ]
    if markers:
        lines.append(f"Markers: {len(markers)}")
    if not bodies:
        lines += [_line(*entry) for entry in markers[:_MARKERS_LISTED]]
        lines += ["  ... (--json lists them all)"] * (len(markers) > _MARKERS_LISTED)
    return "\n".join(lines)


def _line(name: str, entry: dict[str, Any]) -> str:
    if (first := entry["first"]) is None:
        return f"  {name!r}: never tracked"
    x, y, z = first["position"]
    return (
        f"  {name!r}: first at ({x:.4f}, {y:.4f}, {z:.4f}) m, {first['time']:.3f} s; "
        f"frames missing: {entry['missing']}"
    )
