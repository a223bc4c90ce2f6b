"""The ``wmpc-bt`` command. Exit status: 0 done, 1 the task failed, 2 bad input, 130 interrupted."""

import errno
import io
import os
import sys
from contextlib import suppress
from copy import copy

import typer

from wmpc_base.errors import InputError
from wmpc_base.interrupts import stopping_as_ctrl_c
from wmpc_bt.cli.bench_cabinet import cabinet
from wmpc_bt.cli.bench_clutter import clutter
from wmpc_bt.cli.bench_envelope import envelope
from wmpc_bt.cli.bench_reactive import reactive
from wmpc_bt.cli.bench_speed import speed
from wmpc_bt.cli.bench_takes import takes
from wmpc_bt.cli.bench_tasks import tasks
from wmpc_bt.cli.bench_torque import torque
from wmpc_bt.cli.calibrate import calibrate
from wmpc_bt.cli.cloud import cloud
from wmpc_bt.cli.doctor import doctor
from wmpc_bt.cli.mocap import mocap
from wmpc_bt.cli.natnet import natnet
from wmpc_bt.cli.output import noting_inputs
from wmpc_bt.cli.plan import plan
from wmpc_bt.cli.robot import robot
from wmpc_bt.cli.run import run
from wmpc_bt.cli.tool import tool
from wmpc_bt.cli.trees import check, nodes, palette, show
from wmpc_bt.cli.view import demo, replay, report, watch

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

# Each command imports what it needs when it runs, so that --help and bad input answer at once.
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _about(context: typer.Context) -> None:
    """Reactive pick and place for robot arms: behavior trees and waypoint MPC."""
    context.with_resource(noting_inputs())


_RUNS = (run, demo, report, replay, watch)
_TREES = (check, show, nodes, palette)
_SENSORS = (mocap, natnet, calibrate, cloud)
for _command in (*_RUNS, *_TREES, plan, robot, tool, *_SENSORS, doctor):
    app.command()(_command)
bench = typer.Typer(no_args_is_help=True, help="Measure planners against each other.")
for _benchmark in (speed, reactive, envelope, takes, tasks, cabinet, clutter, torque):
    bench.command()(_benchmark)
app.add_typer(bench, name="bench")


def main() -> None:
    """Run the command in sys.argv."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # users' names, on a terminal that lacks letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with stopping_as_ctrl_c():
            try:
                words = _arguments()
                _narrowed(words)(words)
            except SystemExit:
                _flush()
                raise
    except KeyboardInterrupt:
        sys.exit(130)
    except InputError as error:
        print(f"wmpc-bt: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            if error.errno not in _FULL:
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it exits
        print(f"wmpc-bt: {error.filename or 'standard output'}: {error.strerror}", file=sys.stderr)
        sys.exit(2)


def _narrowed(words: list[str]) -> typer.Typer:
    """The app with only the command that is named, since Typer builds every option of them all."""
    commands = app.registered_commands
    named = [each for each in commands if each.callback and [each.callback.__name__] == words[:1]]
    if not named:
        return app
    narrowed = copy(app)
    narrowed.registered_commands, narrowed.registered_groups = named, []
    return narrowed


def _arguments() -> list[str]:
    """Those of sys.argv. A launch file adds ROS arguments to `watch`, which rclpy reads itself."""
    words = sys.argv[1:]
    launched = words[:1] == ["watch"] and "--ros-args" in words
    return words[: words.index("--ros-args")] if launched else words


def _flush() -> None:
    """Find out now whether what was printed fits on its disk."""
    with suppress(BrokenPipeError):
        if sys.stdout:
            sys.stdout.flush()


if __name__ == "__main__":
    main()
