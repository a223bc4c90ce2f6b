"""``wmpc-bt tool``: how the gripper is mounted, from touches of one fixed point."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli import options
from wmpc_bt.cli.output import check_outputs
from wmpc_bt.cli.robot import read_arm
from wmpc_bt.shipped import find, shipped

if TYPE_CHECKING:
    from wmpc_base.pose import Array
    from wmpc_bt.robot.model import Robot
    from wmpc_bt.robot.tool_measurement import ToolMeasurement

_TOUCHES = "The joint positions of the touches. With --topic it is written, and otherwise read."
_SCENE = "The scene or the robot file that says what the arm is thought to be."
_TOPIC = "Take the touches now, from these joint states on ROS."
_JOINTS = "The driver's names for the joints, base first, with spaces between."


def tool(
    touches: Annotated[Path, typer.Argument(metavar="TOUCHES.yaml", help=_TOUCHES)],
    scene: Annotated[str, options.option("--scene", "FILE", _SCENE)] = "iiwa14",
    topic: Annotated[str | None, options.option("--topic", "TOPIC", _TOPIC)] = None,
    joints: Annotated[str | None, options.option("--joints", "NAMES", _JOINTS)] = None,
    stylus: Annotated[
        float, typer.Option(help="Metres by which a pin stands out beyond the fingertips.")
    ] = 0.0,
    max_residual: Annotated[
        float, typer.Option(help="Refuse touches that disagree by more, in metres.")
    ] = 0.002,
    as_json: options.Json = False,
) -> None:
    """Measure how the gripper is mounted, and print the line for the scene. It moves nothing."""
    from wmpc_bt.robot.mount import mount_line
    from wmpc_bt.robot.tool_measurement import measure_tool, mounting_to_measure, read_touches

    if not 0 <= stylus <= 0.5:
        raise InputError(f"--stylus is {stylus}; expected 0 to 0.5 metres")
    if not 0 < max_residual <= 0.1:
        raise InputError(f"--max-residual is {max_residual}; expected metres above 0, at most 0.1")
    robot = _robot(scene)
    mounting_to_measure(robot)
    if topic is None:
        options.warn_unused("without --topic", {"--joints": joints})
    else:
        check_outputs({"TOUCHES.yaml": touches})
        _take(touches, robot, topic, (joints or "").split())
    given = read_touches(touches, robot)
    try:
        found = measure_tool(robot, given, stylus, max_residual)
    except InputError as error:
        raise InputError(f"{touches}: {error}") from None
    line = mount_line(found.mounting)
    if as_json:
        arrays = {key: getattr(found, key).tolist() for key in ("shift", "point", "misses")}
        plain = {key: getattr(found, key) for key in ("residual", "uncertainty", "turn", "notes")}
        print(json.dumps({"line": line, **arrays, **plain}, allow_nan=False))
    else:
        print("\n".join(_lines(found, line)))


def _robot(name: str) -> "Robot":
    """That of a scene, which need not name one, or else that of a robot file or a URDF."""
    from wmpc_base.files.document import read_document
    from wmpc_bt.cell.scene_file import load_scene
    from wmpc_bt.robot.robot_file import URDF_SUFFIXES

    path = find("robot" if name in shipped("robot") else "scene", name)
    if path.suffix.lower() not in URDF_SUFFIXES:
        keys = {key.strip().lower() for key in read_document(path).entries()}
        if keys.isdisjoint({"robot", "urdf", "model", "joints"}):
            return load_scene(path).robot
    return read_arm(path, {})


def _take(path: Path, robot: "Robot", topic: str, names: list[str]) -> None:
    """Ask for each touch, and write them. An earlier file is kept under a number."""
    import numpy as np

    from wmpc_base.files.writing import write_file
    from wmpc_bt.robot.tool_measurement import Touches, has_two_fingers, touches_text
    from wmpc_bt.ros.main import need
    from wmpc_bt.ros.parameters import CellParameters

    if names and not len(names) == len(set(names)) == robot.dof:
        raise InputError(f"--joints is {' '.join(names)!r}; expected {robot.dof} different names")
    need("rclpy")
    from wmpc_bt.ros.resting_joints import resting_joints

    namespace = topic.strip("/").rpartition("/")[0].rpartition("/")[2]
    cell = CellParameters(robot_name=namespace or "lbr", joints=tuple(names))
    tip: list[Array] = []
    fingers: list[Array] = []
    with resting_joints(topic, cell.joint_names(robot)) as read:
        read()  # a wrong topic or name shows before anyone has guided the arm
        try:
            while _ask(f"Touch {len(tip) + 1}: put the tool's tip on the point", read, tip):
                pass
            for which in ("one", "the other") * has_two_fingers(robot):
                if not _ask(f"Open the fingers; put {which} fingertip on the point", read, fingers):
                    break
        finally:  # Ctrl-C or a lost driver does not lose the touches so far
            if tip:
                rows = tip, fingers if len(fingers) == 2 else []
                text = touches_text(Touches(*(np.reshape(r, (-1, robot.dof)) for r in rows)))
                kept = write_file(path, text.encode(), keep=True)
                earlier = f"; the earlier file is now {kept}" if kept else ""
                print(f"Wrote {path}{earlier}", file=sys.stderr)
    if not tip:
        raise InputError("no touch was taken; press Enter at each")


def _ask(request: str, read: Callable[[], "Array"], rows: list["Array"]) -> bool:
    """Add the joint positions to `rows` once Enter is pressed. False if the person goes on."""
    while True:
        print(f"{request}, and press Enter (or type done): ", end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline()
        if not answer or answer.strip().lower() == "done":
            return False
        if not answer.strip():
            rows.append(read())
            return True


def _lines(found: "ToolMeasurement", line: str) -> Iterator[str]:
    x, y, z = found.shift * 1e3
    misses = ", ".join(f"{miss * 1e3:.1f}" for miss in found.misses)
    yield f"The residual is {found.residual * 1e3:.1f} mm; the touches miss by {misses} mm."
    yield (
        f"The tip is {abs(z):.1f} mm further {'out' if z >= 0 else 'in'} than planned for, and "
        f"{math.hypot(x, y):.1f} mm to one side, give or take {found.uncertainty * 1e3:.1f} mm."
    )
    if found.turn is not None:
        yield f"The fingers are turned by {math.degrees(found.turn):.1f} degrees from the plan."
    yield from found.notes
    yield "Write this under `robot:`, in place of every `mount` in its files:"
    yield f"  {line}"
