"""The earlier import path of `stop_ramp`."""

from wmpc_bt.ros.planner.stop_ramp import with_earliest_stop_ramp as with_earliest_tail

__all__ = ["with_earliest_tail"]
