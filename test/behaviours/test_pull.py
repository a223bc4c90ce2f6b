"""What counts as a pull, on the simulated cell with the arm worked by hand."""

from types import SimpleNamespace

import mujoco
import numpy as np
import pytest

from support.puppet import DOWN, Puppet, cylinder
from support.scripted_cell import CYLINDER, hold, scripted_cell
from support.simple_planner import joints_for
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.gripper import attach_grasped
from wmpc_bt.behaviours.pull import PullDetector
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.robot.robot_file import load_robot
from wmpc_bt.world.shapes import Sphere

HAND = {
    "name": "hand",
    "shape": "sphere",
    "radius": 0.045,
    "position": [0.5, 0, 0.27],
    "person": True,
}
ROBOT = load_robot()
START = joints_for(ROBOT, Pose((0.5, 0, 0.5), DOWN), ROBOT.home)


class Offer(Puppet):
    """The gripper holds a cylinder 30 mm above a hand, and a detector watches."""

    def __init__(self, takes=None, mass=0.1, **keys):
        delay = 1e4 if takes is None else 0.3
        hand = HAND | {"takes": {"object": "cylinder", "delay": delay} | (takes or {})}
        held = cylinder(position=[0.5, 0, 0.45], held=True, mass=mass)
        super().__init__(held, obstacles=[hand], start=START, **keys)
        self.grip(0.0)
        self.step(0.12)
        attach_grasped(self.cell, "cylinder")
        self.detector = PullDetector(self.cell, "hand")
        self.cell.motion.start([Waypoint(Pose((0.5, 0, 0.475), DOWN))])
        assert not self.pulled_within(0.4)

    def pulled_within(self, seconds):
        for _ in range(round(seconds / 0.02)):
            self.step()
            self.detector.observe()
            if not self.detector.objection(4.0):
                return True
        return False

    def push(self, force):
        self.physics.data.body("scene/cylinder").xfrc_applied[:3] = force

    def reach(self):
        """Put the hand round the cylinder's end, open."""
        self.physics.lead("hand", (0.5, 0, 0.32))
        assert not self.pulled_within(0.6) and self.detector.hand_is_at_it


@pytest.mark.parametrize(("torque", "force"), [(True, 6), (False, 20)])
def test_a_pull_is_felt_or_seen_and_the_hand_then_has_the_object(torque, force):
    cell = Offer({"force": force}, torque_sensor=torque)
    assert cell.pulled_within(2.0) and cell.physics.hands.holders() == {"cylinder": "hand"}
    cell.grip(0.07)
    result = cell.finish()
    assert (result.in_hand, result.held, result.dropped) == ({"cylinder": "hand"}, (), ())
    assert not result.collisions


@pytest.mark.parametrize("torque", [True, False])
def test_a_hand_that_moves_without_holding_is_no_pull(torque):
    cell = Offer({"grips": False}, mass=1.0, torque_sensor=torque)
    assert not cell.pulled_within(2.0)
    cell.grip(0.07)
    assert cell.finish().dropped == ("cylinder",)


def test_nor_is_a_hand_that_only_holds_or_is_hidden():
    cell = Offer({"force": 0})
    assert not cell.pulled_within(1.5) and cell.physics.hands.holders()
    cell.optitrack.hide("hand")
    cell.push((0, 0, -15))
    assert not cell.pulled_within(0.5) and "hidden" in cell.detector.objection(4.0)


@pytest.mark.parametrize("torque", [True, False])
def test_nor_is_a_force_with_no_hand_a_knock_or_a_lift(torque):
    cell = Offer(torque_sensor=torque)
    cell.push((0, 0, -15))
    assert not cell.pulled_within(0.3)
    cell.push((0, 0, 0))
    assert not cell.pulled_within(0.4)
    cell.reach()
    for force, seconds in [((40, 0, -20), 0.04), ((0, 0, 10), 0.4)]:
        cell.push(force)
        assert not cell.pulled_within(seconds)
        cell.push((0, 0, 0))
        assert not cell.pulled_within(0.3)


def test_nor_is_the_arms_own_acceleration():
    cell = Offer(mass=2.0)
    cell.reach()
    cell.cell.motion.start([Waypoint(Pose((0.5, 0, 0.7), DOWN))])
    cell.physics.lead("hand", (0.5, 0, 0.545))
    assert not cell.pulled_within(1.0)


def test_nor_is_a_push_on_the_elbow():
    cell = Offer()
    cell.reach()
    model = cell.physics.model.mj
    jacobian = np.zeros((3, model.nv))
    mujoco.mj_jacBody(model, cell.physics.data, jacobian, None, model.body("frame_4").id)
    sensor = cell.cell.torque_sensor
    for push in [(0, 0, -30), (30, 0, 0), (-30, 0, 0), (0, 30, -10)]:
        torque = sensor.external_torque() + push @ jacobian[:, :7]
        cell.cell.torque_sensor = SimpleNamespace(external_torque=lambda torque=torque: torque)
        assert not cell.pulled_within(0.3)


@pytest.mark.parametrize(("uncertainty", "pulled"), [(0.0002, True), (0.0013, False)])
def test_what_the_cameras_noise_explains_is_no_pull(uncertainty, pulled):
    hand = Sphere("hand", 0.045, pose=Pose((0.5, -0.3, 0.07)))
    hold(cell := scripted_cell(CYLINDER, hand))
    detector = PullDetector(cell, "hand")
    for off in np.outer(np.linspace(0, 0.009, 14), (1, 0, 0)):
        cell.clock.time += 0.02
        cell.poses.see("cylinder", off + np.array([0.5, -0.3, 0.175]), uncertainty=uncertainty)
        cell.poses.see("hand", hand.pose.shifted(off).position)
        detector.observe()
    assert (detector.objection(4.0) == "") is pulled
