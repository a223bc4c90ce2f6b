"""Real node processes around a test's own node.

The simulator waits for every node and for the test, so the outcome does not depend on the load.
"""

import itertools
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from wmpc_bt.ros.clock import LockstepClient, RosClock
from wmpc_bt.ros.demo import command

STAND_INS = Path(__file__).parents[1] / "ros" / "stand_ins" / "python"
PATIENCE = 400.0  # wall s; only a test that has failed waits so long, or a first compilation
# Each lab has a domain of its own, since DDS remembers a killed process for a while.
_domains = itertools.cycle(range(1, 100))


def words(parameters):
    """Parameters as ROS arguments. Two underscores in a name stand for a dot."""
    pairs = ((name.replace("__", "."), json.dumps(value)) for name, value in parameters.items())
    return [word for name, value in pairs for word in ("-p", f"{name}:={value}")]


class Lab:
    """Use it in a ``with`` block. `parameters` go to every node, the test's own too."""

    def __init__(self, folder, **parameters):
        self.folder, self.domain, self.processes = folder, next(_domains), {}
        self.parameters = {
            "use_sim_time": True,
            "real_time_factor": 0,
            "patience": PATIENCE,
            "startup_timeout": PATIENCE,
            "clock_timeout": PATIENCE,
            "gripper__interface": "topic",
        } | parameters
        self.context = rclpy.Context()
        arguments = ["test", "--ros-args", *words(self.parameters)]
        rclpy.init(args=arguments, context=self.context, domain_id=self.domain)
        self.node = rclpy.create_node("test", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.clock = RosClock(self.node)
        self._clients = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for name, process in self.processes.items():
            process.kill()
            process.wait()
            print(f"--- {name}\n{self.log(name)}")
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.try_shutdown()

    def start(self, name, line=None, stand_ins=False, **parameters):
        """Start the node "sim", "planner", "tree" or "natnet", or a command `line`."""
        environment = os.environ | {"ROS_DOMAIN_ID": str(self.domain), "ROS_LOG_DIR": self.folder}
        if stand_ins:
            paths = filter(None, [str(STAND_INS), environment.get("PYTHONPATH")])
            environment["PYTHONPATH"] = os.pathsep.join(paths)
        line = [*(line or command(name)), *words(self.parameters | parameters)]
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                line, env=environment, cwd=self.folder, stdout=log, stderr=log
            )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def keep_pace(self):
        """Let simulated time run only while the test spins, for a test that has no cell."""
        pace = LockstepClient(self.node, self.clock, slack=0.04)
        self.node.create_timer(0.02, lambda: pace.done(self.clock.now()))
        self.spin(lambda: self.clock.started)
        pace.done(self.clock.now())

    def spin(self, until, seconds=60.0):
        """Until a condition holds, which it must within so many simulated seconds."""
        end, deadline = self.clock.now() + seconds + 1, time.monotonic() + PATIENCE
        ended = {name for name, process in self.processes.items() if process.poll() is not None}
        while not (result := until()):
            assert self.clock.now() < end and time.monotonic() < deadline, "it did not happen"
            crashed = [n for n, p in self.processes.items() if p.poll() and n not in ended]
            assert not crashed or until(), f"{crashed} ended with an error"
            self.executor.spin_once(timeout_sec=0.05)
        return result

    def run(self, seconds):
        end = self.clock.now() + seconds
        self.spin(lambda: self.clock.now() >= end, seconds)

    def exit_status(self, name, seconds=60.0):
        self.spin(lambda: self.processes[name].poll() is not None, seconds)
        return self.processes[name].returncode

    def kill(self, name):
        self.processes[name].send_signal(signal.SIGKILL)
        self.processes[name].wait()

    def call(self, kind, service, request):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        assert self._clients[service].wait_for_service(PATIENCE)
        for _ in range(round(PATIENCE / 10)):  # DDS may drop the first answer to a new client
            future, deadline = self._clients[service].call_async(request), time.monotonic() + 10
            while not future.done() and time.monotonic() < deadline:
                self.executor.spin_once(timeout_sec=0.05)
            if future.done():
                return future.result()
        raise AssertionError(f"{service} does not answer")

    def set(self, name, **parameters):
        """Change a node's parameters. Returns the reasons for which any were refused."""
        given = [Parameter(key.replace("__", "."), value=v) for key, v in parameters.items()]
        request = SetParameters.Request(parameters=[p.to_parameter_msg() for p in given])
        answer = self.call(SetParameters, f"wmpc_{name}/set_parameters", request)
        return [result.reason for result in answer.results if not result.successful]

    def report(self, node="wmpc_sim"):
        return json.loads(self.call(Trigger, f"{node}/report", Trigger.Request()).message)

    def at_rest(self):
        """Wait for the simulated arm to rest, check that it got there safely, and report."""
        still, end = 0, self.clock.now() + 15
        while still < 3:
            assert self.clock.now() < end, "the arm does not come to rest"
            self.run(0.1)
            report = self.report()
            still = still + 1 if report["arm"]["speed"] < 1e-3 else 0
        return checked(report)


def checked(report):
    """A report of a run with no collision, trip, rejection or jump, and within the limits."""
    arm = report["arm"]
    assert (report["collisions"], arm["tripped"], arm["rejected"]) == ([], "", [])
    assert arm["velocity_jump"] < 1e-4 and arm["position_jump"] < 1e-6
    assert arm["most_speed"] <= 1 and arm["most_acceleration"] <= 1.001
    return report
