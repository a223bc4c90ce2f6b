"""The nodes that task trees are made of."""

from wmpc_bt.behaviours.approaches import MoveToGrasp, MoveToPlace
from wmpc_bt.behaviours.calibration import RecordCalibrationPair, SaveCalibration
from wmpc_bt.behaviours.conditions import IsAt, IsDoorOpen, IsHeld, IsPlaceFree, IsStill, IsVisible
from wmpc_bt.behaviours.data import FindFreePlace, FindGrasp, FindPlacement, OffsetPose
from wmpc_bt.behaviours.doors import MoveToHandle, OpenDoor, SlideDoor
from wmpc_bt.behaviours.find_object import FindObject
from wmpc_bt.behaviours.give import Give
from wmpc_bt.behaviours.gripper import Attach, CloseGripper, Detach, OpenGripper
from wmpc_bt.behaviours.literals import Names, Vector, Waypoints
from wmpc_bt.behaviours.making_way import KeepClear, TolerateBumps
from wmpc_bt.behaviours.moves import MoveStraight, MoveThrough, MoveTo, Retreat
from wmpc_bt.behaviours.node import Condition, Node
from wmpc_bt.behaviours.pick_place import Pick, Place
from wmpc_bt.behaviours.port import port
from wmpc_bt.behaviours.scan import ScanObjects, ScanObstacles
from wmpc_bt.behaviours.waits import ConfirmPlaced, TrackObject, WaitForObject
from wmpc_bt.behaviours.waypoint_lists import ClearWaypoints, RemoveWaypoint, SetWaypoint

__all__ = [  # noqa: RUF022 (`wmpc-bt nodes` lists the nodes in this order)
    "Pick",
    "Place",
    "Give",
    "OpenDoor",
    "SlideDoor",
    "MoveThrough",
    "MoveTo",
    "MoveStraight",
    "MoveToGrasp",
    "MoveToPlace",
    "MoveToHandle",
    "Retreat",
    "KeepClear",
    "TolerateBumps",
    "OpenGripper",
    "CloseGripper",
    "Attach",
    "Detach",
    "WaitForObject",
    "TrackObject",
    "ConfirmPlaced",
    "IsVisible",
    "IsStill",
    "IsHeld",
    "IsAt",
    "IsDoorOpen",
    "IsPlaceFree",
    "FindObject",
    "FindGrasp",
    "FindPlacement",
    "FindFreePlace",
    "OffsetPose",
    "SetWaypoint",
    "RemoveWaypoint",
    "ClearWaypoints",
    "ScanObstacles",
    "ScanObjects",
    "RecordCalibrationPair",
    "SaveCalibration",
]
NODES: tuple[type[Node], ...] = tuple(globals()[name] for name in __all__)
__all__ += ["NODES", "Condition", "Names", "Node", "Vector", "Waypoints", "port"]
