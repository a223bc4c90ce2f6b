"""Stopgap."""

from wmpc_bt.cell.constant_velocity import ConstantVelocity

Course = ConstantVelocity
