"""The old home of `wmpc_bt.grasping.grasps`."""

from wmpc_bt.grasping.grasps import *  # noqa: F403
