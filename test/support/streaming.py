"""The real planner, streamed to the models of the controller and the driver over a slow network."""

import numpy as np

from support.ros_messages import from_points
from wmpc_bt.cell.arm import Measured
from wmpc_bt.cell.ports import GoalStatus
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.ros.controller_state import ControllerState
from wmpc_bt.ros.parameters import PlannerParameters
from wmpc_bt.ros.planner.execution import ExecutionManager
from wmpc_bt.ros.planner.stream import Stream
from wmpc_bt.ros.sim.controller import Controller
from wmpc_bt.ros.sim.driver import Driver, Servo

PERIOD = 10**7  # ns
SCENE = load_scene({"robot": "iiwa14"})
ROBOT, HOME = SCENE.robot, SCENE.robot.home
LEFT, RIGHT = (HOME + way * np.array([1.2, 0.2, 0.3, 0.2, 0.5, 0, 1]) for way in (1, -1))


class Bench:
    """With `reports`, the planner also hears the controller's state."""

    connected, fault, reported = True, "none", None

    def __init__(
        self, delay=lambda: 0.0, lag=0.1, skew=0.0, reports=True, steady_error=0.0, **parameters
    ):
        self.ticks, self.delay, self.skew, self.stall, self.frozen = 100, delay, skew, 0, None
        self.network, self.commands, self.path = [], [HOME] * 2, []
        self.controller = Controller(ROBOT.joint_names, HOME, PERIOD)
        self.servo, self.log = Servo(HOME, steady_error), []
        self.driver = Driver(ROBOT.joint_names, ROBOT.limits, HOME, lag)
        self.parameters = PlannerParameters(**{"speed": 1.0, "arm_lag": lag} | parameters)
        controller = (lambda: self.reported) if reports else (lambda: None)
        self.stream = Stream(self, self.parameters, self.state, self.send, ROBOT.limits, controller)
        self.stream.measured = self.measured
        self.execution = ExecutionManager(
            SCENE, ROBOT, self.parameters, self.stream, self.log.append
        )

    def now(self):
        return self.ticks / 100

    def state(self):
        if self.connected:
            position = self.servo.position if self.frozen is None else self.frozen
            self.newest = Measured(self.now(), position)
        return self.newest

    def measured(self):
        """Read at the start of the loop's cycle, so this is where a cycle is held up."""
        state, stall, self.stall = Stream.measured(self.stream), self.stall, 0
        for _ in range(stall):
            self.tick()
        return state

    def send(self, points):
        if self.connected and (delay := self.delay()) is not None:
            self.network.append((self.now() + delay, from_points(ROBOT.joint_names, points)))

    def tick(self):
        now = round((self.now() + self.skew) * 1e9)
        while self.network and self.network[0][0] <= self.now() + 1e-9:
            assert not self.controller.receive(self.network.pop(0)[1], now, self.driver.position)
        self.commands.append(self.controller.command(now).position)
        self.driver.step(self.commands[-1])
        self.servo.step(self.driver.position, self.fault)
        self.path.append(self.servo.position)
        if self.connected and self.controller.active:
            position, velocity, _ = self.controller.reference()
            self.reported = ControllerState(
                now / 1e9, position, self.commands[-1], velocity, self.controller.override
            )
        self.ticks += 1

    def run(self, seconds):
        for _ in range(round(100 * seconds)):
            self.execution.cycle()
            self.tick()

    def go(self, *targets):
        return self.execution.start([Waypoint(target) for target in targets])

    def finish(self, goal, until=60):
        while goal.progress().status is GoalStatus.RUNNING or not self.execution.at_rest():
            assert self.now() < until
            self.run(0.01)
        return goal.progress()

    def most(self, order):
        limit = (ROBOT.limits.velocity, ROBOT.limits.acceleration)[order - 1]
        return (np.abs(np.diff(self.commands, order, axis=0)) * 100**order / limit).max()

    def check_smooth(self):
        assert max(self.controller.largest_jump) < 1e-6
        assert self.most(1) <= 1 and self.most(2) <= 1.001 and not self.driver.tripped
