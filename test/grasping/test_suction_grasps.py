import math

import numpy as np
import pytest

from wmpc_base.pose import Pose
from wmpc_bt.cell.grip_judge import VacuumJudge
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.suction import SuctionGripper
from wmpc_bt.robot.gripper_spec import Suction
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.shape import Revolved
from wmpc_bt.world.shapes import Box, Cup, Cylinder, Sphere

CUP = SuctionGripper(Suction())
LYING = Pose((0, 0, 0.3), (math.sqrt(0.5), 0, 0, math.sqrt(0.5)))


class Washer(Revolved):
    def profile(self):
        return [(0.03, -0.005), (0.09, -0.005), (0.09, 0.005), (0.03, 0.005), (0.03, -0.005)]


def test_a_carton_is_taken_over_its_centre_at_twelve_turns_and_then_from_its_sides():
    grasps = CUP.grasps(Box("carton", (0.1, 0.14, 0.05), pose=Pose((0.5, 0.2, 0.025))))
    assert [grasp.side for grasp in grasps[:13]] == ["above"] * 12 + ["side"]
    assert all(g.pose.position == pytest.approx((0.5, 0.2, 0.05)) for g in grasps[:12])
    assert grasps[0].pose.angle_to(grasps[1].pose) == pytest.approx(math.pi / 6)


@pytest.mark.parametrize("seed", range(5))
def test_the_whole_lip_lies_on_the_object_with_its_play(seed):
    random = np.random.default_rng(seed)
    turn = random.normal(size=4)
    box = Box(
        "box", random.uniform(0.04, 0.2, 3), pose=Pose((0, 0, 1), turn / np.linalg.norm(turn))
    )
    circle = np.array([(math.cos(a), math.sin(a), 0) for a in np.arange(16) * math.tau / 16])
    for grasp in CUP.grasps(box):
        frame = grasp.pose.matrix()
        lip = (0.018 + grasp.play) * circle @ frame[:3, :3].T + frame[:3, 3]
        assert np.abs(signed_distance(box, lip)[0]).max() < 1e-6
        assert signed_distance(box, frame[:3, 3] + 0.005 * frame[:3, 2])[0][0] < 0


def test_a_hole_over_the_centre_of_mass_is_avoided():
    grasp = CUP.grasps(Washer("washer"))[0]
    assert 0.03 + 0.018 + grasp.play <= math.hypot(*grasp.pose.position[:2]) + 0.001 < 0.06


@pytest.mark.parametrize(
    ("shape", "words", "ever"),
    [
        (Sphere("ball", 0.3), "no flat patch", False),
        (Cylinder("rod", 0.01, 0.2), "is 20 mm across, and the suction cup needs one of 38", False),
        (Box("bar", (0.03, 0.03, 0.2), pose=LYING), "is 30 mm across", False),
        (Cup("cup", 0.035, 0.09), "flat patch on its top or sides", True),
    ],
)
def test_too_small_a_patch_is_refused_with_the_numbers(shape, words, ever):
    with pytest.raises(Refusal, match=words):
        CUP.grasps(shape)
    assert (CUP.never_takes(shape) == "") is ever


def test_the_judge_follows_the_signal():
    judge = VacuumJudge()

    def at(time, sealed):
        judge.measured(Suction.SEALED * sealed, time)
        state = judge.state(time)
        return state.settled, state.holding, bool(state.fault)

    judge.commanded(0.0, 0.0)
    assert [at(0.1, False), at(0.6, False)] == [(False, False, False), (True, False, False)]
    assert at(0.7, True) == (True, True, False)
    assert [at(0.8, False), at(1.1, False)] == [(False, False, False), (True, False, False)]
    judge.commanded(0.03, 2.0)
    assert [at(2.1, True), at(2.6, True)] == [(False, True, False), (True, True, True)]
    assert at(2.7, False) == (True, False, False)
    assert "has not reported its vacuum" in judge.state(4.0).fault
