"""The names that a waypoint's allowed contacts may use."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from wmpc_base.errors import one_of
from wmpc_bt.behaviours.findings import Finding, Severity, warning
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.world.distance import part_names


def solid_names(layout: Layout) -> list[str]:
    """All that can be touched: objects, obstacles, doors, and parts such as ``cup.floor``."""
    doors = (shape for door in layout.doors.values() for shape in door.shapes_at(door.shut))
    shapes = [*layout.objects.values(), *layout.obstacles, *doors]
    if isinstance(layout, Cell):  # with what scans and the application have added
        shapes += layout.workspace.world.obstacles
    parts = (name for shape in shapes for name in part_names(shape))
    return list(dict.fromkeys([*layout.names("object"), *parts]))


def review_contacts(
    port: str, pairs: Iterable[tuple[str, str]], layout: Layout
) -> Iterator[Finding]:
    """Pairs that would allow nothing. Each needs something that the arm moves, and a solid."""
    bodies = list(dict.fromkeys(body.name for body in layout.robot.bodies))
    movers, solids = [*bodies, *layout.names("object")], solid_names(layout)
    for pair in pairs:
        sides = [(a, b) for a, b in (pair, pair[::-1]) if a != b]
        if any(a in movers and b in solids for a, b in sides):
            continue
        text, names = f"touch={':'.join(pair)}", list(dict.fromkeys([*movers, *solids]))
        lacking = [name for name in pair if name not in names]
        if not lacking:
            expected = "expected a part of the robot or a held object, and something else to touch"
            yield warning(port, f"{text} allows nothing; {expected}")
            continue
        name, other = pair if pair[0] in lacking else pair[::-1]
        choices = solids if other in bodies else names if other in movers else movers
        text += f" names {name!r}, which is not in the cell; expected {one_of(name, choices)}"
        # A running cell's planner may know obstacles that the tree does not, as from a ROS topic.
        foreign = isinstance(layout, Cell) and not get_close_matches(name, names, 1, 0.75)
        severity = Severity.WARNING if foreign and other in movers else Severity.MISTAKE
        yield Finding(severity, port, text, name if other in movers else "")
