"""``wmpc-bt run``: a tree in the simulated cell."""

import gc
import json
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wmpc_base.collector import collector_paused
from wmpc_base.errors import InputError
from wmpc_bt.cli import options
from wmpc_bt.cli.options import option, warn_unused
from wmpc_bt.cli.output import check_outputs, not_an_input, write_json
from wmpc_bt.shipped import find

if TYPE_CHECKING:
    from py_trees.behaviour import Behaviour

    from wmpc_bt.sim import Result, Simulation


_Scene = Annotated[
    str | None,
    option("--scene", "SCENE", "A shipped name, or a file. By default the tree's name, or cup."),
]
_Planner = Annotated[str, option("--planner", "NAME", "Such as wmpc or wmpc-paper.")]
_Seed = Annotated[int, option("--seed", "N", "For the noise, and the positions that vary.")]
_Timeout = Annotated[
    float | None,
    option("--timeout", "SECONDS", "Of simulated time. By default 120 after the last motion."),
]
_Take = Annotated[Path | None, option("--mocap", "TAKE.csv", "A Motive export, for --bind.")]
_Bind = Annotated[
    list[str] | None,
    option("--bind", "BODY=OBJECT", "That rigid body slides that object over the table."),
]
_Whole = Annotated[
    bool, typer.Option("--whole-pose", help="With --mocap, bound objects also rise and turn.")
]
_NatNet = Annotated[
    str | None,
    option("--natnet", "SERVER[:PORT]", "A live Motive, for --bind. The run is then in real time."),
]
_Calibration = Annotated[
    Path | None, option("--calibration", "FILE", "Where the OptiTrack's frame is in the world.")
]
_Out = Annotated[Path | None, option("--out", "R.json", "Write the result there.")]


def run(
    tree: options.Tree,
    scene: _Scene = None,
    planner: _Planner = "wmpc",
    seed: _Seed = 0,
    timeout: _Timeout = None,
    inputs: options.Inputs = None,
    nodes: options.Nodes = None,
    take: _Take = None,
    natnet: _NatNet = None,
    bind: _Bind = None,
    units: options.Units = None,
    rotation_order: options.RotationOrder = None,
    up: options.Up = "y",
    calibration: _Calibration = None,
    out: _Out = None,
    record: options.Record = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    tree_id: options.TreeId = None,
    whole_pose: _Whole = False,
) -> None:
    """Run a tree in the simulated cell, in simulated time, with no window."""
    values, bindings = options.parse_inputs(inputs), _bindings(bind or [])
    if (take is not None) + (natnet is not None) != bool(bindings):
        raise InputError(
            "--bind BODY=OBJECT goes together with either --mocap TAKE.csv or --natnet SERVER"
        )
    if take is None:
        for_take = {
            "--units": units,
            "--rotation-order": rotation_order,
            "--whole-pose": whole_pose,
        }
        warn_unused("without --mocap", for_take)
    if not bindings:
        warn_unused("without --mocap or --natnet", {"--up": up != "y"})
    if record is None:
        warn_unused("without --record", {"--overwrite": overwrite})
    tree_file = find("tree", tree)

    with collector_paused():
        from wmpc_bt.authoring import load_tree
        from wmpc_bt.cell.scene_file import load_scene
        from wmpc_bt.sim import Simulation, runner
    gc.freeze()  # or each full collection, and the exit, would go through all that was imported

    scene = scene or runner.default_scene(tree)
    outputs = {"--out": out, "--record": record}
    check_outputs(outputs, [tree_file, find("scene", scene), take, calibration, *(nodes or [])])
    loaded = load_scene(scene, seed)
    if take:
        from wmpc_bt.sim.binding import bind_take
        from wmpc_perception.take import read_take

        recorded = read_take(take, units, rotation_order, up)
        loaded = bind_take(loaded, recorded, bindings, whole_pose)
    if natnet is not None:
        from wmpc_bt.cli.run_live import follow_natnet
        from wmpc_bt.sim.binding import unscripted

        loaded = unscripted(loaded, bindings)
    if calibration:
        from wmpc_perception.calibration import read_calibration

        mocap = replace(loaded.mocap, calibration=read_calibration(calibration).frame)
        loaded = replace(loaded, mocap=mocap)
    limit = runner.time_limit(loaded, timeout)
    with ExitStack() as stack:
        if as_json:  # a user's own behaviours may print too
            stack.enter_context(redirect_stdout(sys.stderr))
        root = load_tree(tree, inputs=values, nodes=nodes, layout=loaded.layout(), tree_id=tree_id)
        check_outputs(outputs)
        recorder = None
        if record:
            from wmpc_bt.telemetry.description import describe_run
            from wmpc_bt.view.feed import SimulationFeed
            from wmpc_bt.view.recorder import Recorder

            with not_an_input():
                recorder = Recorder(record, overwrite)
        simulation = Simulation(loaded, planner=planner)
        lead = None
        if natnet is not None:
            lead = stack.enter_context(follow_natnet(simulation, natnet, up, bindings))
        pressed = stack.enter_context(_ctrl_c())
        print(f"Running {tree} in {scene} with {planner}, seed {seed}", flush=True)
        if recorder:
            about = describe_run(tree, loaded, planner, values, simulated=True)
            feed = SimulationFeed(simulation, root, about, stack.enter_context(recorder))
        result = _watch(root, simulation, limit, lead, pressed)
        if recorder:
            feed.end(result.reason)
        check_outputs({"--record": record})  # a node may have read or written a file meanwhile
    problems = [recorder.problem] if recorder and recorder.problem else []
    if out:
        try:
            check_outputs({"--out": out})  # only now, so that a refusal leaves the recording whole
            write_json(out, result.to_json())
        except InputError as error:
            problems.append(str(error))
    if as_json:
        print(json.dumps(result.to_json(), allow_nan=False))
    if problems:
        raise InputError("; and ".join(problems))
    raise typer.Exit(0 if result.success else 1)


def _watch(
    root: "Behaviour",
    simulation: "Simulation",
    limit: float,
    lead: Callable[[], None] | None,
    pressed: list[int],
) -> "Result":
    """Run the tree, with its progress and then a summary on standard output."""
    from py_trees.trees import BehaviourTree

    from wmpc_bt.cli.run_report import TreeLog, print_summary
    from wmpc_bt.sim.runner import Interrupted, run_tree

    def between_ticks(_: "Simulation") -> None:
        if pressed:
            name = signal.Signals(pressed[0]).name.replace("SIGINT", "Ctrl-C")
            raise Interrupted(f"interrupted by {name}")
        if lead:
            lead()

    tree, started = BehaviourTree(root), time.perf_counter()
    with TreeLog(simulation) as log:
        tree.add_visitor(log)
        result = run_tree(tree, simulation, limit, between_ticks)
    print_summary(result, time.perf_counter() - started)
    return result


@contextmanager
def _ctrl_c() -> Iterator[list[int]]:
    """Note the first Ctrl-C, so that the run can end in order. A second one ends the program.

    SIGTERM and SIGHUP come here too, by way of `stopping_as_ctrl_c`.
    """
    pressed: list[int] = []

    def note(number: int, _: object) -> None:
        pressed.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, before)


def _bindings(given: list[str]) -> dict[str, str]:
    """By object, the name of its rigid body."""
    bindings: dict[str, str] = {}
    for text in given:
        body, _, name = (part.strip() for part in text.rpartition("="))
        if not (body and name) or name in bindings:
            raise InputError(f"--bind is {text!r}; expected BODY=OBJECT, and each object once")
        bindings[name] = body
    return bindings
