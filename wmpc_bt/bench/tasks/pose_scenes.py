"""Tasks that end with objects at given poses. Each docstring says why its scenes can be solved."""

import math

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.bench.scene_builder import Entry, minimum_jerk, motion_keys
from wmpc_bt.bench.tasks import meshes
from wmpc_bt.bench.tasks.builder import REACH, WALL, TaskBuilder, at, box, cup, grid, turn
from wmpc_bt.world.mesh import revolved

_MOST_NUDGE = 0.05  # m
# The wrist is 0.2 m to the side of a tool that leans by 45 degrees, and has to stay in reach.
_LEANING_OUT = (0.62, 0.70)  # m from the axis, where the tool may lean either of two opposite ways
_LEANING_ACROSS = (0.57, 0.62)  # m; where it leans one way, within 40 degrees of the tangent


def pallet(task: TaskBuilder) -> None:
    """Six boxes go to slots that leave 35 mm or more for a finger beside each long side."""
    _pallet(task, REACH)


def pallet_nudged(task: TaskBuilder) -> None:
    """As `pallet`. The nudge peaks at 0.1 m/s, too gently for a box to slide on the pallet."""
    deck = _pallet(task, (REACH[0] + 0.03, REACH[1] - 0.03))
    start = Pose(deck["position"], deck["orientation_xyzw"])
    begin, duration = task.draw(6, 20), task.draw(1, 2)
    slide = np.array((turn("z", task.yaw()) @ at(task.draw(0.02, _MOST_NUDGE))).position)
    angle, shares = task.sign() * math.radians(task.draw(2, 6)), np.linspace(0, 1, 21)
    poses = [start.shifted(s * slide) @ turn("z", s * angle) for s in minimum_jerk(shares)]
    deck["motion"] = motion_keys(
        begin + duration * shares,
        np.array([pose.position for pose in poses]),
        np.array([pose.orientation_xyzw for pose in poses]),
    )


def _pallet(task: TaskBuilder, reach: tuple[float, float]) -> Entry:
    width, height = task.draw(0.03, 0.055), task.draw(0.03, 0.06)
    length, mass = task.draw(width + 0.02, 0.1), task.draw(0.05, 0.3)
    columns, rows = (3, 2) if task.sign() > 0 else (2, 3)
    pitch = width + 0.08 - task.up_to(0.035, 0.045), length + 0.03 - task.up_to(0.012, 0.02)
    slots, thickness = grid(columns, rows, *pitch), task.draw(0.01, 0.05)
    size = columns * pitch[0] + task.draw(0.02, 0.08), rows * pitch[1] + task.draw(0.02, 0.08)
    frame = task.site(-task.side, slots, reach, aside=0.15)
    deck = task.stand("pallet", box(*size, thickness), frame, "obstacles")
    apart = math.hypot(width, length) + task.draw(0.035, 0.05)
    sources = grid(3, 2, apart, apart)
    source = task.site(task.side, sources, aside=0.15)
    for n, (start, slot) in enumerate(zip(sources, slots, strict=True)):
        foot = source @ start @ turn("z", task.yaw())
        task.stand(f"box{n}", box(width, length, height), foot, mass=mass)
        task.slot(f"slot{n}", frame @ slot, thickness)
        task.place(f"box{n}", f"slot{n}")
    return deck


def stand_up(task: TaskBuilder) -> None:
    """A grasp across the block that leans by 45 degrees at the pick leans as much at the place."""
    length, width, height = task.draw(0.08, 0.14), task.draw(0.03, 0.055), task.draw(0.03, 0.055)
    along_x = task.sign() > 0
    block = box(length, width, height) if along_x else box(width, length, height)
    task.stand("block", block, task.site(task.side, reach=(0.6, 0.7)), mass=task.draw(0.05, 0.3))
    frame, top = task.site(-task.side, reach=_LEANING_OUT), task.draw(0.1, 0.22)
    task.stand("stand", box(task.draw(0.09, 0.14), task.draw(0.09, 0.14), top), frame, "obstacles")
    tipped = turn("y" if along_x else "x", task.sign() * math.pi / 2)
    task.slot("top", frame @ turn("z", task.yaw()) @ tipped, top, tolerance=0.005)
    task.place("block", "top")


def suction(task: TaskBuilder) -> None:
    """Each carton has a free, flat top, and goes straight up and straight down."""
    task.gripper = "suction"
    width, length, height = task.draw(0.09, 0.125), task.draw(0.125, 0.18), task.draw(0.03, 0.09)
    sources, slots = grid(3, 1, width + 0.005, 0), grid(3, 1, width + task.draw(0.008, 0.015), 0)
    source, frame = task.site(task.side, sources), task.site(-task.side, slots)
    for n, start in enumerate(task.random.permutation(3)):
        carton = box(width, length, height)
        task.stand(f"carton{n}", carton, source @ sources[start], mass=task.draw(0.1, 0.6))
        task.slot(f"slot{n}", frame @ slots[n])
        task.place(f"carton{n}", f"slot{n}")


def mesh_part(task: TaskBuilder) -> None:
    """Each part has two opposite upright faces, under 60 mm apart, with room for the fingers."""
    limb, thickness = task.draw(0.02, 0.035), task.draw(0.025, 0.045)
    length, width = task.draw(0.08, 0.12), limb + task.draw(0.02, 0.05)
    match task.seed % 5:
        case 0:
            part = meshes.prism(meshes.ell(length, width, limb), thickness)
        case 1:
            part = meshes.prism(meshes.tee(length, limb + task.draw(0.035, 0.06), limb), thickness)
        case 2:
            outline = meshes.channel(2 * limb + task.draw(0.04, 0.06), width, limb)
            part = meshes.prism(outline, thickness)
        case 3:
            outline = meshes.wedge(length, task.draw(0.04, 0.06))
            part = meshes.prism(outline, task.draw(0.03, 0.06), on_edge=True)
        case _:
            wide, narrow = task.draw(0.02, 0.03), task.draw(0.01, 0.016)
            top = thickness + task.draw(0.03, 0.06)
            step = [(wide, 0), (wide, thickness), (narrow, thickness), (narrow, top)]
            part = revolved([(0, 0), *step, (0, top)])
    reach = (0.5, 0.7)  # the grasp may be 60 mm from the middle
    origin = task.stand_mesh("part", part, task.site(task.side, reach=reach))
    task.slot("slot", task.site(-task.side, reach=reach) @ origin)
    task.place("part", "slot")


def regrasp(task: TaskBuilder) -> None:
    """Two quarter turns, each with a grasp that leans by 45 degrees, and a stable face between.

    No one grasp serves. The bar has to roll about its length, which is more than the fingers span,
    so that one finger would end under it. The others are turned over, so that a tool from above
    would end below, and they are too low for the wrist to lie level beside them.
    """
    variant, over = task.seed % 5, turn("y", math.pi)
    start, end = (task.site(side, reach=_LEANING_OUT) for side in (task.side, -task.side))
    height, depth = task.draw(0.04, 0.05), task.draw(0.03, 0.05)
    if variant == 0:
        sides = task.random.permutation([task.draw(0.03, 0.04), task.draw(0.047, 0.06)]).tolist()
        task.stand("part", box(task.draw(0.095, 0.125), *sides), start)
        end = end @ turn("x", math.pi / 2)
    elif variant == 1:
        shape, upright = cup(task.draw(0.025, 0.032) - WALL, height), task.sign() > 0
        middle = start.shifted((0, 0, height / 2))
        task.add("objects", "part", middle if upright else middle @ over, **shape)
        end = end @ over if upright else end
    else:
        if variant == 2:
            outline = meshes.channel(task.draw(0.06, 0.08), height, task.draw(0.018, 0.022))
            part = meshes.prism(outline, depth, on_edge=True)
        elif variant == 3:
            outline = meshes.wedge(task.draw(0.07, 0.085), height, task.draw(0.048, 0.058))
            part = meshes.prism(outline, depth, on_edge=True)
        else:
            limbs = task.draw(0.075, 0.09), task.draw(0.05, 0.06), task.draw(0.022, 0.03)
            part = meshes.prism(meshes.ell(*limbs), task.draw(0.032, 0.045))
        if variant > 2:  # these stand on one end only
            start, end = _across(task, task.side), _across(task, -task.side)
        end = end @ over @ task.stand_mesh("part", part, start)
    task.slot("slot", end)
    task.place("part", "slot")


def _across(task: TaskBuilder, side: int) -> Pose:
    """A site whose X is within 40 degrees of the tangent to a circle round the base."""
    x, y, _ = task.site(side, reach=_LEANING_ACROSS).position
    return at(x, y, yaw=math.atan2(y, x) + task.sign() * math.pi / 2 + task.draw(-0.7, 0.7))
