import numpy as np
import pytest
from scipy.interpolate import BSpline

from wmpc_bt.planning.core.plan import Plan
from wmpc_bt.planning.core.spline import polynomials
from wmpc_bt.planning.wmpc.variables import LOCAL, sensitivities


def random_plan(seed=0, count=8):
    random = np.random.default_rng(seed)
    points = random.normal(size=(count + 3, 2))
    points[-3:] = points[-1]
    return Plan(random.uniform(0.05, 0.4, count), points)


def test_states_match_scipys_b_spline():
    plan = random_plan()
    spline = BSpline(np.pad(plan.motion.knots, 3, mode="edge"), plan.points, 3)
    times = np.linspace(0, plan.motion.end, 200)
    for order, ours in enumerate(plan.motion.sample(times)):
        assert ours == pytest.approx(spline(times, order), abs=1e-9)


def test_sensitivities_match_finite_differences():
    plan = random_plan()
    slopes, count = sensitivities(plan.durations, plan.points), len(plan.durations)

    def state(k, m, step):
        durations, points = plan.durations.copy(), plan.points.copy()
        if m < 4:
            points[k + m] += step
        elif 0 <= k + m - 6 < count:
            durations[k + m - 6] *= np.exp(step)
        return polynomials(durations, points)[k].T * [1, 1, 2, 6]

    for k in range(count):
        for m in range(LOCAL):
            expected = (state(k, m, 1e-6) - state(k, m, -1e-6)) / 2e-6
            assert slopes[k, :, :, m] == pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("time", [0.0, 0.013, 0.7])
def test_cutting_and_inserting_knots_leave_the_motion_as_it_was(time):
    plan = random_plan(1)
    rest = plan.after(time, 0).refined()
    times = np.linspace(0, plan.motion.end, 100)
    for new, old in zip(rest.motion.sample(times), plan.motion.sample(times + time), strict=True):
        assert new == pytest.approx(old, abs=1e-7)
    assert rest.durations[0] <= 0.06
