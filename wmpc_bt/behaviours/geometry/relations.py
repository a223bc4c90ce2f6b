"""The old home of `wmpc_bt.grasping.relations`."""

from wmpc_bt.grasping.relations import RELATIONS, is_at

__all__ = ["RELATIONS", "is_at"]
