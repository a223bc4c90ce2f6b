"""Tasks with a hinged door or lid."""

import math

from wmpc_base.pose import Pose
from wmpc_bt.bench.tasks.builder import TaskBuilder, at, box, cup, cylinder, turn

_BOARD = 0.015  # m; the thickness of the door and the walls
_GAP = 0.003  # m between the shut door and the walls


def hinged_door(task: TaskBuilder) -> None:
    """A door or a lid is opened; and is then left, or shut again, or a can is taken from behind it.

    The hinge lies in a plane through the base's axis. A tool that stays square to the panel then
    has its wrist 0.42 to 0.74 m from the shoulder all the way. The can is 80 mm or more from
    the sides.
    """
    width, is_lid, hand = task.draw(0.25, 0.3), task.seed % 4 == 3, task.sign()
    heading = turn("z", task.side * task.draw(0.5, 0.9)) @ at(y=-hand * width / 2)
    if is_lid:
        height, depth = task.draw(0.24, 0.28), task.draw(0.1, 0.14)
        door = heading @ at(task.draw(0.58, 0.62), 0, depth + _BOARD / 2) @ turn("y", math.pi / 2)
        x, y, _ = door.position
        foot, tall = at(x, y, _BOARD), depth - _BOARD - task.draw(0.015, 0.03)
    else:
        height, depth, shelf = task.draw(0.3, 0.36), task.draw(0.2, 0.3), task.draw(0.15, 0.25)
        door = heading @ at(task.draw(0.85, 0.88), 0, shelf + height / 2)
        plinth = door @ at((_BOARD + _GAP + depth) / 2, 0, -height / 2 - shelf)
        task.stand("plinth", box(depth - _GAP, width, shelf), plinth, "obstacles")
        foot, tall = door @ at(task.draw(0.06, 0.09), 0, _BOARD - height / 2), task.draw(0.13, 0.16)
    _walls(task, door @ at(_BOARD / 2 + _GAP), depth - _GAP, width, height)
    _door(task, door, width, height, hand)
    task.step("OpenDoor", door="door", to=1.0)
    if task.seed % 3 == 1:
        task.step("OpenDoor", door="door", to=0.0)
    elif task.seed % 3 == 2:
        radius = task.draw(0.018, 0.025)
        task.stand("can", cylinder(radius, tall), foot)
        target = task.site(-task.side, reach=(0.48, 0.7), aside=0.4)
        task.stand("bin", cup(radius + task.draw(0.05, 0.08), 0.04), target, mass=1)
        task.place("can", "bin")


def _walls(task: TaskBuilder, front: Pose, depth: float, width: float, height: float) -> None:
    """Add a case of these outer sizes (m), which lies along the X of its open `front`."""
    back = front @ at(depth - _BOARD / 2)
    task.add("obstacles", "back", back, **box(_BOARD, width, height))
    for n, side in enumerate((1, -1)):
        beside = front @ at(depth / 2, side * (width - _BOARD) / 2)
        task.add("obstacles", f"side{n}", beside, **box(depth, _BOARD, height))
        across = front @ at(depth / 2, 0, side * (height - _BOARD) / 2)
        task.add("obstacles", f"end{n}", across, **box(depth, width, _BOARD))


def _door(task: TaskBuilder, pose: Pose, width: float, height: float, hand: int) -> None:
    """Add a door that opens towards its -X, with its hinge at the `hand` (1 or -1) end of its Y."""
    radius, length, out = task.draw(0.006, 0.012), task.draw(0.1, 0.14), task.draw(0.052, 0.062)
    y, post = -hand * (width / 2 - 0.04), box(out, 0.01, 0.01)
    handle = [cylinder(radius, length) | {"position": [-_BOARD / 2 - out, y, 0]}]
    for z in (length / 2 - 0.005, 0.005 - length / 2):
        handle.append(post | {"position": [-(_BOARD + out) / 2, y, z]})
    hinge = {"position": [-_BOARD / 2, hand * width / 2, 0], "axis": [0, 0, -hand]}
    task.add(
        "doors",
        "door",
        pose,
        size=[_BOARD, width, height],
        hinge=hinge | {"angle": task.draw(1.4, 1.6)},
        handle=handle,
        mass=task.draw(0.3, 1.5),
        friction=task.draw(1, 6),
    )
