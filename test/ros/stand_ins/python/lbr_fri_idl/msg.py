from wmpc_bt_stand_ins.msg import LBRState

__all__ = ["LBRState"]
