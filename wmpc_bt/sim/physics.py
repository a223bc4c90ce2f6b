"""The physical cell, with no ports: joint set-points in, ground truth out."""

from collections.abc import Sequence

import mujoco
import numpy as np

from wmpc_base.errors import InputError, one_of
from wmpc_base.pose import Array, Pose, finite
from wmpc_bt.cell.scene import Scene
from wmpc_bt.cell.scene_bodies import SLACK
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.planning.trajectory import JointState
from wmpc_bt.sim.carrier import Carrier
from wmpc_bt.sim.contacts import Collision, ContactJudge
from wmpc_bt.sim.controller import Controller
from wmpc_bt.sim.door_rail import DoorRail
from wmpc_bt.sim.events import Events
from wmpc_bt.sim.free_body import FreeBody
from wmpc_bt.sim.hands import Hands
from wmpc_bt.sim.model import Model
from wmpc_bt.sim.parts import ROBOT_GROUP, STEP

_OFFSETS = STEP * np.arange(round(CYCLE / STEP))
_ROBOT_ONLY = (np.arange(6) == ROBOT_GROUP).astype(np.uint8)
_SETTLED = 0.003  # m/s, and a tenth of the rad/s, of an object that has come to rest


class Physics:
    """A scene in MuJoCo, advanced one `CYCLE` at a time. Not thread-safe.

    Raises:
        InputError: Things overlap at the start, or the robot cannot be simulated.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene = scene.simulated()
        self.model = model = Model(scene)
        self.data = data = mujoco.MjData(model.mj)
        self._cycles, chain = 0, scene.robot.chain
        data.qpos[: len(chain.axes)] = chain.gears * scene.robot.home[chain.drivers]
        self._sensed = np.unique(chain.drivers, return_index=True)[1]  # one joint for each driver
        self._gears = chain.gears[self._sensed]
        joints, movable = model.joints, [b for b in scene.bodies if b.name in model.joints]
        self._doors = {d.door.name: DoorRail(data, joints[d.door.name], d) for d in scene.doors}
        self._carriers: dict[str, Carrier] = {}
        for body in sorted(movable, key=lambda body: bool(body.held_by)):
            moved, holder = FreeBody(model, data, body), self._carriers.get(body.held_by)
            self._carriers[body.name] = Carrier(moved, body, scene.seed, holder)
        self._shapes = {body.name: body.shape for body in scene.bodies}
        self._controller = Controller(model.mj, data, chain)
        self.gripper = model.gripper(model.mj, data, scene.robot)
        self._judge = ContactJudge(scene, model, data, self.gripper)
        self.events = Events(scene, self._carriers, self.held, self.joints)
        self.hands = Hands(scene, self._carriers, self.held, self._tool, self._judge.cargo)
        mujoco.mj_forward(model.mj, data)
        self._refuse_overlaps()

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return self._cycles / round(1 / CYCLE)

    def step_times(self) -> Array:
        """The times (steps,) for which `advance` needs set-points next."""
        return self.time + _OFFSETS

    def advance(self, setpoints: JointState) -> None:
        """Run one cycle.

        Args:
            setpoints: The arm's, each (steps, n) in rad and seconds, at the `step_times`.
        """
        now, model, data = self.time, self.model.mj, self.data
        self.gripper.advance(CYCLE)
        self.events.advance(now)
        self.hands.advance(now)
        for name, carrier in self._carriers.items():
            carrier.advance(now, CYCLE, name in self._judge.fingers_on, name in self._judge.carried)
        for door in self._doors.values():
            door.advance(now, CYCLE, self._judge.lifted())
        for step, reference in enumerate(self._controller.references(setpoints)):
            mujoco.mj_step1(model, data)
            self._judge.look(round(now + step * STEP, 6), thoroughly=step == 0)
            self._controller.drive(reference)
            mujoco.mj_step2(model, data)
        self._cycles += 1

    def joints(self) -> tuple[Array, Array]:
        """The arm's positions (n,) in rad and velocities (n,) in rad/s."""
        position, velocity = self.data.qpos[self._sensed], self.data.qvel[self._sensed]
        return position / self._gears, velocity / self._gears

    def command_gripper(self, width: float) -> None:
        """Move the fingers towards a gap in metres; 0 closes them on whatever is there.

        Args:
            width: Between the pads. It is cut to the gripper's stroke.
        """
        self.gripper.command(finite([width], 1, "the gripper's width")[0])

    def pose(self, name: str) -> Pose:
        """Where an object, an obstacle or a door really is.

        Args:
            name: The body's.
        """
        if name in self._carriers:
            return self._carriers[name].pose
        if name in self._doors:
            return self._doors[name].pose
        if name not in self._shapes:
            names = [*self._shapes, *self._doors]
            raise InputError(f"there is no body {name!r}; expected {one_of(name, names)}")
        return self._shapes[name].pose

    def poses(self) -> dict[str, Pose]:
        """By name, where each body that can move and each door really is."""
        return {name: self.pose(name) for name in self.model.joints}

    @property
    def collisions(self) -> list[Collision]:
        """Each episode of contact so far that the task did not call for, in order of time."""
        return sorted(self._judge.collisions, key=lambda collision: collision.time)

    def held(self) -> list[str]:
        """The objects that the gripper holds."""
        return list(self._judge.carried)

    def supports(self, name: str) -> set[str]:
        """What an object rests on.

        Args:
            name: The body's.
        """
        return self._judge.supports(name)

    def settled(self) -> bool:
        """Whether the arm and the fingers are at rest, and each object is or rides on a body."""
        speeds, in_hand = np.abs(self.data.qvel), self.hands.holders()
        carried = [carrier.body for carrier in self._carriers.values() if carrier.carrying]
        for name, carrier in self._carriers.items():
            start = int(self.model.joints[name].dofadr[0])
            speeds[start + 3 : start + 6] *= 0.1
            if (
                carrier.carrying
                or name in in_hand
                or any(_rides(carrier.body, other) for other in carried)
            ):
                speeds[start : start + 6] = 0.0
        return bool(speeds.max() < _SETTLED)

    def robot_blocks(self, start: Array, end: Array) -> bool:
        """Whether the arm or the gripper is in the line of sight between two points.

        Args:
            start: (3,). In metres in the world frame.
            end: The same.
        """
        model, geom = self.model.mj, np.empty(1, np.int32)
        return (
            0 <= mujoco.mj_ray(model, self.data, start, end - start, _ROBOT_ONLY, 1, -1, geom) < 1
        )

    def lead(self, name: str, position: Sequence[float]) -> None:
        """Carry an object or a tracked obstacle towards a point, as a hand would.

        Args:
            name: The body's.
            position: x, y, z for its centre, in metres in the world frame.
        """
        self._carrier(name).lead(finite(position, 3, f"the position to lead {name!r} to"))

    def put(self, name: str, position: Sequence[float]) -> None:
        """Make an object or a tracked obstacle appear at a point, which has to be free.

        Args:
            name: The body's.
            position: x, y, z for its centre, in metres in the world frame.
        """
        self._carrier(name).put(finite(position, 3, f"the position to put {name!r} at"))

    def let_go(self, name: str) -> None:
        """Stop carrying a body, whether it was led or on its scene's motion.

        Args:
            name: The body's.
        """
        self._carrier(name).let_go()

    def is_carried(self, name: str) -> bool:
        """Whether a body is led or on its motion; an object is not once the gripper has it.

        Args:
            name: The body's.
        """
        return self._carrier(name).carrying

    def _tool(self) -> Pose:
        return self.scene.robot.tool_pose(self.joints()[0])

    def _carrier(self, name: str) -> Carrier:
        if name not in self._carriers:
            raise InputError(f"{name!r} cannot be moved; expected {one_of(name, self._carriers)}")
        return self._carriers[name]

    def _refuse_overlaps(self) -> None:
        contacts = self.data.contact
        for geoms, distance in sorted(zip(contacts.geom.tolist(), contacts.dist, strict=True)):
            first, second = (self.model.parts[geom] for geom in geoms)
            if distance < -1.5 * SLACK:
                key = "start" if first.of_robot or second.of_robot else "position"
                raise InputError(
                    f"{self.scene.source}: {first.name!r} and {second.name!r} overlap by "
                    f"{-distance:.3f} m at time 0; expected a {key} that keeps them apart"
                )


def _rides(body: FreeBody, other: FreeBody) -> bool:
    """Whether one body is at rest as seen from another."""
    linear, angular = np.abs(
        np.subtract(body.twist_at(body.qpos[:3]), other.twist_at(body.qpos[:3]))
    )
    return max(linear.max(), 0.1 * angular.max()) < _SETTLED
