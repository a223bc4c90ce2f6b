from wmpc_bt_stand_ins.msg import ControllerState, HardwareInterface

__all__ = ["ControllerState", "HardwareInterface"]
