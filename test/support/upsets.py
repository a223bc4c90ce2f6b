"""Seeded runs in which waypoints and obstacles change at random, with every promise checked."""

from dataclasses import replace

import numpy as np

from support.promises import DOWN, TABLE, Drive, assert_within_limits, gaps, miss
from wmpc_base.pose import Pose
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.planner import WaypointMpc
from wmpc_bt.world.shapes import Box, Capsule, Cylinder, Sphere
from wmpc_bt.world.world import World

# Waypoints are kept this far from obstacles, so that the full clearance is due everywhere.
ROOM = 0.03


class Upsets:
    def __init__(self, robot, seed):
        self.random = np.random.default_rng(seed)
        if seed % 3 == 1:
            robot = robot.with_limits(jerk=self.random.choice([20.0, 60.0, 500.0]))
        self.robot, self.settings = (
            robot,
            PlannerSettings(clearance=0.015, waypoint_clearance=0.015),
        )
        self.planner = WaypointMpc(robot, self.settings)
        self.drive = Drive(self.planner, robot.home)
        self.worlds, self.waypoints, self.hard_stops = [], [], []
        self.set_world(World([TABLE]))

    def set_world(self, world):
        self.world = world
        self.worlds.append((self.drive.cycles, world))
        self.planner.set_world(world)

    def spot(self):
        angle, radius = self.random.uniform(-1.3, 1.3), self.random.uniform(0.42, 0.68)
        return np.array(
            [radius * np.cos(angle), radius * np.sin(angle), self.random.uniform(0.1, 0.4)]
        )

    def new_waypoint(self):
        random = self.random
        options = [
            {},
            {},
            {"stop": True},
            {"speed": 0.4},
            {"tolerance": 0.02},
            {"free_rotation": True},
        ]
        if random.random() < 0.25:
            return Waypoint(
                self.robot.home + random.uniform(-0.5, 0.5, 7), **random.choice(options[:5])
            )
        return Waypoint(Pose(self.spot(), DOWN), **random.choice(options))

    def new_obstacle(self):
        name, size = f"thing{len(self.worlds)}", self.random.uniform(0.02, 0.07)
        shapes = [
            Sphere(name, size),
            Box(name, (size, 0.005, 0.2)),
            Cylinder(name, size, 0.2),
            Capsule(name, size, 0.1),
        ]
        return self.random.choice(shapes).at(Pose(self.spot(), self.random.normal(size=4)))

    def edit_waypoints(self):
        random, points = self.random, self.waypoints
        i, kind = random.integers(len(points)), random.integers(7)
        if kind <= 1:
            target, size = points[i].target, random.choice([1e-4, 0.005, 0.04])
            moved = (
                target.shifted(random.uniform(-size, size, 3))
                if isinstance(target, Pose)
                else target + random.uniform(-size, size, 7)
            )
            points[i] = replace(points[i], target=moved)
        elif kind == 2:
            points.insert(i + random.integers(2), self.new_waypoint())
        elif kind == 3 and len(points) > 1:
            del points[i]
        elif kind == 4:
            random.shuffle(points)
        elif kind == 5:
            points.insert(i, Waypoint(points[i].target))
        else:
            self.waypoints = [self.new_waypoint() for _ in range(random.integers(1, 4))]
        self.planner.set_waypoints(self.waypoints)

    def edit_world(self):
        world = World([TABLE, *self.world.obstacles[1:][-1:], self.new_obstacle()])
        here = self.drive.last.trajectory.sample([self.drive.now]).position
        if min(gap[0] for gap in gaps(self.robot, here, world)[0].values()) > ROOM:
            self.set_world(world)

    def step(self):
        targets = {waypoint.id: waypoint for waypoint in self.waypoints}
        update = self.drive.step()
        if "no safe stop" in update.reason:
            self.hard_stops.append(self.drive.cycles - 1)
        recent = np.vstack(self.drive.chunks[-3:])
        for id_ in update.passed:
            waypoint = targets[id_]
            if waypoint is self.before.get(id_):  # else it moved in the very cycle of its passing
                assert miss(self.robot, recent, waypoint.target) < 0.001 + 3 * waypoint.tolerance
        self.before = targets

    def run(self, edits):
        self.waypoints, self.before = [self.new_waypoint() for _ in range(3)], {}
        self.planner.set_waypoints(self.waypoints)
        for _ in range(edits):
            for _ in range(self.random.choice([1, 3, 20, 60])):
                self.step()
            self.edit_world() if self.random.random() < 0.3 else self.edit_waypoints()
        self.step()
        while self.drive.last.status is PlanStatus.MOVING:
            assert self.drive.now < 120
            self.step()
        outcome = self.drive.finish()
        self.check(outcome)
        return outcome

    def check(self, outcome):
        q = self.drive.positions
        assert_within_limits(self.robot, q)
        assert len(set(self.drive.order)) == len(self.drive.order), "a waypoint was passed twice"
        if outcome.status is PlanStatus.REACHED:
            assert {waypoint.id for waypoint in self.waypoints} <= set(self.drive.order)
        else:
            assert outcome.reason and "planner failed" not in outcome.reason
        # Once it has said that no safe stop exists, the clearance is no longer promised.
        until = min([*self.hard_stops, self.drive.cycles])
        ends = [min(since, until) for since, _ in self.worlds[1:]] + [until]
        for (since, world), end in zip(self.worlds, ends, strict=True):
            if end > since:
                outer, inner = gaps(self.robot, q[10 * since : 10 * end], world)
                assert min(gap.min() for gap in outer.values()) >= self.settings.clearance - 1e-4
                assert min(gap.min() for gap in inner.values()) >= self.settings.self_clearance
