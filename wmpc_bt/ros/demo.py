"""Runs the simulator, planner and tree nodes as three processes, without `ros2 launch`."""

import argparse
import signal
import subprocess
import sys
from collections.abc import Sequence

from wmpc_base.interrupts import STOP_SIGNALS
from wmpc_bt.shipped import share

_GRACE = 10.0  # wall s that a node has to end once it is told to
_INTERRUPTED = 130


def command(node: str, arguments: Sequence[str] = ()) -> list[str]:
    """The command line of one node, with the simulation's parameters.

    Args:
        node: "sim", "planner" or "tree".
        arguments: More ROS arguments, such as ``-p scene:=cup``.
    """
    start = f"from wmpc_bt.ros.main import {node}; {node}()"
    parameters = str(share() / "config" / "ros" / "sim.yaml")
    return [sys.executable, "-c", start, "--ros-args", "--params-file", parameters, *arguments]


def main(arguments: Sequence[str]) -> int:
    """Run the nodes until the tree ends.

    Args:
        arguments: ROS arguments for every node, such as ``-p scene:=cup``. With ``--record
            R.mcap``, and perhaps ``--overwrite``, a fourth process records the run.

    Returns:
        0 if the tree succeeded and the simulator saw nothing go wrong; else a node's exit status.
    """
    recording, arguments = _recording(arguments)
    stops: list[int] = []
    for number in STOP_SIGNALS:  # a signal is only noted, so that it cannot cut the clean-up short
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: stops.append(number))
    nodes = [subprocess.Popen(command(node, arguments)) for node in ("tree", "planner", "sim")]
    recorders = [subprocess.Popen(recording)] if recording else []
    status = _first_to_end(nodes, recorders, stops)
    nodes += recorders
    for node in nodes:  # in this order, so that the arm is braked before the simulator ends
        node.terminate()
        try:
            node.wait(_GRACE)
        except subprocess.TimeoutExpired:
            node.kill()
            node.wait()
    return status or next((abs(code) for node in nodes if (code := node.wait())), 0)


def _recording(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The recorder's command line, if one is asked for, and the arguments for the nodes."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--record")
    parser.add_argument("--overwrite", action="store_true")
    options, rest = parser.parse_known_args(arguments)
    if options.record is None:
        return [], rest
    line = [sys.executable, "-m", "wmpc_bt.cli.main", "watch", "--no-page"]
    line += [f"--record={options.record}", *["--overwrite"] * options.overwrite]
    return line, [*rest, "-p", "watched:=true"]


def _first_to_end(
    nodes: Sequence[subprocess.Popen[bytes]],
    recorders: Sequence[subprocess.Popen[bytes]],
    stops: list[int],
) -> int:
    while not stops:
        if failed := next(filter(None, (recorder.poll() for recorder in recorders)), 0):
            return abs(failed)
        for node in nodes:
            try:
                status = abs(node.wait(0.1))
            except subprocess.TimeoutExpired:
                continue
            return _INTERRUPTED if stops else status
    return _INTERRUPTED


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
