"""The reactive benchmark's kinds of scene by name. docs/reactive_benchmark.md describes them."""

from functools import partial

from wmpc_bt.bench import edge_scenes as edge
from wmpc_bt.bench.disturbances import DISTURBANCES
from wmpc_bt.bench.hand_over_scenes import HAND_OVER
from wmpc_bt.bench.kind import Kind
from wmpc_bt.bench.moving_targets import held_cup, led_cup, turntable
from wmpc_bt.bench.reaching_hand import reaching_hand
from wmpc_bt.bench.scene_builder import Entry, Generator, SceneBuilder, build


def _still(_: SceneBuilder) -> None:
    """Nothing moves. This is the yardstick for the time that a task takes."""


def _kinds(*rows: tuple[str, Generator, str]) -> dict[str, Kind]:
    """Kinds of ``pick_and_place``, each from its name, its generator and `Kind.moving`."""
    return {name: Kind(partial(build, name, draw), moving=moving) for name, draw, moving in rows}


GROUPS: dict[str, dict[str, Kind]] = {
    "disturbed": _kinds(*((name, draw, "") for name, draw in DISTURBANCES.items())),
    "live": _kinds(
        ("still", _still, ""),
        ("held_cup", held_cup, "cup"),
        ("led_cup", led_cup, "cup"),
        ("turntable", turntable, "cylinder"),
        ("reaching_hand", reaching_hand, ""),
    ),
    "edge": _kinds(
        ("moved_box", partial(edge.slid, shape=edge.box), ""),
        ("moved_lying", partial(edge.slid, shape=edge.lying), ""),
        ("turning_box", partial(edge.turning, shape=edge.box), "cylinder"),
        ("turning_lying", partial(edge.turning, shape=edge.lying), "cylinder"),
        ("tilted_cup", edge.tilted_cup, "cup"),
        ("lag_held_cup", partial(edge.lagging, motion=held_cup), "cup"),
        ("lag_turntable", partial(edge.lagging, motion=turntable), "cylinder"),
        ("blocked_cameras", edge.blocked_cameras, ""),
        ("blocked_held_cup", edge.blocked_held_cup, "cup"),
        ("miscalibrated", edge.miscalibrated, "cup"),
        ("cup_at_rim", edge.cup_at_rim, ""),
    ),
    "hand_over": HAND_OVER,
}
KINDS = {name: kind for group in GROUPS.values() for name, kind in group.items()}


def disturbed_scene(kind: str, seed: int) -> Entry:
    """A mapping with a scene file's keys, which is the same on every machine.

    Args:
        kind: One of `KINDS`.
        seed: Decides the sizes, positions and times.
    """
    return KINDS[kind].scene(seed)
