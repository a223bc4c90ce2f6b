from wmpc_bt_stand_ins.msg import JointTrajectoryControllerState

__all__ = ["JointTrajectoryControllerState"]
