"""The released import path of `wmpc_base.pose`."""

from wmpc_base.pose import Array, Pose, finite

__all__ = ["Array", "Pose", "finite"]
