"""The old home of `wmpc_bt.grasping.placements`."""

from wmpc_bt.grasping.placements import *  # noqa: F403
