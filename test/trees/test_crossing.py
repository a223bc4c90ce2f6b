"""Pick and place while something crosses the place where the gripper is to work."""

import numpy as np
import pytest

from wmpc_bt.sim import simulate

CYLINDER = {"name": "cylinder", "shape": "cylinder", "radius": 0.02, "height": 0.15}
CYLINDER["position"] = [0.55, -0.3, 0.075]
CUP = {"name": "cup", "shape": "cup", "radius": 0.035, "height": 0.09}
CUP["position"] = [0.55, 0.3, 0.045]


def ball(sets_off=0.0, arrival=3.0):
    """It flies over the cylinder at 0.5 m/s."""
    over, velocity = np.array([0.55, -0.3, 0.33]), np.array([-0.354, -0.354, 0])
    start = (over - (arrival - sets_off) * velocity).tolist()
    keys = [{"time": sets_off, "position": start}] if sets_off else []
    keys.append({"time": arrival + 2.5, "position": (over + 2.5 * velocity).tolist()})
    return {"name": "ball", "shape": "sphere", "radius": 0.05, "position": start, "motion": keys}


def run(obstacle, cylinder=CYLINDER, **more):
    result = simulate(
        "pick_and_place", {"objects": [cylinder, CUP], "obstacles": [obstacle], **more}, timeout=20
    )
    assert result.success, result.reason
    assert result.is_in("cylinder", "cup") and not result.collisions
    return result


def tool_path(result, start, end):
    """The tool's positions (k, 3) from the cylinder's foot, every 0.05 s between two times."""
    rows = result.positions[round(1000 * start) : round(1000 * end) : 50]
    return np.array([result.scene.robot.tool_pose(q).position for q in rows]) - (0.55, -0.3, 0)


@pytest.mark.parametrize(
    ("obstacle", "cylinder"),
    [
        (ball() | {"hidden": [[1.7, 2.7]]}, CYLINDER),
        (ball(), CYLINDER | {"hidden": [[0.6, 4.0]]}),
    ],
    ids=["ball", "cylinder"],
)
def test_the_arm_stays_aside_though_one_is_hidden_meanwhile(obstacle, cylinder):
    aside = tool_path(run(obstacle, cylinder), 1.0, 3.2)  # until the ball has passed
    assert np.hypot(aside[:, 0], aside[:, 1]).min() > 0.18


def test_it_draws_back_for_a_ball_though_the_target_was_nudged_on_the_way_in():
    """The nudge is too small to end the way in, and must not blind the arm to the ball."""
    nudge = {"body": "cylinder", "time": 0.5, "move_to": [0.552, -0.3, 0.075], "speed": 0.01}
    result = run(ball(sets_off=1.2, arrival=2.9), events=[nudge])
    *over, height = min(tool_path(result, 1.0, 2.2), key=lambda point: point[2])
    assert np.hypot(*over) < 0.005 and 0.135 < height < 0.2  # on the way in, short of the grasp
    aside = tool_path(result, 2.8, 3.2)
    assert np.hypot(aside[:, 0], aside[:, 1]).min() > 0.12 and aside[:, 2].min() > 0.225
    grasp = min(tool_path(result, 3.2, 6.0), key=lambda point: point[2])
    assert grasp == pytest.approx((0.002, 0, 0.125), abs=0.001)  # where the nudge has left it


def test_a_hand_that_only_goes_to_and_fro_does_not_keep_it_from_its_work():
    ends = [[1.1, -0.3, 0.25], [1.35, -0.3, 0.25]]
    hand = {"name": "hand", "shape": "sphere", "radius": 0.05, "person": True, "position": ends[1]}
    hand["motion"] = [{"time": 0.8 * (k + 1), "position": ends[k % 2]} for k in range(25)]
    assert run(hand).duration < 9
