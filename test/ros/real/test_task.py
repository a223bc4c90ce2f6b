"""The moving-cup task through the real controllers, judged by what reaches the hardware."""

import re
import signal
from contextlib import contextmanager

import numpy as np
import pytest

from support.ros2_control import (
    ARM,
    GRIPPER,
    GRIPPER_FILE,
    PERIOD,
    REPLACEMENT,
    ControllerManager,
    World,
    require,
)
from support.ros_lab import Lab
from wmpc_bt.ros.clock import NANO, nanoseconds
from wmpc_bt.ros.demo import command

require("parallel_gripper_controller")


class Cell:
    """The controllers, the world and the planner node, for one tree after another."""

    def __init__(self, lab, override, replacement):
        self.lab, self.manager = lab, ControllerManager(lab, GRIPPER_FILE)
        assert self.manager.activate(ARM) and self.manager.activate(GRIPPER)
        self.manager.allow_replacement(replacement)
        if override != 1:
            self.manager.override(override)
        self.tree, self._trees = "tree_1", 0
        self.world = World(self.manager, ["wmpc_planner", self.tree])
        lab.start("planner")

    def start_tree(self):
        """Under a new name, for which simulated time waits."""
        self._trees += 1
        self.tree = f"tree_{self._trees}"
        if self._trees > 1:
            self.world.wait_for("wmpc_planner", self.tree)
        self.lab.start("tree", command("tree", ["-r", f"__node:={self.tree}"]))

    def until_moving(self, speed):
        """Wait until a joint of the hardware is that fast, in rad/s."""
        self.lab.spin(lambda: np.abs(self.manager.joints.velocity).max() > speed)

    def at_rest(self):
        """Wait until the command has stood still for half a second, and return it."""
        positions = self.manager.positions

        def still():
            recent = [positions[stamp] for stamp in [*positions][-50:]]
            return not np.ptp(recent, axis=0).any()

        self.lab.spin(still)
        return positions[max(positions)]

    def report(self):
        """The world's, after a check that nothing was hit and that no guard tripped."""
        report = self.lab.report()
        assert (report["collisions"], report["arm"]["tripped"]) == ([], "")
        assert not re.search(rf"\[ERROR\].*\[lbr.{ARM}\]", self.lab.log("manager"))
        return report

    def succeeds(self, seconds=30):
        """Within so many simulated seconds. Each is waited for by itself, as they may be slow."""
        lab, tree = self.lab, self.lab.processes["tree"]
        start = lab.clock.now()
        for end in start + np.arange(seconds):
            lab.spin(lambda end=end: tree.poll() is not None or lab.clock.now() > end)
        assert tree.poll() == 0
        assert self.report()["inside"] == {"cylinder": "cup"}


@contextmanager
def moving_cup(folder, override=1.0, replacement=False, speed=1.0):
    gripper = {
        "gripper__interface": "parallel_gripper_command",
        "gripper__action": f"/lbr/{GRIPPER}/gripper_cmd",
    }
    with Lab(folder, scene="moving_cup", speed=speed, arm_lag=0.05, **gripper) as lab:
        cell = Cell(lab, override, replacement)
        cell.start_tree()
        yield cell


@pytest.mark.parametrize("override", [1.0, 0.1])
def test_the_task_succeeds_within_the_limits(tmp_path, override):
    with moving_cup(tmp_path, override) as cell:
        cell.succeeds(300)
        cell.manager.check_limits()
        speed, _ = cell.manager.peaks()
        assert 0.25 * override < speed <= override


@pytest.mark.parametrize("override", [1.0, 0.1])
def test_the_controller_brakes_by_itself_when_the_planner_is_killed(tmp_path, override):
    with moving_cup(tmp_path, override) as cell:
        cell.until_moving(0.5 * override)
        cell.lab.kill("planner")
        cell.world.wait_for(cell.tree)
        assert cell.lab.exit_status("tree") == 1
        assert "has been silent" in cell.lab.log("tree")
        cell.world.wait_for()
        cell.at_rest()
        cell.manager.check_limits()
        assert not cell.report()["held"]


def test_a_slow_step_is_cut_short_when_the_tree_is_interrupted(tmp_path):
    with moving_cup(tmp_path, override=0.1, speed=0.25) as cell:
        cell.until_moving(0.01)
        cell.lab.processes["tree"].send_signal(signal.SIGINT)
        interrupted = cell.manager.now
        cell.world.wait_for("wmpc_planner")
        assert cell.lab.exit_status("tree") == 130
        cell.at_rest()
        cell.manager.check_limits()
        # Left to run out, the step would take over 2 s more.
        assert cell.manager.now - interrupted < 2 * NANO


def test_the_controller_is_deactivated_in_motion_and_activated_again(tmp_path):
    with moving_cup(tmp_path) as cell:
        lab, manager = cell.lab, cell.manager
        cell.until_moving(0.5)
        assert manager.deactivate(ARM)
        assert lab.exit_status("tree") == 1 and "controller is not active" in lab.log("tree")
        # The controller freezes its command at once, and the hardware has that a cycle later.
        frozen = nanoseconds(manager.state.header.stamp) + PERIOD
        manager.check_limits(end=frozen)

        cell.start_tree()
        assert lab.exit_status("tree") == 1 and "controller is not active" in lab.log("tree")
        cell.world.wait_for("wmpc_planner")
        assert manager.activate(ARM)
        lab.run(1.0)
        assert manager.peaks(start=frozen) == (0, 0)

        cell.start_tree()
        cell.succeeds()
        manager.check_limits(start=frozen)


def test_the_override_is_turned_down_and_up_in_motion(tmp_path):
    """As a slider does, by 2% a cycle. That takes some acceleration, so the plans leave room."""
    with moving_cup(tmp_path, speed=0.5) as cell:
        cell.until_moving(0.3)
        for factors in (np.linspace(1, 0.3, 36), np.linspace(0.3, 1, 36)):
            cell.until_moving(0.05)
            for factor in factors:
                cell.manager.override(factor)
                cell.lab.run(0.01)
        cell.lab.spin(lambda: "CloseGripper" in cell.lab.log("tree"))
        cell.report()
        cell.manager.check_limits()


def test_a_controller_that_blends_messages_is_refused_until_it_does_not(tmp_path):
    with moving_cup(tmp_path, replacement=True) as cell:
        assert cell.lab.exit_status("tree") == 1 and REPLACEMENT in cell.lab.log("tree")
        assert cell.manager.peaks() == (0, 0)
        cell.manager.allow_replacement(False)
        cell.lab.spin(lambda: cell.lab.log("planner").rstrip().endswith(": ready"), 1e3)
        cell.start_tree()
        cell.lab.spin(lambda: "CloseGripper" in cell.lab.log("tree"))
        cell.manager.check_limits()
