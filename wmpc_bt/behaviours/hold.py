"""Holding a waiting arm by a goal, so that the planner makes way for what would hit it."""

from wmpc_base.pose import Pose
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.workspace import differs
from wmpc_bt.planning.waypoint import Waypoint

_SHARE = 0.4  # of the joints' speed limits that the arm may use, for each m/s of `person_speed`


class Hold:
    """Gives the waypoint at which a move waits. An arm with no running goal never moves.

    Attributes:
        waypoint: Where the arm is held; None if it is not.
    """

    def __init__(self, cell: Cell) -> None:
        self.waypoint: Waypoint | None = None
        self._cell = cell
        self._last_tool: Pose | None = None

    def is_needed(self) -> bool:
        """Whether to hold the arm. That begins once it rests in the open and an obstacle moves."""
        workspace = self._cell.workspace
        if self.waypoint is None and not workspace.close_in:
            last, tool = self._last_tool, workspace.tool_pose()
            self._last_tool = tool
            movers = (m.name for m in workspace.world.movements if any(m.velocity))
            if last and tool and not (differs(last, tool) or self._cell.fixed.isdisjoint(movers)):
                now = self._cell.clock.now()
                speed = min(_SHARE * self._cell.settings.person_speed, 1.0)
                self.waypoint = Waypoint(tool, speed=speed, velocity=(0, 0, 0), stamp=now)
        return self.waypoint is not None

    def end(self) -> None:
        """The move has somewhere to go again."""
        self.waypoint = self._last_tool = None
