"""Finding what has to be set aside, and in which order, before an object can be taken."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from wmpc_base.pose import Array
from wmpc_bt.cell.layout import Layout
from wmpc_bt.cell.spot import Spot
from wmpc_bt.grasping.errors import Infeasible
from wmpc_bt.grasping.staging import Errand, set_aside
from wmpc_bt.grasping.support import SupportGraph
from wmpc_bt.grasping.work import Search
from wmpc_bt.world.shapes import Shape
from wmpc_bt.world.world import World

_MOST_TRIED = 8  # objects that turn out to be blocked themselves
_ROUNDS = 6  # of finding that more is in the way


def lying_on(graph: SupportGraph, name: str) -> list[str]:
    """An object's cargo that is not in it, the lowest first."""
    return [other for other in graph.cargo(name) if not graph.is_in(other, name)]


def make_way(
    layout: Layout,
    world: World,
    start: Array | None,
    graph: SupportGraph,
    name: str,
    task: Callable[[World], Search[object]],
    movable: Collection[str],
    keep_free: Sequence[Shape | Spot],
) -> Search[Errand]:
    """The first object to set aside, once it is known that the task could then be done.

    Args:
        layout: The cell.
        world: All that stands still.
        start: The arm's joint positions (n,) in rad; None for its home.
        graph: What rests on what in that world.
        name: The object that is wanted.
        task: Raises Infeasible unless it could be taken, and put down, in a world.
        movable: The names of the objects that may be set aside.
        keep_free: Where nothing may be set down.

    Raises:
        Infeasible: The task would fail even so, or nothing that is in the way can be taken.
    """
    movable = {*movable} - {name, *graph.beneath(name)}
    why = dict.fromkeys(lying_on(graph, name), f"lies on {name}")
    for _ in range(_ROUNDS):
        rest = tuple(shape for shape in world.obstacles if shape.name not in why)
        try:
            yield from task(replace(world, obstacles=rest))
            break
        except Infeasible as error:
            if not (more := _fewest(error, graph, movable, why)):
                raise
            why |= dict.fromkeys(more, f"blocks the grasp of {name}")
    waiting = sorted(why, key=lambda other: -graph.shapes[other].pose.position[2])
    troubles: list[str] = []
    for other in waiting:
        if len(troubles) == _MOST_TRIED:
            break
        yield 1.0
        if lying_on(graph, other):
            continue
        load = [graph.shapes[piece] for piece in (other, *graph.cargo(other))]
        try:
            return Errand(
                other, (yield from set_aside(layout, world, start, load, keep_free)), why[other]
            )
        except Infeasible as error:
            troubles.append(f"{other} {why[other]}, and cannot be set aside: {error}")
            more = _fewest(error, graph, movable, why)
            why |= dict.fromkeys(more, f"blocks the grasp of {other}")
            waiting += more
    raise Infeasible(troubles[0] if troubles else "nothing that is in the way can be set aside")


def _fewest(
    error: Infeasible, graph: SupportGraph, movable: Collection[str], known: Collection[str]
) -> list[str]:
    """The fewest objects whose going would free a grasp, with what lies on them, the top first."""
    sets = [names for names in error.blockers if names <= {*movable} and names - {*known}]
    piles = [
        [piece for other in sorted(names) for piece in reversed([other, *lying_on(graph, other)])]
        for names in sorted(sets, key=len)[:4]
    ]
    fewest = min(piles, key=len) if piles else []
    return [piece for piece in dict.fromkeys(fewest) if piece not in known]
