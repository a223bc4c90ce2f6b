"""A planner that is plainly right, for testing what runs planners. It avoids nothing."""

import numpy as np

from wmpc_base.pose import Pose
from wmpc_bt.planning.planner import Planner, PlanStatus, PlanUpdate
from wmpc_bt.planning.trajectory import Trajectory


def quintic(state, end, now, duration):
    """From a joint state to rest at `end`."""
    q, v, a = state
    ends = [[1, 1, 1], [3, 4, 5], [6, 12, 20]]
    rest = [end - q - v * duration - a * duration**2 / 2, -(v + a * duration) * duration]
    high = np.linalg.solve(ends, [*rest, -a * duration**2]) / duration ** np.arange(3, 6)[:, None]
    return Trajectory(np.array([now, now + duration]), np.array([[q, v, a / 2, *high]]))


def joints_for(robot, pose, start):
    """Inverse kinematics by Newton's method, from `start`."""
    q = np.array(start, float)
    for _ in range(200):
        here, there = robot.frames(q)[-1], pose.matrix()[:3]
        turn = np.cross(here[:, :3].T, there[:, :3].T).sum(axis=0) / 2
        error = np.concatenate([there[:, 3] - here[:, 3], turn])
        if np.abs(error).max() < 1e-10:
            return q
        q += np.clip(np.linalg.pinv(robot.jacobian(q)) @ error, -0.2, 0.2)
    raise ValueError(f"{pose} is out of reach")


class SimplePlanner(Planner):
    """One quintic to each waypoint, where it stops. `speed` stretches a leg's time."""

    def reset(self, position, now=0.0):
        self.trajectory = Trajectory.hold(position, now)
        self.waypoints, self.passed, self.leg, self.braking = [], set(), None, False

    def set_waypoints(self, waypoints):
        self.waypoints = list(waypoints)
        self.passed &= {waypoint.id for waypoint in waypoints}

    def set_world(self, world):
        self.world = world

    def stop(self):
        self.waypoints, self.leg, self.braking = [], None, True

    def update(self, now):
        state, passed = self.trajectory.at(now), ()
        if not self.waypoints:
            if self.braking and now < self.trajectory.end:
                self.trajectory = quintic(state, state.position + 0.2 * state.velocity, now, 0.4)
            self.braking = False
            return PlanUpdate(PlanStatus.IDLE, self.trajectory)
        if self.leg == self._next() and now >= self.trajectory.end:
            if self.leg is self.waypoints[-1] or self.leg == self.waypoints[-1]:
                return PlanUpdate(PlanStatus.REACHED, self.trajectory)
            passed = (self.leg.id,)
            self.passed.add(self.leg.id)
        if self.leg == self._next():
            return PlanUpdate(PlanStatus.MOVING, self.trajectory, passed)
        self.leg = self._next()
        end = self.leg.target
        end = (
            joints_for(self.robot, end, state.position) if isinstance(end, Pose) else np.array(end)
        )
        way = np.abs(end - state.position).max()
        duration = max(0.3, 1.6 * way, 1.1 * way**0.5) / self.leg.speed
        self.trajectory = quintic(state, end, now, duration)
        return PlanUpdate(PlanStatus.MOVING, self.trajectory, passed, solve_time=0.0)

    def _next(self):
        ahead = [point for point in self.waypoints[:-1] if point.id not in self.passed]
        return [*ahead, self.waypoints[-1]][0]
