"""The simulator's model of joint_trajectory_controller against the real one, cycle by cycle."""

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from support.ros2_control import ARM, JOINTS, PERIOD, ROBOT, ControllerManager
from support.ros_lab import Lab
from wmpc_bt.ros.clock import NANO, nanoseconds, to_stamp
from wmpc_bt.ros.sim.controller import Controller

TIMES = (0.0, 0.13, 0.21, 0.36)  # s


class Pair:
    """Gives both controllers the same messages, and asserts that their commands agree."""

    def __init__(self, manager, publisher):
        self._manager, self._publisher = manager, publisher
        self._model = Controller(JOINTS, self.position(), PERIOD)
        self._random, self._messages = np.random.default_rng(0), []

    def position(self):
        return self._manager.positions[self._manager.now]

    def message(self, lead, times=TIMES, parts=3):
        """A random motion, stamped `lead` s after the next cycle, or with zero for None."""
        message = JointTrajectory(joint_names=[*JOINTS])
        if lead is not None:
            message.header.stamp = to_stamp(self._manager.now + PERIOD + round(lead * NANO))
        for time in times:
            state = self._random.uniform(-1, 1, (3, ROBOT.dof)) * [[0.1], [0.5], [2]]
            state[0] += ROBOT.home
            state[1:] *= time != times[-1]
            fields = zip(("positions", "velocities", "accelerations"), state.tolist(), strict=True)
            point = JointTrajectoryPoint(**dict([*fields][:parts]))
            point.time_from_start = Duration(nanosec=round(time * NANO))
            message.points.append(point)
        return message

    def send(self, message):
        self._manager.deliver(self._publisher, message)
        self._messages.append(message)

    def override(self, factor):
        self._manager.override(factor)
        self._model.override = factor

    def allow_replacement(self):
        self._manager.allow_replacement(True)
        self._model.blends = True

    def switch(self, active):
        """The model runs the cycles that the switch takes. It happens at the end of the last."""
        before = self._manager.now
        assert self._manager.activate(ARM) if active else self._manager.deactivate(ARM)
        last = self._manager.now if active else nanoseconds(self._manager.state.header.stamp)
        for now in range(before + PERIOD, last + 1, PERIOD):
            self._model.command(now)
        self._model.switch(active)

    def run(self, cycles):
        """Returns how far the command went, in rad."""
        manager, commands = self._manager, []
        for cycle in range(cycles):
            manager.step()
            if commands:  # the hardware reports the cycle before's
                assert np.abs(self.position() - commands[-1]).max() < 1e-7, f"cycle {cycle - 1}"
            for message in self._messages:
                self._model.receive(message, manager.now, self.position())
            self._messages.clear()
            commands.append(self._model.command(manager.now).position)
        return np.ptp(commands, axis=0).max()


@pytest.fixture(scope="module")
def manager(tmp_path_factory):
    """On hardware that reports no velocity, as the simulator's does not."""
    folder = tmp_path_factory.mktemp("lab")
    (folder / "arm.yaml").write_text(
        f"{ARM}: {{ros__parameters: {{state_interfaces: [position]}}}}"
    )
    with Lab(folder) as lab:
        manager = ControllerManager(lab, folder / "arm.yaml")
        assert manager.load(ARM)
        yield manager


@pytest.fixture(scope="module")
def publisher(manager):
    return manager.lab.node.create_publisher(JointTrajectory, f"/lbr/{ARM}/joint_trajectory", 1)


@pytest.fixture
def pair(manager, publisher):
    """Both newly activated, at rest."""
    manager.allow_replacement(False)
    assert manager.activate(ARM)
    for _ in range(3):
        manager.step()
    yield Pair(manager, publisher)
    manager.reset_override()
    if manager.controllers()[ARM] == "active":
        manager.deactivate(ARM)


STAMPS = pytest.mark.parametrize("lead", [-0.1, None, 0.085], ids=["past", "zero", "future"])


@STAMPS
@pytest.mark.parametrize("parts", [1, 2, 3], ids=["linear", "cubic", "quintic"])
def test_one_message_from_rest(pair, lead, parts):
    pair.send(pair.message(lead, parts=parts))
    assert pair.run(50) > 0.05


@STAMPS
@pytest.mark.parametrize("factor", [1.0, 0.1])
@pytest.mark.parametrize("blends", [False, True], ids=["replaced", "blended"])
def test_messages_in_motion(pair, lead, factor, blends):
    if blends:
        pair.allow_replacement()
    if factor != 1:
        pair.override(factor)
    for times in (TIMES, TIMES, TIMES[1:], TIMES[1:]):
        pair.send(pair.message(lead, times))
        assert pair.run(15) > 1e-4


def test_an_override_that_changes_within_a_message(pair):
    pair.send(pair.message(None))
    pair.run(5)
    for factor in (0.3, 0.0, 1.5):
        pair.override(factor)
        assert (pair.run(10) > 0) == (factor > 0)


def test_joints_in_another_order(pair):
    message = pair.message(None)
    message.joint_names = JOINTS[::-1]
    pair.send(message)
    assert pair.run(10) > 0.01


FLAWS = {
    "no points": lambda m: m.points.clear(),
    "a joint too few": lambda m: m.joint_names.pop(),
    "an unknown joint": lambda m: setattr(m, "joint_names", ["other", *JOINTS[1:]]),
    "a value too few": lambda m: m.points[1].velocities.pop(),
    "ends in motion": lambda m: setattr(m.points[-1], "velocities", [1e-6] * ROBOT.dof),
    "ends in the past": lambda m: setattr(m.header, "stamp", to_stamp(1)),
    "a time twice": lambda m: setattr(m.points[1], "time_from_start", Duration()),
    "efforts": lambda m: setattr(m.points[0], "effort", [0.0] * ROBOT.dof),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_the_old_motion_goes_on_after_a_rejected_message(pair, manager, flaw):
    pair.send(pair.message(None))
    pair.run(3)
    message, errors = pair.message(None), manager.lab.log("manager").count("[ERROR]")
    FLAWS[flaw](message)
    pair.send(message)
    assert pair.run(5) > 1e-3
    assert manager.lab.log("manager").count("[ERROR]") == errors + 1


def test_inactive_it_holds_its_command_and_drops_messages(pair):
    pair.send(pair.message(None))
    pair.run(5)
    pair.switch(False)
    pair.send(pair.message(None))
    assert pair.run(5) == 0
    pair.switch(True)
    assert pair.run(5) == 0
    pair.send(pair.message(None))
    assert pair.run(5) > 1e-3
