"""What ``wmpc-bt run`` prints: the tree's progress, and a summary."""

import os
import re
import statistics
from typing import Self

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.visitors import VisitorBase
from rich.console import Console
from rich.live import Live
from rich.text import Text

from wmpc_bt.authoring.nodes.base import ancestors
from wmpc_bt.sim import Result, Simulation

_MARKS = {
    Status.RUNNING: ("...", "cyan"),
    Status.SUCCESS: ("ok ", "green"),
    Status.FAILURE: ("no ", "yellow"),
}
_COLLISIONS_LISTED = 5
_NUMBERS = re.compile(r"[-\d.]+")


class _Console(Console):
    """Falls silent when its reader has gone, as with ``| head``, so that the run goes on."""

    def __init__(self) -> None:
        super().__init__(highlight=False, soft_wrap=True)

    def on_broken_pipe(self) -> None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def _plain(text: object) -> str:
    """Users' text, on one line and without control characters."""
    return "".join(c if c.isprintable() else " " for c in str(text))


class TreeLog(VisitorBase):
    """Prints a line when a node's status, or the wording of its message, changes.

    Composites that have no name of their own are left out. In a terminal, a last line shows the
    running node as it goes.

    Args:
        simulation: Gives the time for each line.
    """

    def __init__(self, simulation: Simulation) -> None:
        super().__init__(full=False)
        self._simulation, self._console = simulation, _Console()
        self._live = Live(console=self._console, transient=True, auto_refresh=False)
        self._said: dict[Behaviour, tuple[Status, str]] = {}
        self._ticked: set[Behaviour] = set()
        self._running: Behaviour | None = None
        self._ticks = 0

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def initialise(self) -> None:
        """A tick begins."""
        self._ticked, self._running = set(), None

    def run(self, behaviour: Behaviour) -> None:
        """Log a node's change.

        Args:
            behaviour: The node that was just ticked. Composites come after their children.
        """
        if behaviour.status not in _MARKS or not _is_listed(behaviour):
            return
        above = list(filter(_is_listed, ancestors(behaviour)))[::-1]
        for depth, node in enumerate(above):
            if node not in self._said:
                self._say(node, depth, Status.RUNNING, "")
        self._ticked.update(above, [behaviour])
        if not behaviour.children:
            self._say(behaviour, len(above), behaviour.status, behaviour.feedback_message)
            self._running = behaviour if behaviour.status is Status.RUNNING else self._running
        elif behaviour.status is not Status.RUNNING:
            self._say(behaviour, len(above), behaviour.status, "")

    def finalise(self) -> None:
        """A tick has ended. A node that it left out starts afresh when its turn comes again."""
        self._said = {node: said for node, said in self._said.items() if node in self._ticked}
        self._ticks += 1
        if self._live.is_started and (node := self._running) and self._ticks % 10 == 1:
            line = self._line(node, 0, Status.RUNNING, node.feedback_message)
            line.truncate(self._console.width - 1, overflow="ellipsis")
            line.stylize("dim")
            self._live.update(line, refresh=True)

    def _say(self, node: Behaviour, depth: int, status: Status, message: str) -> None:
        said, before = (status, _NUMBERS.sub("", str(message))), self._said.get(node)
        self._said[node] = said
        # A success is not printed when the next node's line implies it.
        implied = before and before[0] is Status.RUNNING and status is Status.SUCCESS and depth
        if said != before and not implied:
            self._console.print(self._line(node, depth, status, message))

    def _line(self, node: Behaviour, depth: int, status: Status, message: str) -> Text:
        return Text.assemble(
            (f"{self._simulation.time:6.2f} s ", "dim"),
            "  " * depth,
            _MARKS[status],
            " ",
            (_plain(node.name), "bold" if node.children else ""),
            (f": {_plain(message)}" if message else "", "dim"),
        )


def _is_listed(node: Behaviour) -> bool:
    """Leaves, and composites with a name of their own or with a job beyond the flow of control."""
    general = type(node).__module__.startswith(("py_trees.", "wmpc_bt.authoring."))
    return not (node.children and general and node.name in (type(node).__name__, ""))


def print_summary(result: Result, wall_time: float) -> None:
    """Print a few lines on how a run ended.

    Args:
        result: The finished run.
        wall_time: The real time that it took, in seconds.
    """
    verdict = ("Success", "bold green") if result.success else ("Failure", "bold red")
    took = f" after {result.duration:.2f} s of simulated time ({wall_time:.1f} s of wall time)"
    rows: list[tuple[str, str, str]] = [("reason", result.reason, "red")] * bool(result.reason)
    rows += [(name, _whereabouts(result, name), "") for name in result.supports]
    for name in (entry.door.name for entry in result.scene.doors):
        rows.append((name, f"{result.share_open(name):.0%} open", ""))
    rows.append(("collisions", _collisions(result), "bold red" if result.collisions else ""))
    if times := result.solve_times:
        median, most = 1000 * statistics.median(times), 1000 * max(times)
        solves = f"median solve {median:.2f} ms, longest {most:.1f} ms, of {len(times)}"
        rows.append(("planner", solves, ""))
    console = _Console()
    console.print(Text.assemble("\n", verdict, took))
    width = max(len(label) for label, _, _ in rows)
    for label, text, style in rows:
        console.print(Text.assemble(f"  {_plain(label):{width}}  ", (_plain(text), style)))


def _whereabouts(result: Result, name: str) -> str:
    inside = [f"in {cup}" for cup in result.scene.cups() if cup != name and result.is_in(name, cup)]
    places = [f"at {place}" for place in result.scene.places if result.is_at(name, place)]
    resting = [f"on {support}" for support in sorted(result.supports[name])]
    holders = ["the gripper"] * (name in result.held)
    holders += [result.in_hand[name]] if name in result.in_hand else []
    where = [f"in {' and '.join(holders)}"] if holders else inside or places or resting
    x, y, z = result.objects[name].position
    kind = next(body.shape.kind for body in result.scene.bodies if body.name == name)
    point = "origin" if kind == "mesh" else "centre"
    return ", ".join(
        [
            *["dropped"] * (name in result.dropped),
            *where[:1],
            f"{point} ({x:.3f}, {y:.3f}, {z:.3f})",
        ]
    )


def _collisions(result: Result) -> str:
    collisions = result.collisions
    listed = [f"{' and '.join(c.between)} at {c.time:.2f} s" for c in collisions]
    more = [f"{len(listed) - _COLLISIONS_LISTED} more"] * (len(listed) > _COLLISIONS_LISTED)
    return "; ".join(listed[:_COLLISIONS_LISTED] + more) or "none"
