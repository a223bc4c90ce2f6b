"""The old home of `wmpc_bt.grasping.solids`."""

from wmpc_bt.grasping.solids import unit

__all__ = ["unit"]
