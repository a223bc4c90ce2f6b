"""``wmpc-bt natnet``: the rigid bodies that Motive streams, live."""

import contextlib
import json
import math
import sys
import time
from collections.abc import Callable
from typing import Annotated, Any

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli import options

_UNATTENDED = 3.0  # s of listening when the output is not a terminal


def natnet(
    server: Annotated[str, typer.Argument(help="Motive's Local Interface.")] = "127.0.0.1",
    command_port: Annotated[int, typer.Option(help="Motive's Command Port.")] = 1510,
    local: Annotated[str | None, typer.Option(help="This computer's address.")] = None,
    multicast: Annotated[
        bool | None, typer.Option("--multicast/--unicast", help="By default, as Motive says.")
    ] = None,
    up: options.Up = "y",
    seconds: Annotated[
        float | None,
        typer.Option(help="How long to listen. By default until Ctrl-C, or 3 s if not a terminal."),
    ] = None,
    timeout: Annotated[float, typer.Option(help="Seconds to wait for the first frame.")] = 5.0,
    as_json: options.Json = False,
    ask_names: Annotated[
        bool, typer.Option(help="Ask Motive for the bodies' names; else they go by their ids.")
    ] = True,
) -> None:
    """List the rigid bodies that Motive streams, with their rate and gaps (metres, Z up)."""
    from rich.console import Console

    from wmpc_perception.natnet_source import NatNetSettings, NatNetSource
    from wmpc_perception.stream_summary import StreamSummary

    watched = sys.stdout.isatty() and not as_json
    seconds = (math.inf if watched else _UNATTENDED) if seconds is None else seconds
    for option, value in [("--seconds", seconds), ("--timeout", timeout)]:
        if not value > 0:
            raise InputError(f"{option} is {value}; expected seconds above 0")
    settings = NatNetSettings(
        server=server,
        command_port=command_port,
        local=local,
        multicast=multicast,
        up=up,
        ask_names=ask_names,
    )
    summary = StreamSummary()
    with NatNetSource(settings, summary.feed) as source:

        def state() -> dict[str, Any]:
            bodies = summary.bodies(time.monotonic())
            return {"server": source.server(), "problem": source.problem(), "bodies": bodies}

        with contextlib.suppress(InputError):  # `state` reports the problem
            source.wait(timeout)
        if not source.problem():
            _watch(state, seconds, watched)
        last = state()
        for note in source.notes():
            print(f"wmpc-bt: {note}", file=sys.stderr)
    if as_json:
        print(json.dumps(last, allow_nan=False))
    elif last["bodies"] or not last["problem"]:
        Console().print(_table(last, with_problem=False))
    if last["problem"]:
        print(f"wmpc-bt: {last['problem']}", file=sys.stderr)
        raise typer.Exit(1)


def _watch(state: Callable[[], dict[str, Any]], seconds: float, watched: bool) -> None:
    from rich.live import Live

    end = time.monotonic() + seconds
    live = Live(get_renderable=lambda: _table(state(), with_problem=True), transient=True)
    with contextlib.suppress(KeyboardInterrupt), live if watched else contextlib.nullcontext():
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 1.0))


def _table(state: dict[str, Any], with_problem: bool) -> Any:
    from rich.console import Group
    from rich.table import Table
    from rich.text import Text

    table = Table("body", "state", "Hz", "gaps", "longest (s)", "position (m)", box=None)
    for name, body in state["bodies"].items():
        table.add_row(
            Text(name if name.isprintable() else repr(name)),
            "tracked" if body["tracked"] else Text("lost", "red"),
            f"{body['rate']:.1f}",
            str(body["gaps"]),
            f"{body['longest_gap']:.2f}",
            " ".join(f"{value:7.4f}" for value in body["position"] or ()),
        )
    note = state["problem"] if with_problem else ""
    if not (note or state["bodies"]):
        note = "The frames hold no rigid body. In Motive, switch on Rigid Bodies and assets."
    return Group(Text(state["server"]), table, *[Text(note)] * bool(note))
