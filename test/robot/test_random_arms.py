"""Self-collision on random arms of boxes and cylinders, judged by MuJoCo from the same URDF."""

from itertools import combinations

import mujoco
import numpy as np
import pytest

from support.promises import Drive
from support.urdfs import joint, link, load, solid, words
from wmpc_bt.planning.collision.model import CollisionModel
from wmpc_bt.planning.planner import PlannerSettings, PlanStatus
from wmpc_bt.planning.waypoint import Waypoint
from wmpc_bt.planning.wmpc.planner import WaypointMpc

SETTINGS = PlannerSettings(patience=0.3)
FACETS = 0.0005  # m by which a cylinder's hull may stand out
FAR = 0.1


def random_urdf(random):
    """Three to five joints, with links that are bulky for their length and set off to a side."""
    parts, reach = [], np.zeros(3)
    for number in range(random.integers(4, 7)):
        if number:
            slides = random.random() < 0.15
            kind, span = ("prismatic", (-0.1, 0.1)) if slides else ("revolute", (-3, 3))
            axis, names = words(np.eye(3)[random.integers(3)]), (f"l{number - 1}", f"l{number}")
            parts.append(joint(f"j{number}", kind, *names, words(reach), axis, span))
        reach = np.array([*random.uniform(-0.06, 0.06, 2), random.uniform(0.1, 0.22)])
        shapes = ""
        for _ in range(random.integers(1, 3)):
            length = reach[2] * random.uniform(0.6, 1.0)
            box, cylinder = random.uniform(0.02, 0.11, 2), random.uniform(0.01, 0.05, 1)
            size = [*(box if random.random() < 0.5 else cylinder), length]
            shapes += solid(size, reach / 2, random.normal(0, 0.3, 3))
        parts.append(link(f"l{number}", more=shapes))
    option = '<mujoco><compiler fusestatic="false"/></mujoco>'
    return f'<robot name="random">{option}{"".join(parts)}</robot>'


class Truth:
    def __init__(self, urdf):
        self.model = model = mujoco.MjModel.from_xml_string(urdf)
        self.data, self.geoms = mujoco.MjData(model), {}
        for a, b in combinations(range(model.ngeom), 2):
            if model.geom_bodyid[b] - model.geom_bodyid[a] > 1:
                pair = tuple(model.body(model.geom_bodyid[geom]).name for geom in (a, b))
                self.geoms.setdefault(pair, []).append((a, b))

    def gaps(self, q):
        """The distance of each pair of links that are not neighbours."""
        self.data.qpos = q
        mujoco.mj_kinematics(self.model, self.data)
        return {
            pair: min(mujoco.mj_geomDistance(self.model, self.data, *two, FAR, None) for two in own)
            for pair, own in self.geoms.items()
        }

    def can_hit_itself(self, random):
        """Whether it touches itself at some joints, and is well clear at many."""
        samples = random.uniform(*self.model.jnt_range.T, (100, self.model.nq))
        gaps = np.array([self.least([q], self.geoms) for q in samples])
        return (gaps < 0).sum() >= 3 and (gaps > 0.004).sum() >= 20

    def least(self, path, pairs):
        return min(gaps[pair] for gaps in map(self.gaps, path) for pair in pairs)


@pytest.fixture(scope="module", params=range(6))
def arm(request, tmp_path_factory):
    random, folder = np.random.default_rng(request.param), tmp_path_factory.mktemp("arm")
    while not Truth(urdf := random_urdf(random)).can_hit_itself(random):
        pass
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wmpc_bt.world.fit_cache.cache_folder", lambda: folder)
        robot = load(folder, urdf)
    samples = random.uniform(robot.limits.lower, robot.limits.upper, (500, robot.dof))
    return robot, Truth(urdf), samples


def test_a_pair_is_too_close_exactly_where_the_shapes_are(arm):
    robot, truth, samples = arm
    model, contacts = CollisionModel(robot, SETTINGS), 0
    for q in samples:
        flagged = {tuple(sorted(model.names(gap.body, gap.partner))) for gap in model.gaps(q)}
        for pair, gap in truth.gaps(q).items():
            if pair not in robot.self_pairs:
                assert gap < FACETS, f"{pair} is left out, though it does not always touch"
            elif gap <= 0:
                assert pair in flagged, f"a missed contact of {pair} at {q}"
                contacts += 1
            elif gap > SETTINGS.self_clearance + FACETS:
                assert pair not in flagged, f"a false wall: {pair} has {gap} m at {q}"
    assert contacts


def test_no_motion_touches_and_every_clear_line_is_followed(arm):
    robot, truth, samples = arm
    gaps = np.array([truth.least([q], robot.self_pairs) for q in samples])
    close = samples[np.argsort(np.where(gaps > 0.004, gaps, np.inf))[:13]]
    planner, clear_lines = WaypointMpc(robot, SETTINGS), 0
    for start, goal in zip(close, [*close[1:7], *(close[6:12] + close[7:]) / 2], strict=False):
        run = Drive(planner, start)
        planner.set_waypoints([Waypoint(goal)])
        last = run.finish()
        assert truth.least(run.positions[::10], robot.self_pairs) > 0
        if truth.least(np.linspace(start, goal, 300), robot.self_pairs) > 0.004:
            assert last.status is PlanStatus.REACHED, last.reason
            clear_lines += 1
    assert clear_lines
