"""``wmpc-bt doctor``: what is wrong with a cell on ROS, and the cures."""

import json
import shutil
import sys
import textwrap
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from wmpc_base.errors import InputError
from wmpc_bt.cli import options
from wmpc_bt.cli.options import option

if TYPE_CHECKING:
    from wmpc_bt.ros.doctor.findings import Finding

_SECONDS = (0.5, 600.0)
_LISTEN = 4.0  # s; a node whose first announcement is lost repeats it after 3 s
_INDENT = " " * 23
_WIDEST = 120
_COLOURS = {"error": "red", "warning": "yellow", "ok": "green"}
_PARAMS = "The nodes' settings: a shipped name or a file, as params:= of the launch files."


def doctor(
    scene: Annotated[str, option("--scene", "SCENE", "A shipped name or a file.")] = "",
    params: Annotated[str, option("--params", "SETTINGS", _PARAMS)] = "",
    values: Annotated[
        list[str] | None, option("--set", "KEY=VALUE", "Set a parameter on top. Repeatable.")
    ] = None,
    sim: Annotated[
        bool, typer.Option("--sim", help="Start from sim.yaml, and not from hardware.yaml.")
    ] = False,
    namespace: Annotated[str, option("--namespace", "NAME", "That of our nodes.")] = "",
    natnet: Annotated[str, option("--natnet", "ADDRESS", "Also check Motive there.")] = "",
    seconds: Annotated[float, typer.Option(help="How long to listen.")] = _LISTEN,
    move: Annotated[
        bool, typer.Option("--move", help="Measure the arm's lag by one small, slow motion.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Make that motion without asking.")] = False,
    as_json: options.Json = False,
) -> None:
    """Check a cell on ROS, and say how to cure what is wrong. Only --move moves anything."""
    if not _SECONDS[0] <= seconds <= _SECONDS[1]:
        raise InputError(f"--seconds is {seconds}; expected {_SECONDS[0]:g} to {_SECONDS[1]:g}")
    if move and not (yes or (sys.stdin and sys.stdin.isatty())):
        raise InputError("--move asks before it moves; expected a terminal, or --yes with it")
    if not move:
        options.warn_unused("without --move", {"--yes": yes})
    from wmpc_bt.ros.doctor.examination import examine
    from wmpc_bt.ros.doctor.findings import Severity
    from wmpc_bt.ros.doctor.settings import read_settings
    from wmpc_bt.ros.launching import settings_file

    given = options.parse_inputs(values)
    given |= {name: value for name, value in {"scene": scene, "server": natnet}.items() if value}
    files = [settings_file(name) for name in ("sim" if sim else "hardware", params) if name]
    settings, findings = read_settings(files, given, namespace), list["Finding"]()
    if natnet:
        settings.natnet.source()

    def confirm(announcement: str) -> bool:
        print(f"\n{_wrapped(announcement, '', '')}", file=sys.stderr)
        print("Ctrl-C brakes.\n" if yes else "Ctrl-C brakes. Move? [y/N] ", end="", file=sys.stderr)
        sys.stderr.flush()
        return yes or sys.stdin.readline().strip().lower() in ("y", "yes")

    def report(complete: bool) -> bool:
        counts = Counter(finding.severity for finding in findings)
        passed = complete and not counts[Severity.ERROR]
        if as_json:
            print(json.dumps({"passed": passed, "findings": [*map(asdict, findings)]}))
        elif complete:
            print("\n" + ", ".join(f"{severity}: {counts[severity]}" for severity in Severity))
        return passed

    try:
        for finding in examine(settings, seconds, bool(natnet), confirm if move else None):
            findings.append(finding)
            if not as_json:
                _show(finding)
    except KeyboardInterrupt:
        report(complete=False)
        raise
    raise typer.Exit(0 if report(complete=True) else 1)


def _show(finding: "Finding") -> None:
    # Names and frames come from the network, and must not steer the terminal.
    text, cure = (
        "".join(c if c.isprintable() else " " for c in t) for t in (finding.text, finding.cure)
    )
    label = typer.style(f"{finding.severity:<10}", fg=_COLOURS.get(finding.severity))
    typer.echo(label + _wrapped(text, f"{'':<10}{finding.subject:<13}", _INDENT)[10:])
    if cure:
        typer.echo(_wrapped(cure, f"{_INDENT}-> ", f"{_INDENT}   "))


def _wrapped(text: str, first: str, rest: str) -> str:
    width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, 60), _WIDEST)
    return textwrap.fill(
        text,
        width,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
