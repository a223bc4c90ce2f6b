"""The old home of `wmpc_bt.grasping.relations`."""

from wmpc_bt.grasping.relations import *  # noqa: F403
