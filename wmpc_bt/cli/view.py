"""``wmpc-bt demo``, ``replay``, ``report`` and ``watch``: runs in a browser."""

import os
import signal
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wmpc_base.errors import InputError
from wmpc_base.files.writing import Draft, is_stream
from wmpc_bt.cli import options
from wmpc_bt.cli.output import check_out, write_text

if TYPE_CHECKING:
    from wmpc_bt.view.recording import Recording
    from wmpc_bt.view.server import Server

_REPLAY_FRAMES, _REPORT_FRAMES = 45_000, 4000
_LINGER = 3.0  # wall s; a launch sends SIGTERM after 5 s, and SIGKILL after 10 s

_Recording = Annotated[Path, typer.Argument(metavar="R.mcap", help="What --record wrote.")]
_Host = Annotated[
    str, typer.Option(metavar="ADDRESS", help="Listen there. 0.0.0.0 lets the network in.")
]
_Port = Annotated[
    int | None, typer.Option(metavar="N", help="By default 8080, or any if that is taken.")
]
_Open = Annotated[bool, typer.Option("--open/--no-open", help="Open a browser, given a display.")]


def demo(
    tree: options.Tree = "pick_and_place",
    scene: Annotated[
        str | None, typer.Option("--scene", metavar="SCENE", help="A shipped name, or a file.")
    ] = None,
    planner: Annotated[str, typer.Option(metavar="NAME", help="To start with.")] = "wmpc",
    seed: Annotated[int, typer.Option(metavar="N", help="For the noise and positions.")] = 0,
    inputs: options.Inputs = None,
    nodes: options.Nodes = None,
    host: _Host = "127.0.0.1",
    port: _Port = None,
    browser: _Open = True,
    tree_id: options.TreeId = None,
) -> None:
    """Show the simulated cell live in a browser, where things can be dragged about."""
    from wmpc_bt.view.commands import read_command
    from wmpc_bt.view.demo import Demo, DemoConfig, scene_for
    from wmpc_bt.view.mailbox import Mailbox
    from wmpc_bt.view.page import page
    from wmpc_bt.view.server import Server

    config = DemoConfig(
        tree=tree,
        scene=scene or scene_for(tree),
        planner=planner,
        seed=seed,
        inputs=options.parse_inputs(inputs),
        nodes=nodes or (),
        tree_id=tree_id,
    )
    mailbox = Mailbox()
    with Server(page("live", "wmpc_bt"), mailbox, read_command, host, port) as server:
        cell = Demo(config, mailbox)
        with suppress(KeyboardInterrupt):
            _announce("The demo", server, browser)
            cell.run()
    print(cell.rate.summary())


def replay(
    recording: _Recording, host: _Host = "127.0.0.1", port: _Port = None, browser: _Open = True
) -> None:
    """Play a recorded run in a browser, with a time slider."""
    from wmpc_bt.view.history import replay_of
    from wmpc_bt.view.page import page
    from wmpc_bt.view.server import Server

    html = page("replay", recording.name, replay_of(_read(recording), _REPLAY_FRAMES))
    with Server(html, host=host, port=port) as server, suppress(KeyboardInterrupt):
        _announce("The replay", server, browser)
        threading.Event().wait()


def report(
    recording: _Recording,
    out: Annotated[
        Path | None, typer.Option(metavar="R.html", help="By default beside the recording.")
    ] = None,
) -> None:
    """Write one self-contained page on a recorded run."""
    from wmpc_bt.view.history import charts_of, replay_of
    from wmpc_bt.view.page import page

    out = out or recording.parent / f"{recording.stem}.html"
    check_out(out, recording)
    if out.suffix.lower() == ".mcap":
        raise InputError(f"--out is {out}, the name of a recording; expected an .html file")
    run = _read(recording)
    data = replay_of(run, _REPORT_FRAMES) | {"charts": charts_of(run)}
    write_text(out, page("report", f"{run.run['tree']['name']}: {recording.name}", data))
    if not is_stream(out):
        print(f"Wrote {out}")


def watch(
    record: options.Record = None,
    overwrite: options.Overwrite = False,
    serve: Annotated[bool, typer.Option("--page/--no-page", help="Serve the live view.")] = True,
    namespace: Annotated[str, typer.Option(metavar="NAME", help="That of the nodes.")] = "",
    host: _Host = "127.0.0.1",
    port: _Port = None,
    browser: _Open = True,
    launched: Annotated[bool, typer.Option("--launched", hidden=True)] = False,
) -> None:
    """Watch a ROS run in a browser, or record it. It cannot move anything."""
    from wmpc_bt.ros.main import need
    from wmpc_bt.view.page import page
    from wmpc_bt.view.recorder import Recorder
    from wmpc_bt.view.server import Server
    from wmpc_bt.view.watcher import Watcher

    if not (serve or record):
        raise InputError("--no-page leaves nothing to do; expected --record R.mcap with it")
    if not serve:
        options.warn_unused("with --no-page", {"--host": host != "127.0.0.1", "--port": port})
    if not record:
        options.warn_unused("without --record", {"--overwrite": overwrite})
    need("rclpy")
    from wmpc_bt.ros.telemetry import listen

    with ExitStack() as stack:
        recorder = stack.enter_context(Recorder(record, overwrite)) if record else None
        if record and launched:
            _try_writing(record)
        watcher = Watcher(recorder)
        if serve:
            server = Server(page("live", "wmpc_bt on ROS"), watcher.mailbox, None, host, port)
            _announce("The view", stack.enter_context(server), browser)
        # Ctrl-C reaches all of a launch at once, and the tree has yet to brake and to say so.
        linger = _LINGER if launched else 0.0
        interrupted = listen(watcher, namespace, lambda: watcher.poll() and not serve, linger)
        if not launched:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)  # it is ending anyway
    if recorder:
        print(recorder.problem or watcher.summary(recorder.path), flush=True)
        if launched:
            _await_the_end(interrupted)
        raise typer.Exit(1 if recorder.problem else 0)


def _try_writing(path: Path) -> None:
    """Find out before the tree starts what the recorder would only find at its first event."""
    try:
        if not is_stream(path):
            with Draft(path) as draft:
                os.write(draft.file.fileno(), bytes(4096))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def _await_the_end(interrupted: Callable[[], bool]) -> None:
    """Stay until the launch ends, since an exit would end it, and the planner node with it."""
    while not interrupted():
        time.sleep(0.1)


def _read(path: Path) -> "Recording":
    from wmpc_bt.view.recording import read_recording

    recording = read_recording(path)
    if not recording.whole:
        end = recording.events[-1]["time"]
        print(f"{path} is cut short or damaged; it was read up to {end:.2f} s", file=sys.stderr)
    return recording


def _announce(what: str, server: "Server", browser: bool) -> None:
    print(f"{what} is at {server.url}  (Ctrl-C ends it)", flush=True)
    if not server.on_loopback:
        print("Whoever can reach this computer can open it: there is no password.", flush=True)
    # Without a display, Python would start a text browser in this terminal.
    display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    if browser and display:
        threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
