from wmpc_bt_stand_ins.action import Grasp, Move

__all__ = ["Grasp", "Move"]
