"""Which of a URDF arm's bodies are checked against each other, and why the others are not.

Those that touch or pass closely by design are found by samples of the joints.
"""

import logging
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.robot.model import Body, Pair, Robot
from wmpc_bt.robot.urdf.bodies import Bodies
from wmpc_bt.robot.urdf.srdf import Srdf
from wmpc_bt.robot.urdf.tree import Tree
from wmpc_bt.robot.windings import one_turn
from wmpc_bt.world.hulls import Forest, tree_gap

_SAMPLES = 200
_CONFIRMING_SAMPLES = 2000  # before a pair is left out
_TOUCHING = 0.0002  # m
_TIGHT = 0.005  # m; less room than the usual clearance and a solver's margin need
_FIRST_STEP, _GROWTH = 0.01, 1.2  # rad from the home asked for, and from one try to the next
_log = logging.getLogger(__name__)


def with_pairs(
    robot: Robot, tree: Tree, parts: Bodies, srdf: Srdf | None, borrowed: Container[str]
) -> Robot:
    """The robot with the pairs to check, and a home at which they are clear.

    Args:
        robot: Has its bodies.
        tree: The URDF.
        parts: The links that each body is made of.
        srdf: Decides in place of the rule for neighbours.
        borrowed: The bodies of a gripper or a mount that neither file knows.
    """
    disabled = srdf.disabled() if srdf else set()
    solid = {link for name, links in parts.links.items() if name not in borrowed for link in links}

    def why_skipped(a: Body, b: Body) -> str:
        links = [*product(parts.links[a.name], parts.links[b.name])]
        one_joint = abs(a.frame - b.frame) == 1
        if a.name in borrowed or b.name in borrowed:
            return "they are neighbours" * one_joint
        if srdf:
            return "the SRDF says so" * disabled.issuperset(map(frozenset, links))
        joined = any(not _links_between(tree, *pair) & solid for pair in links)
        return "they are neighbours" * (one_joint and joined)

    moving = [(a, b) for a, b in combinations(robot.bodies, 2) if a.frame != b.frame]
    reasons = {(a.name, b.name): why_skipped(a, b) for a, b in moving}
    # The cover of a link's whole travel says little of where it is at any one time.
    swept = [pair for pair, why in reasons.items() if not why and parts.swept.intersection(pair)]
    at_home = _Gauge(robot, robot.home[None])
    for pair in (pair for pair in swept if at_home.gaps(pair)[0] < _TOUCHING):
        reasons[pair] = "one follows the arm by a mimic joint, and the other lies in its travel"
        _log.warning("%s and %s are not kept clear of each other: %s", *pair, reasons[pair])
    checked = [pair for pair, why in reasons.items() if not why]
    return _with_self_pairs(robot, checked, {pair: why for pair, why in reasons.items() if why})


def _links_between(tree: Tree, a: str, b: str) -> set[str]:
    """The links on the way from one link to another."""
    joints = set(tree.above(a)) ^ set(tree.above(b))
    return {link for joint in joints for link in (joint.parent, joint.child)} - {a, b}


def _with_self_pairs(robot: Robot, pairs: Iterable[Pair], skipped: Mapping[Pair, str]) -> Robot:
    """The robot with its `self_pairs`, `skipped_pairs` and `tight_pairs`, and a home that is clear.

    Args:
        robot: Has its bodies.
        pairs: Those to check, unless they are shown to touch wherever the joints are.
        skipped: The others, each with the reason.
    """
    samples = _samples(robot, _SAMPLES)
    gauge, skipped = _Gauge(robot, samples), dict(skipped)
    gaps, tight = {}, {}
    for pair in pairs:
        found = gauge.gaps(pair)
        if found.max() < _TOUCHING:
            found_more = _Gauge(robot, _samples(robot, _CONFIRMING_SAMPLES)).gaps(pair, _TOUCHING)
            if found_more.max() < _TOUCHING:
                skipped[pair] = "they touch wherever the joints are"
                continue
        elif (room := float(np.median(found[found >= _TOUCHING]))) < _TIGHT:
            tight[pair] = room
            report = "%s and %s pass within %.1f mm by design, so they are kept only %.1f mm apart"
            if room < 0.8 * _TIGHT:
                _log.warning(report, *pair, room * 1000, room * 500)
        gaps[pair] = found
    home = _clear_home(robot, samples, gaps, tight)
    return replace(
        robot, self_pairs=tuple(gaps), skipped_pairs=skipped, tight_pairs=tight, home=home
    )


def _clear_home(
    robot: Robot, samples: Array, gaps: Mapping[Pair, Array], tight: Mapping[Pair, float]
) -> Array:
    """The robot's home; if it hits itself there, the nearest joints found at which it does not."""
    table = np.array([np.ones(len(samples)), *gaps.values()])
    clear = table.min(axis=0) > 0
    if clear[0]:
        return robot.home
    if not clear.any():
        a, b = list(gaps)[table[:, 0].argmin() - 1]
        report = "%s: %s touches %s at home, and no clear pose was found; correct their "
        _log.warning(report + "<collision>, or list the pair in an SRDF", robot.name, a, b)
        return robot.home
    best = np.where(clear, np.linalg.norm(samples - robot.home, axis=1), np.inf).argmin()
    worst_first = sorted(gaps, key=lambda pair: gaps[pair][0])
    room = {p: min(tight[p] / 2 if p in tight else _TIGHT, gaps[p][best]) for p in worst_first}
    home = _nearest_clear(robot, samples[best], samples[clear], room)
    for j in range(robot.dof):  # a joint that does not help goes back
        back = np.where(np.arange(robot.dof) == j, robot.home, home)
        home = next(iter(_with_room(robot, back[None], room)), home)
    return home


def _nearest_clear(robot: Robot, best: Array, clear: Array, room: Mapping[Pair, float]) -> Array:
    """Search ever further from home: along one joint, along two, and towards the `clear` joints."""
    single = np.vstack([np.eye(robot.dof), -np.eye(robot.dof)])
    double = [a + b for a, b in combinations(single, 2) if (a + b).any()]
    ways = np.vstack([single, *double, clear - robot.home])
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    step = _FIRST_STEP
    while step < np.linalg.norm(best - robot.home):
        tries = np.clip(robot.home + step * ways, robot.limits.lower, robot.limits.upper)
        if len(found := _with_room(robot, tries, room)):
            return found[0]
        step *= _GROWTH
    return best


def _with_room(robot: Robot, tries: Array, room: Mapping[Pair, float]) -> Array:
    """Those of some joints (k, n) at which each pair has its room (m)."""
    for pair, least in room.items():
        if len(tries):
            tries = tries[_Gauge(robot, tries).gaps(pair) >= least]
    return tries


def _samples(robot: Robot, count: int) -> Array:
    """Home, then random joints (count, n) from all that each joint can do."""
    random = np.random.default_rng(0)
    return np.vstack([robot.home, random.uniform(*one_turn(robot), (count, robot.dof))])


class _Gauge:
    """Measures pairs of bodies at some joints (samples, n), with the fingers open."""

    def __init__(self, robot: Robot, samples: Array) -> None:
        self._frames = np.array([robot.frames(q) for q in samples])
        self._bodies = {body.name: body for body in robot.bodies}

    def gaps(self, pair: Pair, within: float = _TIGHT) -> Array:
        """The distance (m) in each sample, or a lower bound of it that is above `within`."""
        a, b = bodies = [self._bodies[name] for name in pair]
        if a.hulls or b.hulls:
            forest = Forest.of([body.hulls_at(1.0) for body in bodies])
            carriers = a.frame, b.frame
            return np.array([tree_gap(forest, f, (0, 1), carriers, within) for f in self._frames])
        centres, radii = [], []
        for body in bodies:
            frame, spheres = self._frames[:, body.frame], body.spheres_at(1.0)
            turned = spheres[:, :3] @ frame[..., :3].transpose(0, 2, 1)
            centres.append(turned + frame[:, None, :, 3])
            radii.append(spheres[:, 3])
        between = np.linalg.norm(centres[0][:, :, None] - centres[1][:, None], axis=3)
        return (between - radii[0][:, None] - radii[1]).min(axis=(1, 2))
