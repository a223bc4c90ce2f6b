from wmpc_bt_stand_ins.srv import ListControllers, ListHardwareInterfaces

__all__ = ["ListControllers", "ListHardwareInterfaces"]
