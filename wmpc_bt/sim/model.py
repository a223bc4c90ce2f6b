"""Building the MuJoCo model of a scene."""

import logging
from itertools import combinations
from typing import Any

import mujoco

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.cell.scene import Scene, SceneBody
from wmpc_bt.robot.loads import PAYLOAD_GYRATION
from wmpc_bt.robot.model import Dynamics, Robot
from wmpc_bt.shipped import shipped
from wmpc_bt.sim.door_rail import add_door
from wmpc_bt.sim.grippers import NAMES, simulated_gripper
from wmpc_bt.sim.hull_geoms import hull_geoms
from wmpc_bt.sim.parts import (
    ROBOT_GROUP,
    STEP,
    Layer,
    Part,
    Role,
    add_shape,
    set_contact,
    wxyz,
)

SPHERE_EXCESS = 0.1  # share of its radius by which a link's sphere is taken to pass the surface
_SLIDE, _HINGE = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
_OF_SCENE = "scene/"
_log = logging.getLogger(__name__)


class Model:
    """A scene, compiled for MuJoCo. The arm's joints and motors come first in its arrays.

    Args:
        scene: The robot and all that is around it.

    Attributes:
        mj: The MjModel.
        parts: By geom.
        joints: By name, the joint of each body that can move and of each door.
        gripper: The class that drives the gripper in it.

    Raises:
        InputError: The robot's file lacks what a simulation needs.
    """

    def __init__(self, scene: Scene) -> None:
        robot, dynamics = scene.robot, scene.robot.dynamics
        models = [*shipped("gripper")]
        if dynamics is None or not (robot.gripper_spec or dynamics.gripper in models):
            found = f"the gripper {dynamics.gripper!r}" if dynamics and dynamics.gripper else ""
            raise InputError(
                f"{scene.source}: the robot {robot.name!r} has {found or 'no dynamics'}; to be "
                f"simulated its file needs dynamics, and a `gripper:` of {', '.join(NAMES)}. A "
                f"URDF needs fingers that open, or `gripper: {models[0]}` and its flange as "
                "`tip:`, beside `urdf:`"
            )
        if dynamics.guesses:
            _log.warning(dynamics.guesses)
        self.gripper = simulated_gripper(dynamics.gripper)
        self._spec = spec = mujoco.MjSpec()
        self._parts: list[tuple[Any, Part]] = []
        self._joints: dict[str, Any] = {}
        spec.compiler.degree = False
        spec.option.timestep = STEP
        spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
        # Without these two, a held object creeps out of the fingers.
        spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
        spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_AUTORESET
        self._add_robot(robot, dynamics)
        for body in (*scene.fixtures(), *scene.bodies):
            self._add_body(body)
        # A hand encloses what it holds, so its shape must not push that away.
        grips = {(body.held_by, body.name) for body in scene.bodies if body.held_by}
        grips |= {(body.name, body.takes.object) for body in scene.bodies if body.takes}
        for hand, name in sorted(grips):
            spec.add_exclude(bodyname1=_OF_SCENE + hand, bodyname2=_OF_SCENE + name)
        for door in scene.doors:
            self._joints[door.door.name], parts = add_door(spec, door)
            self._parts += parts
        self.mj = spec.compile()
        by_id = {geom.id: part for geom, part in self._parts}
        self.parts = tuple(by_id[geom] for geom in range(self.mj.ngeom))
        self.mj.geom_group[:] = [ROBOT_GROUP * part.of_robot for part in self.parts]
        self.joints = {name: self.mj.joint(joint.id) for name, joint in self._joints.items()}
        del self._spec, self._parts, self._joints  # they hold a second copy of every mesh

    def _add_robot(self, robot: Robot, dynamics: Dynamics) -> None:
        links = [self._spec.worldbody.add_body(name="frame_0")]
        for j in range(len(robot.chain.axes)):
            origin = Pose.from_matrix(robot.chain.origins[j])
            link = links[-1].add_body(name=f"frame_{j + 1}", pos=origin.position, quat=wxyz(origin))
            self._add_joint(link, j, robot, dynamics)
            links.append(link)
        for frame, link in enumerate(links):
            (xx, xy, xz), (_, yy, yz), (_, _, zz) = dynamics.inertia[frame]
            link.explicitinertial, link.fullinertia = True, [xx, yy, zz, xy, xz, yz]
            link.mass, link.ipos = dynamics.mass[frame], dynamics.centre[frame]
        if dynamics.payload:
            load = links[-1].add_body(name="payload", pos=robot.chain.origins[-1][:, 3])
            load.explicitinertial, load.mass, load.ipos = True, dynamics.payload, [0, 0, 0]
            load.inertia = [dynamics.payload * PAYLOAD_GYRATION**2] * 3
        owners = self._add_links(links, robot)
        mount = links[-1].add_frame(pos=dynamics.mount.position, quat=wxyz(dynamics.mount))
        for body, geom, part in self.gripper.attach(self._spec, mount, robot):
            self._parts.append((geom, part))
            owners.setdefault(body.name, set()).add(part.name)
        pairs = {frozenset(pair) for pair in robot.self_pairs}
        excluded = {frozenset((pair.bodyname1, pair.bodyname2)) for pair in self._spec.excludes}
        for a, b in combinations(owners, 2):
            can_hit = any(frozenset((x, y)) in pairs for x in owners[a] for y in owners[b])
            if not (can_hit or self.gripper.may_touch(a, b) or frozenset((a, b)) in excluded):
                self._spec.add_exclude(bodyname1=a, bodyname2=b)

    def _add_joint(self, link: Any, j: int, robot: Robot, dynamics: Dynamics) -> None:
        gear, driver = robot.chain.gears[j], robot.chain.drivers[j]
        joint = link.add_joint(
            name=f"joint_{j}",
            type=_SLIDE if robot.chain.slides[j] else _HINGE,
            axis=robot.chain.axes[j],
            range=sorted([gear * robot.limits.lower[driver], gear * robot.limits.upper[driver]]),
            armature=dynamics.armature[j],
            damping=dynamics.damping[j],
        )
        self._spec.add_actuator(
            trntype=mujoco.mjtTrn.mjTRN_JOINT,
            target=joint.name,
            ctrlrange=[-dynamics.torque[j], dynamics.torque[j]],
        )

    def _add_links(self, links: list[Any], robot: Robot) -> dict[str, set[str]]:
        """Give the links their geoms. Returns the robot's bodies that each link stands for."""
        owners: dict[str, set[str]] = {}
        for body in robot.bodies:
            if body.name in self.gripper.bodies(robot):
                continue
            link = links[body.frame]
            if robot.mounting and body.name == robot.mounting.body:
                # MuJoCo leaves out whole bodies, and the mount can hit what its link cannot.
                link = link.add_body(name="mount", explicitinertial=True)
            owners.setdefault(link.name, set()).add(body.name)
            share = 1.0 if body.hulls else 1 - SPHERE_EXCESS
            for geom in hull_geoms(self._spec, link, body.hulls_at(1.0), share):
                set_contact(geom, Layer.LOOSE if body.frame else Layer.GUIDED)
                self._parts.append((geom, Part(body.name, Role.ARM)))
        return owners

    def _add_body(self, body: SceneBody) -> None:
        pose = body.shape.pose
        solid = self._spec.worldbody.add_body(
            name=_OF_SCENE + body.name, pos=pose.position, quat=wxyz(pose)
        )
        if body.movable:
            self._joints[body.name] = solid.add_freejoint()
        contact = (Layer.LOOSE, body.friction, body.shape.rolls) if body.free else (Layer.GUIDED,)
        for geom, role in add_shape(self._spec, solid, body.shape.at(Pose()), body.mass):
            set_contact(geom, *contact)
            self._parts.append((geom, Part(body.name, role)))
