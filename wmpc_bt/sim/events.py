"""The scripted disturbances of a scene: bodies that are moved, taken, knocked over or hidden."""

import math
from collections.abc import Callable, Iterator
from importlib import import_module

import numpy as np

from wmpc_base.pose import Array, Pose
from wmpc_bt.cell.scene import Event, Scene
from wmpc_bt.cell.scene_bodies import reach_down
from wmpc_bt.planning.planner import CYCLE
from wmpc_bt.sim.carrier import Carrier
from wmpc_bt.world.shapes import Shape

PULL, PULL_TIME = 0.065, 0.25  # m and s that take an object out of the fingers
_TIPPING = 2.0  # rad/s at which an object is pushed over
_PAST_BALANCE = 0.1  # rad


class Events:
    """Carries out a scene's events. Call `advance` before each cycle.

    Args:
        scene: Lists the events.
        carriers: By name, what moves each tracked body.
        held: Gives the names of the objects in the gripper.
        joints: Gives the arm's positions (n,) in rad and velocities (n,) in rad/s.

    Attributes:
        begun: When each event that has begun did so, in seconds, by its place in the scene's list.
    """

    def __init__(
        self,
        scene: Scene,
        carriers: dict[str, Carrier],
        held: Callable[[], list[str]],
        joints: Callable[[], tuple[Array, Array]],
    ) -> None:
        self.begun: dict[int, float] = {}
        self._robot, self._carriers, self._held, self._joints = scene.robot, carriers, held, joints
        self._shapes = {body.name: body.shape for body in scene.bodies}
        self._floor = scene.floor
        self._waiting = dict(enumerate(scene.events))
        self._due: dict[int, float] = {}
        self._paths: dict[str, Iterator[Pose]] = {}
        self._gaps: list[tuple[str, float]] = []
        if scene.events:
            import_module("scipy.spatial.transform")  # now, and not when an event begins

    def hides(self, name: str, now: float) -> bool:
        """Whether an event covers a body's markers at `now` (s).

        Args:
            name: The body's.
            now: Simulated seconds.
        """
        return any(body == name and now < until for body, until in self._gaps)

    def advance(self, now: float) -> None:
        """Begin what is due, and carry on with what has begun.

        Args:
            now: Simulated seconds.
        """
        for number, event in list(self._waiting.items()):
            if number not in self._due and self._is_triggered(event, now):
                self._due[number] = now + event.delay
            if now + 1e-9 >= self._due.get(number, math.inf):
                del self._waiting[number]
                self.begun[number] = now
                self._begin(event, now)
        for name, path in list(self._paths.items()):
            if pose := next(path, None):
                self._carriers[name].guide(pose)
            else:
                del self._paths[name]
                self._carriers[name].let_go()

    def _is_triggered(self, event: Event, now: float) -> bool:
        if now + 1e-9 < event.time:
            return False
        pose, start = self._carriers[event.body].pose, self._shapes[event.body].pose
        if event.lifted_by is not None:
            risen = pose.position[2] - start.position[2]
            if risen < event.lifted_by or event.body not in self._held():
                return False
        return event.tool_within is None or self._tool().distance_to(pose) <= event.tool_within

    def _begin(self, event: Event, now: float) -> None:
        name, pose = event.body, self._carriers[event.body].pose
        held = name in self._held()
        if event.hide_for is not None:
            self._gaps.append((name, now + event.hide_for))
        elif event.take_to:
            self._paths[name] = self._taken(name, event.take_to, event.speed, held)
        elif held:
            return  # only `take_to` gets it out of the fingers
        elif event.move_to:
            end = self._shapes[name].centre_at(Pose(event.move_to, pose.orientation_xyzw))
            self._paths[name] = _line(pose, end, event.speed)
        elif event.knock_over:
            self._paths[name] = _tipped(self._shapes[name].at(pose), event.knock_over)

    def _taken(self, name: str, to: tuple[float, ...], speed: float, held: bool) -> Iterator[Pose]:
        """The path of a body that is pulled out of the gripper, carried across and set down."""
        pose = self._carriers[name].pose
        grip, steps = self._tool().inverse() @ pose, round(PULL_TIME / CYCLE)
        for step in range(1, steps + 1) if held else ():
            pose = self._tool(ahead=CYCLE) @ grip.shifted((0, 0, PULL * step / steps))
            sunk = self._floor + reach_down(self._shapes[name].at(pose)) - pose.position[2]
            yield (pose := pose.shifted((0, 0, max(sunk, 0.0))))
        end = self._shapes[name].centre_at(Pose(to, self._shapes[name].pose.orientation_xyzw))
        above = end.shifted((0, 0, max(pose.position[2] - end.position[2], 0.0)))
        yield from _line(pose, above, speed)
        yield from _line(above, end, speed)

    def _tool(self, ahead: float = 0.0) -> Pose:
        position, velocity = self._joints()
        return self._robot.tool_pose(position + ahead * velocity)


def _line(start: Pose, end: Pose, speed: float) -> Iterator[Pose]:
    from scipy.spatial.transform import Rotation, Slerp

    steps = max(math.ceil(start.distance_to(end) / (speed * CYCLE)), 1)
    turns = Slerp([0, 1], Rotation.from_quat([start.orientation_xyzw, end.orientation_xyzw]))
    offset = np.subtract(end.position, start.position)
    for share in np.arange(1, steps + 1) / steps:
        yield Pose(start.position + share * offset, turns(share).as_quat())
    yield end  # the last pose is repeated, so that the body is let go at rest


def _tipped(shape: Shape, toward: tuple[float, ...]) -> Iterator[Pose]:
    """The path of a shape that is tipped about its lower edge until just past its balance."""
    from scipy.spatial.transform import Rotation

    direction = np.divide(toward, math.hypot(*toward))
    height, pose = reach_down(shape), shape.pose
    width = getattr(shape, "radius", None) or shape.extent(direction)
    edge = Pose(pose.position + width * direction - (0, 0, height))
    axis, step = np.cross((0, 0, 1), direction), _TIPPING * CYCLE
    for angle in np.arange(step, math.atan2(width, height) + _PAST_BALANCE, step):
        turn = Pose((0, 0, 0), Rotation.from_rotvec(angle * axis).as_quat())
        yield edge @ turn @ edge.inverse() @ pose
