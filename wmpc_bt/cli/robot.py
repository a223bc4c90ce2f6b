"""``wmpc-bt robot``: how an arm's files were understood."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli import options
from wmpc_bt.shipped import find

if TYPE_CHECKING:
    from wmpc_bt.robot.model import Robot

_LIMITS = ("lower", "upper", "velocity", "acceleration", "jerk")
_FILE = "A URDF, a robot file, a scene or problem file with `robot:`, or a shipped robot's name."


def robot(
    file: Annotated[str, typer.Argument(metavar="FILE", help=_FILE)],
    srdf: Annotated[Path | None, typer.Option(help="The URDF's SRDF.")] = None,
    tip: Annotated[str | None, typer.Option(metavar="LINK", help="The tool's link.")] = None,
    joint_limits: Annotated[Path | None, typer.Option(help="MoveIt's joint_limits.yaml.")] = None,
    as_json: options.Json = False,
) -> None:
    """Say how an arm was understood: joints, limits, tool, gripper and self-collision."""
    paths = {"srdf": srdf, "joint_limits": joint_limits}
    overrides = {key: str(path.absolute()) for key, path in paths.items() if path}
    summary = _summary(read_arm(find("robot", file), overrides | ({"tip": tip} if tip else {})))
    print(json.dumps(summary, allow_nan=False) if as_json else "\n".join(_lines(summary)))


def read_arm(path: Path, overrides: dict[str, str]) -> "Robot":
    """The robot in a URDF, a robot file, a scene or a problem file.

    Args:
        path: The file.
        overrides: Values in place of a URDF's keys of the same names.
    """
    import numpy as np

    from wmpc_base.files.document import read_document
    from wmpc_base.files.field import Field
    from wmpc_bt.robot.robot_file import URDF_SUFFIXES, read_robot

    field, outer = Field(path.name, path), {}
    if path.suffix.lower() in URDF_SUFFIXES:
        field = Field({"urdf": path.name}, path)
    else:
        document = read_document(path)
        keys = {key.strip().lower(): entry for key, entry in document.entries().items()}
        if "robot" in keys:
            field, outer = keys["robot"], {k: v for k, v in keys.items() if v.value is not None}
        elif keys.keys() & {"urdf", "model"}:
            field = document
    if overrides:
        if not isinstance(field.value, dict):
            option = next(iter(overrides)).replace("_", "-")
            raise InputError(f"--{option} is given for {path}; expected a URDF, or `urdf:` in it")
        kept = {key: value for key, value in field.value.items() if key.lower() not in overrides}
        field = Field(kept | overrides, field.file, field.place)
    arm = read_robot(field, outer, complete=False)
    if "start" in outer and arm.provenance:  # a scene's start is the arm's home
        start = np.array(outer["start"].numbers(arm.dof))
        return replace(
            arm, home=start, provenance=replace(arm.provenance, home="the scene's start")
        )
    return arm


def _summary(arm: "Robot") -> dict[str, Any]:
    known = arm.provenance
    assert known is not None  # every reader gives it
    joints = []
    for j, name in enumerate(arm.joint_names):
        values = {key: float(getattr(arm.limits, key)[j]) for key in _LIMITS}
        limits = {
            key: {"value": value if math.isfinite(value) else None, "source": known.limits[key][j]}
            for key, value in values.items()
        }
        joints.append({"name": name, "type": known.joint_types[j], "limits": limits})
    pose = arm.tool_pose(arm.home)
    opening = 0.0 if arm.gripper == "suction" else arm.max_opening
    return {
        "name": arm.name,
        "joints": joints,
        "other_joints": dict(known.other_joints),
        "home": {"joints": arm.home.tolist(), "source": known.home},
        "tool": {
            "link": known.tool_link or None,
            "reason": known.tool,
            "at_home": {"position": pose.position, "orientation_xyzw": pose.orientation_xyzw},
        },
        "gripper": {"description": known.gripper, "max_opening": opening},
        "mount": _mount(arm),
        "payload": arm.dynamics.payload if arm.dynamics else 0.0,
        "torque": _torque(arm),
        "bodies": [body.name for body in arm.bodies],
        "checked_pairs": [list(pair) for pair in arm.self_pairs],
        "skipped_pairs": [
            {"links": list(pair), "reason": reason} for pair, reason in arm.skipped_pairs.items()
        ],
        "tight_pairs": [{"links": list(pair), "room": m} for pair, m in arm.tight_pairs.items()],
    }


def _torque(arm: "Robot") -> dict[str, Any]:
    from wmpc_bt.robot.loads import motor_joints, why_no_torque

    why = why_no_torque(arm)
    limits = arm.dynamics.torque[motor_joints(arm)].tolist() if arm.dynamics and not why else None
    return {"limits": limits, "not_kept": why or None}


def _mount(arm: "Robot") -> dict[str, Any] | None:
    from wmpc_base.pose import Pose

    if arm.mounting is None:
        return None
    return {"flange": arm.mounting.length, **vars(Pose.from_matrix(arm.mounting.offset))}


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    tool, gripper, home = summary["tool"], summary["gripper"], summary["home"]
    joints, bodies = len(summary["joints"]), len(summary["bodies"])
    bodies_text = f"{bodies} {'body' if bodies == 1 else 'bodies'}"
    yield f"{summary['name']}: {joints} {'joint' if joints == 1 else 'joints'}, {bodies_text}"
    yield from _limit_table(summary["joints"])
    if summary["other_joints"]:
        yield "Joints that are not planned:"
        yield from (f"  {name}: {role}" for name, role in summary["other_joints"].items())
    yield f"Home: {_numbers(home['joints'])} ({home['source']})"
    link = f"{tool['link']}, since " if tool["link"] else ""
    yield f"Tool: {link}{tool['reason']}"
    position, quaternion = map(_numbers, tool["at_home"].values())
    yield f"  at home: position {position}, orientation_xyzw {quaternion}"
    opening = f"; opens to {gripper['max_opening'] * 1e3:.0f} mm" * (gripper["max_opening"] > 0)
    yield f"Gripper: {gripper['description']}{opening}"
    if mount := summary["mount"]:
        position, quaternion = _numbers(mount["position"]), _numbers(mount["orientation_xyzw"])
        wrist = "" if mount["flange"] is None else f", {mount['flange']:.4g} m from the wrist"
        yield f"Mount: on the flange{wrist}: position {position}, orientation_xyzw {quaternion}"
    if summary["payload"]:
        yield f"Payload: {summary['payload']:g} kg at the tool"
    limits, why = summary["torque"].values()
    yield f"Torque limits: {f'not kept, since {why}' if why else _numbers(limits)}"
    checked, skipped = summary["checked_pairs"], summary["skipped_pairs"]
    yield f"Pairs for self-collision: {len(checked)} checked, {len(skipped)} left out"
    if summary["tight_pairs"]:
        yield "  checked with less clearance, since they have little room by design:"
    for pair in summary["tight_pairs"]:
        yield f"    {' with '.join(pair['links'])}: {pair['room'] * 1e3:.1f} mm of room"
    groups: dict[str, dict[str, list[str]]] = {}
    for pair in skipped:
        first, second = pair["links"]
        groups.setdefault(pair["reason"], {}).setdefault(first, []).append(second)
    for reason, pairs in groups.items():
        yield f"  left out, since {reason}:"
        yield from (f"    {first} with {', '.join(others)}" for first, others in pairs.items())


def _limit_table(joints: list[dict[str, Any]]) -> Iterator[str]:
    """Each limit with the number of its source, and under them the sources."""
    sources: dict[str, int] = {}
    rows = [["joint", "type", *_LIMITS]]
    for joint in joints:
        rows.append([joint["name"], joint["type"]])
        for limit in joint["limits"].values():
            if limit["value"] is None:
                rows[-1].append("none")
            else:
                number = sources.setdefault(limit["source"], len(sources) + 1)
                rows[-1].append(f"{limit['value']:.5g} [{number}]")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield "Limits, in radians (metres if prismatic) and seconds:"
    yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    yield from (f"  [{number}] {source}" for source, number in sources.items())
    for key in ("velocity", "acceleration"):
        if any(joint["limits"][key]["value"] is None for joint in joints):
            yield f"  Planning needs every {key}: give `limits:` or `joint_limits:` beside `urdf:`."


def _numbers(values: list[float]) -> str:
    return f"[{', '.join(f'{round(value, 4) + 0.0:g}' for value in values)}]"
