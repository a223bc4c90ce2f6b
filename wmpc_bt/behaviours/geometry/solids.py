"""The old home of `wmpc_bt.grasping.solids`."""

from wmpc_bt.grasping.solids import *  # noqa: F403
