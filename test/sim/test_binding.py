from pathlib import Path

import numpy as np
import pytest

from support.puppet import Puppet, cup, cylinder
from support.takes import hand_held
from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim.binding import LiveLead, bind_take
from wmpc_perception.take import BodyTrack, Take, read_take
from wmpc_perception.track import Track

SCENE = load_scene({"objects": [cup(motion=[{"time": 9, "position": [0, 1, 1]}], hidden=[[5, 6]])]})


def take_of(tracked, step=0.001):
    tracked, frames = np.array(tracked, bool), np.arange(len(tracked))
    positions = np.where(tracked[:, None], 3 + step * frames[:, None] * [1, 2, 3], np.nan)
    body = BodyTrack(positions, np.tile([1.0, 0, 0, 0], (len(frames), 1)), tracked)
    return Take(Path("take.csv"), "1.23", 100, 7 + frames / 100, {"Mug": body}, {})


def test_a_take_replaces_the_motion_and_the_gaps():
    (body,) = bind_take(SCENE, take_of([0, 1, 1, 0, 0, 1, 0]), {"cup": "Mug"}).bodies
    assert [key.time for key in body.motion] == pytest.approx([0.01, 0.02, 0.05])
    assert body.motion[0].position == pytest.approx((0.5, 0.2, 0.045))
    assert body.motion[-1].position == pytest.approx((0.504, 0.208, 0.045))
    assert np.ravel(body.hidden) == pytest.approx([-0.005, 0.005, 0.025, 0.045, 0.055, 0.065])


@pytest.mark.parametrize(
    ("take", "bindings", "words"),
    [
        (take_of([1, 1]), {"mug": "Mug"}, "no object 'mug'; expected one of cup"),
        (take_of([1, 1]), {"cup": "Cup"}, "no rigid body 'Cup'"),
        (take_of([0, 0]), {"cup": "Mug"}, "never tracked"),
        (take_of([1, 1], step=20), {"cup": "Mug"}, "check the take's units"),
    ],
)
def test_a_wrong_binding_is_refused(take, bindings, words):
    with pytest.raises(InputError, match=words):
        bind_take(SCENE, take, bindings)


def test_a_take_slides_the_cup_and_leaves_it_upright_and_tracked(tmp_path):
    take = read_take(hand_held(tmp_path / "take.csv"))
    cell = Puppet(scene=bind_take(SCENE, take, {"cup": "Mug"}))
    cell.step(take.times[-1] + 1)
    track = cell.cell.poses.track("cup")
    assert track.pose.distance_to(Pose((0.5, 0.2, 0.045))) == pytest.approx(0.17, abs=0.01)
    assert track.pose.angle_to(Pose()) < 0.01 and track.still_for > 0
    assert sum(end - start for start, end in cell.scene.bodies[0].hidden) == pytest.approx(
        20 / 120, abs=0.002
    )


class Live:
    seen = None

    def track(self, name):
        return {"Mug": self.seen}[name]


def led_for(seconds, cell, lead):
    for _ in range(round(seconds / 0.02)):
        lead.update()
        cell.step()


def test_a_live_body_leads_an_object_and_hides_it_while_lost():
    cell, live = Puppet(cup()), Live()
    lead = LiveLead(cell, live, {"cup": "Mug"})
    for live.seen in (None, Track(Pose((5, 5, 1))), Track(Pose((5.1, 4.9, 2)))):
        led_for(0.7, cell, lead)
        assert cell.cell.poses.track("cup").lost is (live.seen is None)
    assert cell.physics.pose("cup").position == pytest.approx((0.6, 0.1, 0.045), abs=0.0005)
    live.seen = Track(Pose((9, 9, 9)), lost=True)
    led_for(0.3, cell, lead)
    assert cell.cell.poses.track("cup").lost
    assert cell.physics.pose("cup").position == pytest.approx((0.6, 0.1, 0.045), abs=0.0005)


def test_a_live_body_does_not_pull_an_object_from_the_gripper():
    cell, live = Puppet(cylinder()), Live()
    lead, live.seen = LiveLead(cell, live, {"cylinder": "Mug"}), Track(Pose((5, 5, 1)))
    lead.update()
    assert cell.pick().holding
    live.seen = None
    led_for(0.3, cell, lead)
    assert cell.cell.poses.track("cylinder").pose.position[2] == pytest.approx(0.225, abs=0.001)


def test_a_whole_binding_lifts_and_turns_but_stays_above_the_table(caplog):
    take = take_of([1, 1, 1], step=0.01)
    take.body("Mug").orientations[1] = (0.8, 0.6, 0, 0)
    take.body("Mug").positions[2, 2] = 2.98
    (body,) = bind_take(SCENE, take, {"cup": "Mug"}, whole=True).bodies
    assert body.held and body.motion[0].position == pytest.approx((0.51, 0.22, 0.075))
    assert Pose(*body.motion[0][1:]).angle_to(Pose((0, 0, 0), (0, 0, 0.6, 0.8))) < 1e-9
    assert body.motion[1].position[2] == pytest.approx(0.045)
    assert "0.020 m into the table" in caplog.text
