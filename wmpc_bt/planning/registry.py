"""Planners by name. Other packages add theirs to the entry point group ``wmpc_bt.planners``."""

from collections.abc import Sequence
from importlib.metadata import EntryPoint, entry_points

from wmpc_base.errors import InputError, one_of
from wmpc_bt.planning.planner import Planner, PlannerSettings
from wmpc_bt.robot.model import Robot

_GROUP = "wmpc_bt.planners"
_MOVEIT = "moveit:"
_BUILT_IN = {
    "wmpc": "wmpc_bt.planning.wmpc.planner:WaypointMpc",
    "wmpc-paper": "wmpc_bt.planning.paper.planner:PaperMpc",
    "rrtconnect": "wmpc_bt.planning.baselines.by_name:rrtconnect",
    "rrtstar": "wmpc_bt.planning.baselines.by_name:rrtstar",
    "trrt": "wmpc_bt.planning.baselines.by_name:trrt",
}


def _planners() -> dict[str, EntryPoint]:
    ours = {name: EntryPoint(name, value, _GROUP) for name, value in _BUILT_IN.items()}
    return {entry.name: entry for entry in entry_points(group=_GROUP)} | ours


def planner_names() -> list[str]:
    """The names that `make_planner` knows, ours first."""
    return [*dict.fromkeys([*_BUILT_IN, *_planners()])]


def check_planner(name: str, also: Sequence[str] = ()) -> None:
    """Raise InputError unless there is a planner of that name, or the name is among `also`."""
    known = [*planner_names(), *also]
    if name not in known and not name.startswith(_MOVEIT):
        expected = one_of(name, [*known, f"{_MOVEIT}PLANNER_ID"])
        raise InputError(f"there is no planner {name!r}; expected {expected}")


def make_planner(name: str, robot: Robot, settings: PlannerSettings | None = None) -> Planner:
    """A planner that is compiled and ready. Call its `reset` next.

    Args:
        name: Such as "wmpc", "wmpc-paper", "rrtconnect" or "moveit:RRTstar".
        robot: The arm, with the limits to keep.
        settings: By default those of `PlannerSettings()`.

    Raises:
        InputError: There is no such planner, or a package that it needs is missing.
    """
    check_planner(name)
    planners = _planners()
    if name not in planners:
        from wmpc_bt.planning.baselines.by_name import moveit

        planner: Planner = moveit(name.removeprefix(_MOVEIT), robot, settings)
    else:
        planner = planners[name].load()(robot, settings)
    if guard := getattr(planner, "_input_guard", None):
        guard.start_is_guessed = True
    return planner
