import numpy as np

from wmpc_bt.planning.trajectory import Trajectory
from wmpc_bt.ros.planner.points import points_of
from wmpc_bt.ros.planner.stop_ramp import with_earliest_stop_ramp, with_stop_ramp


def test_a_plan_with_no_room_for_a_tail_gets_a_later_one():
    # At the limit for half a second, and then a long cruise.
    pieces = np.array([[0, 2.5, -2.5], [0.625, 0, 0.1]])[:, :, None]
    plan, limit = Trajectory(np.array([0, 0.5, 6]), pieces), np.array([5.0])
    points = points_of(plan, 0.0)
    assert with_stop_ramp(points, plan, 0.3, limit) is None
    stop = with_earliest_stop_ramp(points, plan, 0.3, limit)
    assert stop.times[-1] < 1 and not stop.states[-1, 1:].any()
    assert with_earliest_stop_ramp(points, plan, 5.95, limit) is None
