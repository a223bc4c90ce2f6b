"""The released import path of `wmpc_base.pose`."""

from wmpc_base.pose import Pose as Pose
