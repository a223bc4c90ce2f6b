"""Tasks that end with objects in a container. Each docstring says why its scenes can be solved."""

import math

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.bench.scene_builder import Entry, motion_keys
from wmpc_bt.bench.tasks.builder import WALL, TaskBuilder, at, box, cup, cylinder, grid, turn

BELT_SPEED = 0.05  # m/s
BELT_TIME = 150.0  # s for which the belt runs
_BIN_REACH = (0.54, 0.66)  # m to a bin's middle, so that 0.1 m round it is in reach
_REVERSAL = 1.0  # s in which a belt that goes to and fro turns round
_SUNK = 0.0005  # m above a floor at which a thing starts, so that rounding cannot put it inside


def _bin(task: TaskBuilder, radius: float, height: float, foot: Pose | None = None) -> Entry:
    foot = foot or task.site(-task.side, reach=_BIN_REACH, aside=radius + 0.08)
    return task.stand("bin", cup(radius, height), foot, mass=task.draw(1, 2))


def pack(task: TaskBuilder) -> None:
    """Four cans fit round the wall with room for a finger in the middle and one above the rim."""
    radius, height, depth = _pack_sizes(task)
    apart = 2 * radius + task.draw(0.05, 0.09)
    sources = grid(2, 2, apart, apart)
    source = task.site(task.side, sources)
    _cans(task, radius, height, [source @ start for start in sources])
    _bin(task, radius * task.draw(3.4, 4.0), depth)


def pack_on_belt(task: TaskBuilder) -> None:
    """As `pack`, with the cans beside the belt, which is straight, goes to and fro, or circles.

    The bin on a straight belt is in reach for the first 25 s. At the joints' limits a can takes
    about 5 s.
    """
    radius, height, depth = _pack_sizes(task)
    inner, out, side = radius * task.draw(3.4, 4.0), task.draw(0.5, 0.52), task.side
    beside, apart = out + inner + radius + 0.06, 2 * radius + task.draw(0.05, 0.06)
    times = np.arange(0, BELT_TIME + 0.1, 0.25)
    heading, yaws = turn("z", task.draw(-0.4, 0.4)), np.zeros_like(times)
    feet = [start.shifted((beside, 0, 0)) for start in grid(1, 4, 0, apart)]
    if task.seed % 3 == 0:
        times, yaws = times[[0, -1]], yaws[:2]
        path = [at(out, side * (0.7 - BELT_SPEED * time)) for time in times]
    elif task.seed % 3 == 1:
        half = task.draw(0.3, 0.45)
        leg = 2 * half / BELT_SPEED
        phases = (times + task.draw(0.1, 0.5) * leg) * math.pi / leg
        # This is a triangle wave whose corners are rounded over about `_REVERSAL`.
        sharpness = math.cos(math.pi * _REVERSAL / (4 * leg))
        ys = side * half * np.arcsin(sharpness * np.cos(phases)) * 2 / math.pi
        path = [at(out, y) for y in ys]
    else:
        yaws = side * (task.draw(1.0, 1.6) - BELT_SPEED * times / out)
        path = [turn("z", yaw) @ at(out) for yaw in yaws]
    _cans(task, radius, height, [heading @ foot for foot in feet])
    path = [heading @ pose for pose in path]
    _bin(task, inner, depth, path[0])["motion"] = motion_keys(
        times[1:],
        np.array([pose.shifted((0, 0, depth / 2)).position for pose in path[1:]]),
        np.array([pose.orientation_xyzw for pose in path[1:]]),
    )


def _pack_sizes(task: TaskBuilder) -> tuple[float, float, float]:
    """The cans' greatest radius and their height, and the bin's height."""
    depth = task.draw(0.04, 0.07)
    return task.draw(0.022, 0.03), depth + task.draw(0.045, 0.07), depth


def _cans(task: TaskBuilder, radius: float, height: float, feet: list[Pose]) -> None:
    mass = task.draw(0.05, 0.35)
    for n, foot in enumerate(feet):
        task.stand(f"can{n}", cylinder(radius - task.draw(0, 0.0005), height), foot, mass=mass)
        task.place(f"can{n}", "bin")


def bin_picking(task: TaskBuilder) -> None:
    """A finger fits between two cubes with 5 mm to spare, and between a cube and the wall."""
    edge = task.draw(0.03, 0.05)
    cubes = grid(2, 2, edge + task.draw(0.03, 0.035), edge + task.draw(0.03, 0.035))
    radius = task.draw(0.13, 0.16)
    source = task.site(task.side, reach=_BIN_REACH, aside=radius + 0.08)
    task.stand("source", cup(radius, task.draw(0.04, 0.07)), source, mass=task.draw(1, 2))
    floor = source @ at(task.draw(0, radius - 0.13), 0, WALL + _SUNK, task.yaw())
    for n, start in enumerate(task.random.permutation(4)):
        task.stand(f"cube{n}", box(edge, edge, edge), floor @ cubes[start])
        task.place(f"cube{n}", "bin")
    _bin(task, task.draw(0.13, 0.16), task.draw(0.04, 0.06))


def buried(task: TaskBuilder) -> None:
    """Each box of the tower can be taken from above in its turn, and the table round it is free."""
    foot, edge = task.site(task.side), task.draw(0.04, 0.06)
    for name in ("bottom", "middle", "top"):
        size = edge + task.draw(-0.004, 0.004), edge + task.draw(-0.004, 0.004)
        height = task.draw(0.035, 0.06)
        task.stand(name, box(*size, height), foot, mass=task.draw(0.05, 0.2))
        x, y = task.random.uniform(-0.003, 0.003, 2)
        foot = foot @ at(x, y, height, task.draw(-0.4, 0.4))
    _bin(task, task.draw(0.09, 0.13), task.draw(0.04, 0.06))
    task.place("bottom", "bin", make_way="true")


def low_table(task: TaskBuilder) -> None:
    """The wrist is at most 0.77 m from the shoulder, and the can stands 45 mm above the rim."""
    level, radius, depth = -task.draw(0.05, 0.35), task.draw(0.018, 0.032), task.draw(0.04, 0.08)
    task.scene["table"] = {"height": level}
    source, target = (
        task.site(side, reach=(0.46, 0.66)).shifted((0, 0, level))
        for side in (task.side, -task.side)
    )
    task.stand("can", cylinder(radius, depth + task.draw(0.045, 0.08)), source)
    task.stand("bin", cup(radius + task.draw(0.015, 0.05), depth), target)
    task.place("can", "bin")


def insertion(task: TaskBuilder) -> None:
    """The peg stands 45 mm out of the socket, and the play is five times the cameras' noise."""
    radius, depth = task.draw(0.01, 0.025), task.draw(0.025, 0.06)
    peg = cylinder(radius, depth + task.draw(0.045, 0.08))
    task.stand("peg", peg, task.site(task.side), mass=task.draw(0.05, 0.3))
    socket = cup(radius + (0.0005 if task.seed % 2 else 0.001), depth)
    if task.seed % 4 < 2:
        task.stand("socket", socket, task.site(-task.side), "obstacles")
    else:
        task.stand("socket", socket, task.site(-task.side), mass=task.draw(2, 5))
    task.place("peg", "socket")


def clear_by_scan(task: TaskBuilder) -> None:
    """The things stand 80 mm apart, so that none hides another from a sensor 50 degrees up.

    The arm's home is not between them and the sensor, and the bin has room for all on its floor.
    """
    task.shipped_tree = "clear_table"
    apart = task.draw(0.16, 0.19)
    spots = [grid(2, 2, apart, apart)[n] for n in task.random.permutation(4)[: 2 + task.seed % 3]]
    source = task.site(task.side, spots)
    for n, spot in enumerate(spots):
        width, height = task.draw(0.03, 0.05), task.draw(0.04, 0.1)
        is_round = task.sign() > 0
        shape = (
            cylinder(width / 2, height) if is_round else box(width, task.draw(0.03, 0.06), height)
        )
        task.stand(f"thing{n}", shape, source @ spot @ turn("z", task.yaw()), unknown=True)
    _bin(task, task.draw(0.14, 0.17), task.draw(0.04, 0.06))
    task.scene["depth_sensor"] = {
        "position": [task.draw(1.0, 1.2), task.side * task.draw(0.15, 0.4), task.draw(1.1, 1.3)],
        "look_at": [0.45, task.side * 0.1, 0],
        "field_of_view": 1.2,
        "resolution": [400, 300],
    }
