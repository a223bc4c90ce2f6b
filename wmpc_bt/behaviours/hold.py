"""Holding a waiting arm by a goal, so that the planner makes way for what would hit it."""

from wmpc_base.pose import Pose
from wmpc_bt.cell.cell import Cell
from wmpc_bt.cell.workspace import differs
from wmpc_bt.planning.waypoint import Waypoint

# Shares of the joints' speed limits. The planner keeps a swerve round a person slow by itself.
_SPEED = 0.3
_SWERVING = 0.4  # for each m/s of `person_speed`, where other obstacles move too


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
        cell, workspace = self._cell, self._cell.workspace
        if self.waypoint is None and not workspace.close_in:
            last, tool = self._last_tool, workspace.tool_pose()
            self._last_tool = tool
            movers = {m.name for m in workspace.world.movements if any(m.velocity)} & cell.fixed
            if movers and last and tool and not differs(last, tool):
                slow = min(_SWERVING * cell.settings.person_speed, _SPEED)
                speed, now = _SPEED if movers <= cell.people else slow, cell.clock.now()
                self.waypoint = Waypoint(tool, speed=speed, velocity=(0, 0, 0), stamp=now)
        return self.waypoint is not None

    def end(self) -> None:
        """The move has somewhere to go again."""
        self.waypoint = self._last_tool = None
