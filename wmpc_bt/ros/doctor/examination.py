"""The whole of ``wmpc-bt doctor``: what is looked at, and in which order."""

import os
import platform
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from wmpc_base.errors import InputError
from wmpc_bt.planning.baselines.moveit_install import check_moveit
from wmpc_bt.ros.doctor import lag
from wmpc_bt.ros.doctor.checks import (
    arm,
    bodies,
    calibration,
    clocks,
    controller,
    gripper,
    motive,
    planner,
    software,
)
from wmpc_bt.ros.doctor.facts import Facts
from wmpc_bt.ros.doctor.findings import Finding, error, unchecked
from wmpc_bt.ros.doctor.settings import Settings
from wmpc_bt.ros.main import check_py_trees, need
from wmpc_perception.motive.probe import probe

_CHECKS = (arm, controller, planner, gripper, bodies, calibration, clocks)
_ALL = "the arm, its controller, the gripper, the tracked bodies and the clocks"
_ROS = ("rclpy", "wmpc_bt_interfaces")


def examine(
    settings: Settings,
    seconds: float,
    with_motive: bool = False,
    confirm: Callable[[str], bool] | None = None,
) -> Iterator[Finding]:
    """Check a cell.

    Args:
        settings: What the nodes are, or will be, started with.
        seconds: How long to listen.
        with_motive: Also connect to Motive, as the NatNet node would.
        confirm: Takes the announcement of a motion, and says whether to make it.
            With None, nothing moves.

    Raises:
        InputError: ROS cannot read a parameter file.
        KeyboardInterrupt: Also during a motion, once the arm has been braked.
    """
    installed = _installed()
    yield from software.check(settings, installed)
    yield from calibration.check_file(settings)
    if with_motive:
        yield from motive.check(settings, probe(settings.natnet.source(), seconds / 4, seconds))
    if lacking := [package for package in _ROS if package in installed.problems]:
        what = _ALL + ", and no motion is made" * bool(confirm)
        yield unchecked("ros.cell", f"{what}, since {lacking[0]} is not installed")
    else:
        yield from _on_ros(settings, seconds, confirm)


def judge(settings: Settings, facts: Facts) -> list[Finding]:
    """All findings of one look at a running cell."""
    if not facts.graph.nodes:
        domain = os.environ.get("ROS_DOMAIN_ID", "0")
        cure = "start the drivers; give every shell the same ROS_DOMAIN_ID and RMW_IMPLEMENTATION; "
        cure += "and check ROS_AUTOMATIC_DISCOVERY_RANGE and the firewall"
        found = error("ros.nodes", f"no node is found in ROS domain {domain}", cure, 0)
        return [found, unchecked("ros.cell", _ALL)]
    if wrong := clocks.wrong_clock(settings, facts):
        return [wrong, unchecked("ros.cell", _ALL)]
    return [finding for part in _CHECKS for finding in part.check(settings, facts)]


def _installed() -> software.Software:
    import py_trees

    versions = {"Python": platform.python_version(), "NumPy": np.__version__}
    versions["py_trees"] = py_trees.version.__version__
    if distribution := os.environ.get("ROS_DISTRO"):
        versions["ROS"] = distribution
    problems = {}
    trials: dict[str, Callable[[], None]] = {name: partial(need, name) for name in _ROS}
    for name, trial in (trials | {"py_trees": check_py_trees}).items():
        try:
            trial()
        except InputError as problem:
            problems[name] = str(problem)
    if "rclpy" in problems:
        problems.pop("wmpc_bt_interfaces", None)
    return software.Software(versions, problems, check_moveit())


def _on_ros(
    settings: Settings, seconds: float, confirm: Callable[[str], bool] | None
) -> Iterator[Finding]:
    from wmpc_bt.ros.doctor.listener import Listener
    from wmpc_bt.ros.doctor.motion import Trial, announcement
    from wmpc_bt.ros.process import Process

    # ROS's own reader is stricter than ours. No section is for this node, but `/**` is for all.
    arguments = [word for file in settings.files for word in ("--params-file", str(file))]
    arguments += ["-r", f"__ns:={settings.namespace}", "--disable-external-lib-logs"]
    arguments += ["-p", f"wmpc_doctor:use_sim_time:={str(settings.simulated).lower()}"]
    with Process("wmpc_doctor", ["--ros-args", *arguments]) as process:
        listener = Listener(process.node, process.spin_once, settings)
        facts = listener.gather(seconds)
        yield from (findings := judge(settings, facts))
        if confirm is None:
            what = "the arm's lag, and a frozen arm or gripper, which show only in motion"
            yield unchecked("move.lag", what, "give --move")
            return
        if not (refusal := lag.refusal(settings, facts, findings)):
            announced = announcement(settings, facts, findings)
            if not confirm(announced):
                yield unchecked("move.lag", "the arm's lag, since the motion was declined")
                return
            facts = listener.gather(seconds / 4)  # a person may have taken any time to answer
            refusal = lag.refusal(settings, facts, findings := judge(settings, facts))
            if not refusal and announcement(settings, facts, findings) != announced:
                text = "nothing is moved, since the cell has changed since the announcement"
                refusal = error("move.refused", text, "run it again")
        if refusal:
            yield refusal
            return
        process.begin()
        yield from Trial(listener, facts, lambda: process.interrupted).run(findings)
        if process.interrupted:
            raise KeyboardInterrupt
