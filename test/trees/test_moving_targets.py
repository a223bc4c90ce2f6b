"""Pick and place at targets that never come to rest, judged by the simulator."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wmpc_bt.authoring import Sequence
from wmpc_bt.behaviours import Pick, Place
from wmpc_bt.sim import simulate

TIMES = np.arange(0.04, 16, 0.04)
MOCAP = {"noise": 0.0003, "latency": 0.01}
CYLINDER = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
CYLINDER["position"] = [0.5, -0.2, 0.075]
CUP = {"name": "cup", "shape": "cup", "radius": 0.034, "height": 0.09}


def moving(body, positions, turns=None):
    keys = [
        {"time": t, "position": p} for t, p in zip(TIMES.tolist(), positions.tolist(), strict=True)
    ]
    if turns is not None:
        attitudes = Rotation.from_rotvec(turns).as_quat().tolist()
        keys = [key | {"orientation_xyzw": q} for key, q in zip(keys, attitudes, strict=True)]
    return body | {k: v for k, v in keys[0].items() if k != "time"} | {"motion": keys}


def held_cup(sway=0.004, hertz=0.8, tilt=0.0, **sizes):
    waves = np.sin(2 * np.pi * hertz * np.outer(TIMES, (1, 0.8, 0.6)) + (0, 1, 2))
    turns = tilt * ((1, 0, 0) + 0.1 * waves) if tilt else None
    return moving(CUP | sizes, (0.5, 0.2, 0.16) + np.sqrt(2) * sway * waves, turns)


def run(objects, timeout=12, more=None, **ports):
    tree = Sequence(Pick(object="cylinder"), Place(object="cylinder", target="cup", **ports))
    return simulate(tree, {"objects": objects, "mocap": MOCAP} | (more or {}), timeout=timeout)


@pytest.mark.parametrize(
    ("objects", "more"),
    [
        ([CYLINDER, held_cup()], {"arm_lag": 0.1}),
        ([CYLINDER, held_cup(tilt=0.3)], {}),
        ([CYLINDER | {"height": 0.08, "position": [0.5, -0.2, 0.04]}, held_cup()], {}),
    ],
    ids=["with lag", "tilted", "deeper than the cylinder is long"],
)
def test_the_cylinder_goes_into_a_cup_in_a_hand(objects, more):
    result = run(objects, more=more)
    assert result.success, result.reason
    assert result.is_in("cylinder", "cup") and not result.collisions


def test_a_box_is_taken_from_a_turntable_by_its_faces():
    angle = 0.8 * TIMES
    circle = np.column_stack([0.55 + 0.1 * np.cos(angle), 0.1 * np.sin(angle), 0 * angle + 0.05])
    box = {"name": "box", "shape": "box", "size": [0.04, 0.06, 0.1]}
    scene = {"objects": [moving(box, circle, np.outer(angle, (0, 0, 1)))], "mocap": MOCAP}
    widths = []
    result = simulate(
        Pick(object="box", attempts=1),
        scene,
        on_tick=lambda sim: widths.append(sim.cell.gripper.state().width),
    )
    assert result.success and result.duration < 7 and not result.collisions, result.reason
    assert min(abs(widths[-1] - side) for side in (0.04, 0.06)) < 0.002


@pytest.mark.parametrize(
    ("cup", "ports", "why"),
    [
        (held_cup(0.008, 3.0, radius=0.025), {}, "nor predictable to within the 4 mm"),
        (held_cup(), {"settle": 0.4}, "cup is not still"),
        (held_cup(), {"steady": 2.5}, "cup is not still"),
    ],
    ids=["too wild for its play", "settle is set", "steady is set"],
)
def test_the_arm_stays_out(cup, ports, why):
    result = run([CYLINDER, cup], timeout=5, **ports)
    assert why in result.reason and not result.collisions
    assert result.objects["cylinder"].position[2] > 0.16 + 0.045 + 0.075 + 0.02


def test_a_cup_that_begins_to_move_on_the_way_in_is_followed_in():
    slid = np.maximum(TIMES - 3.6, 0)
    path = np.outer(0.03 * (slid - 0.3 * (1 - np.exp(-slid / 0.3))), (0, 1, 0)) + np.array(
        [0.5, 0.2, 0.045]
    )
    heights = []
    tree = Sequence(Pick(object="cylinder"), Place(object="cylinder", target="cup"))
    result = simulate(
        tree,
        {"objects": [CYLINDER, moving(CUP, path)], "mocap": MOCAP},
        on_tick=lambda sim: heights.append(sim.physics.pose("cylinder").position[2]),
    )
    assert result.success and result.is_in("cylinder", "cup") and not result.collisions
    assert 0.1 < heights[180] < 0.22 and np.diff(heights[180:]).max() < 3e-4


def test_a_block_is_set_down_flush_on_a_tray_that_leans():
    block = {"name": "block", "shape": "box", "size": [0.04, 0.04, 0.06]}
    tray = {"name": "tray", "shape": "box", "size": [0.2, 0.2, 0.01], "held": True}
    tray |= {"position": [0.5, 0.15, 0.1], "orientation_xyzw": [0.05, 0, 0, 0.99875]}
    scene = {"objects": [block | {"position": [0.5, -0.1, 0.03]}, tray]}
    result = simulate(Place(object="block", target="tray", attempts=1), scene)
    assert result.success and result.is_on("block", "tray") and not result.collisions, result.reason


def test_slow_cameras_do_not_count_as_losing_sight():
    scene = {"objects": [CYLINDER], "mocap": {"rate": 12}}
    assert simulate(Pick(object="cylinder"), scene, timeout=4).held == ("cylinder",)
