"""The grasp candidates for an object in a cell."""

from collections.abc import Iterable, Sequence

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.cell.layout import GivenGrasp, Layout
from wmpc_bt.grasping.errors import Refusal
from wmpc_bt.grasping.grasps import Grasp, ParallelGripper
from wmpc_bt.grasping.grippers import GripperModel, gripper_of
from wmpc_bt.grasping.mesh_grasps import mesh_grasps, own_grasps
from wmpc_bt.grasping.solids import axes
from wmpc_bt.world.distance import signed_distance
from wmpc_bt.world.mesh_shape import Mesh
from wmpc_bt.world.shapes import Shape

_FROM_BELOW, _FROM_ABOVE = 0.2, -0.7  # the Z of the direction in which the tool comes in
_HALF_TURN = Pose(orientation_xyzw=(0, 0, 1, 0))
_STEP = 0.0005  # m to which a width is measured
_ON_PADS = (-0.01, 0.0, 0.01)  # m along the fingers, at which that is done


def grasps_of(layout: Layout, shape: Shape, facing: float = 0.0) -> list[Grasp]:
    """Those that the scene gives for it, or else that the gripper has, in the world frame.

    Args:
        layout: The cell.
        shape: The object, at its pose in the world frame.
        facing: The heading (rad) from which the candidates round a symmetric shape start.

    Raises:
        Refusal: The gripper cannot take this object at all.
    """
    gripper = gripper_of(layout.robot)
    if given := layout.grasps.get(shape.name):
        return _given(gripper, shape, given)
    if isinstance(shape, Mesh) and isinstance(gripper, ParallelGripper):
        return mesh_grasps(layout.robot, layout.settings.clearance, shape)
    return gripper.grasps(shape, facing)


def prepare(layout: Layout, shapes: Iterable[Shape] | None = None) -> None:
    """Find the grasps of meshes now, since that takes longer than a tick. A repeat costs nothing.

    Args:
        layout: The cell.
        shapes: By default its objects.
    """
    objects = (shape for name, shape in layout.objects.items() if name not in layout.fixed)
    for shape in objects if shapes is None else shapes:
        if isinstance(shape, Mesh):
            shape.surface.prepare()
            if not isinstance(gripper := gripper_of(layout.robot), ParallelGripper):
                gripper.never_takes(shape)  # this finds its flat patches
            elif shape.name not in layout.grasps:
                own_grasps(layout.robot, layout.settings.clearance, shape.surface)


def _given(gripper: GripperModel, shape: Shape, given: Sequence[GivenGrasp]) -> list[Grasp]:
    """Each as it is written, and then with the tool turned by half a turn, which holds alike."""
    grasps, against = list[Grasp](), []
    for number, (own, width) in enumerate(given):
        pose = shape.pose @ own
        if (rise := axes(pose)[2, 2]) > _FROM_BELOW:
            against.append(f"grasps[{number}] comes from below")
            continue
        if isinstance(gripper, ParallelGripper):
            width = width or _width(shape, pose @ gripper.grip, gripper.max_opening)
            if not width:
                against.append(f"grasps[{number}] has nothing between the fingers")
                continue
            if width > (widest := gripper.max_opening - gripper.play):
                against.append(f"grasps[{number}] is {width:.3f} m wide, and {widest:.3f} m fit")
                continue
        side, swap = "above" if rise < _FROM_ABOVE else "side", gripper.grip @ _HALF_TURN
        for turned, tool in enumerate((pose, pose @ swap @ gripper.grip.inverse())):
            grasps.append(Grasp(tool, width or 0.0, side, 2 * number + turned))
    if not grasps:
        raise Refusal(f"none of its own grasps will do as it lies: {'; '.join(against[:3])}")
    return grasps


def _width(shape: Shape, grip: Pose, opening: float) -> float:
    """Twice the farthest (m) that a shape reaches from the middle towards an open finger."""
    ys = np.arange(-opening / 2, opening / 2 + _STEP, _STEP)
    points = np.array([np.column_stack([0 * ys, ys, 0 * ys + z]) for z in _ON_PADS])
    gaps = signed_distance(shape, points @ axes(grip).T + grip.position)[0].reshape(-1, len(ys))
    return 2 * float(np.abs(ys[gaps.min(axis=0) < _STEP / 2]).max(initial=0.0))
