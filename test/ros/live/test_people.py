"""A cup in a swaying hand, and a hand-over, with an arm that lags by 0.1 s."""

from support.ros_lab import Lab, checked
from wmpc_bt.shipped import share


def test_into_a_held_cup(tmp_path):
    with Lab(tmp_path, scene="held_cup", arm_lag=0.1) as lab:
        for name in ("sim", "planner", "tree"):
            lab.start(name)
        assert lab.exit_status("tree", 25) == 0
        assert checked(lab.report())["inside"] == {"cylinder": "cup"}


def test_a_pull_is_felt_through_the_drivers_state(tmp_path):
    """The pull is straight along the cylinder, where the cameras cannot see it."""
    scene = (share() / "config" / "scenes" / "hand_over.yaml").read_text()
    scene = scene.replace("{object: cylinder}", "{object: cylinder, direction: [0, 0, -1]}")
    (tmp_path / "scene.yaml").write_text(scene)
    with Lab(tmp_path, scene="scene.yaml", tree="hand_over", arm_lag=0.1) as lab:
        lab.start("sim", stand_ins=True)
        lab.start("planner")
        lab.start("tree", stand_ins=True, torque__joint_states="/unused")
        assert lab.exit_status("tree", 40) == 0
        report = checked(lab.report())
        assert (report["in_hand"], report["held"]) == ({"cylinder": "taker"}, [])
        assert not report["dropped"]
