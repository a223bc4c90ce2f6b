"""The kinds of task: for each its generator, its checks and its time limit."""

from collections.abc import Callable
from dataclasses import dataclass

from wmpc_bt.bench.tasks import bin_scenes, cargo_scenes, checks, door_scenes, pose_scenes
from wmpc_bt.bench.tasks.brief import Brief, Ending
from wmpc_bt.bench.tasks.builder import TaskBuilder


@dataclass(frozen=True)
class TaskKind:
    """A kind of task.

    Attributes:
        generator: Draws the scene and the tree.
        time_limit: Simulated seconds after which a run is ended.
        checks: What has to hold at the end, besides `checks.left_in_order`.
    """

    generator: Callable[[TaskBuilder], None]
    time_limit: float
    checks: tuple[checks.Check, ...]

    def wrong(self, brief: Brief, end: Ending) -> str:
        """All that is wrong at the end, in words; empty if the task is done."""
        every = (*self.checks, checks.left_in_order)
        return ", and ".join(problem for check in every for problem in check(brief, end))


def _kinds(*kinds: TaskKind) -> dict[str, TaskKind]:
    return {kind.generator.__name__: kind for kind in kinds}


_AT_PLACES = (checks.at_places,)
_PACKED = (checks.in_bins, checks.on_floors, checks.standing)
GROUPS = {
    "standard": _kinds(
        TaskKind(pose_scenes.pallet, 180, _AT_PLACES),
        TaskKind(pose_scenes.stand_up, 90, _AT_PLACES),
        TaskKind(bin_scenes.pack, 120, _PACKED),
        TaskKind(bin_scenes.bin_picking, 120, (checks.in_bins, checks.on_floors)),
        TaskKind(cargo_scenes.full_cup, 60, (checks.at_places, checks.never_spilled)),
        TaskKind(cargo_scenes.tray, 60, (checks.at_places, checks.cargo_kept)),
        TaskKind(bin_scenes.buried, 120, (checks.in_bins, checks.nothing_else_in_bins)),
        TaskKind(bin_scenes.low_table, 60, (checks.in_bins,)),
        TaskKind(pose_scenes.suction, 120, _AT_PLACES),
        TaskKind(pose_scenes.mesh_part, 60, _AT_PLACES),
        TaskKind(pose_scenes.regrasp, 120, _AT_PLACES),
        TaskKind(bin_scenes.insertion, 60, _PACKED),
        TaskKind(bin_scenes.clear_by_scan, 180, (checks.table_cleared,)),
        TaskKind(door_scenes.hinged_door, 90, (checks.doors_turned, checks.anything_taken_in_bins)),
    ),
    "moving": _kinds(
        TaskKind(pose_scenes.pallet_nudged, 180, _AT_PLACES),
        TaskKind(bin_scenes.pack_on_belt, bin_scenes.BELT_TIME, _PACKED),
    ),
}
KINDS = GROUPS["standard"] | GROUPS["moving"]


def draw_task(kind: str, seed: int) -> TaskBuilder:
    """The task of a kind and a seed, ready to be written."""
    task = TaskBuilder(kind, seed)
    KINDS[kind].generator(task)
    return task
