"""Spheres of the arm that pass each other closely, and yet can never meet.

A sphere on a joint's axis stays put when that joint turns. So two that sit on the axes between
them keep their distance, however small it is. Watching them would only slow every check down.
"""

from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from wmpc_bt.robot.model import Robot

_CONSTANT = 1e-5  # m; a distance that changes less is none of the planner's doing


@lru_cache(maxsize=8)
def always_apart(robot: Robot, clearance: float) -> NDArray[np.bool_]:
    """(spheres, spheres): which keep `clearance` (m), or just their distance, at any joints."""
    frames = robot.frames(robot.home)
    axes = np.einsum("jab,jb->ja", frames[1:-1, :, :3], robot.chain.axes)
    starts = [0, *accumulate(body.spheres.shape[1] for body in robot.bodies)]
    rigid = {}
    for body, start in zip(robot.bodies, starts, strict=False):
        if len(body.spheres) == 1 and body.hulls is None:
            frame, spheres = frames[body.frame], body.spheres[0]
            centres = spheres[:, :3] @ frame[:, :3].T + frame[:, 3]
            # A turn moves a point by at most twice its distance from the axis.
            sways = 2 * np.linalg.norm(
                np.cross(centres[:, None] - frames[1:-1, :, 3], axes), axis=2
            )
            sways[:, robot.chain.slides > 0] = np.inf
            own = slice(start, start + len(spheres))
            rigid[body.name] = body.frame, own, centres, spheres[:, 3], sways
    apart = np.zeros((starts[-1], starts[-1]), bool)
    for pair in (pair for pair in robot.self_pairs if rigid.keys() >= set(pair)):
        inner, outer = sorted((rigid[name] for name in pair), key=lambda entry: entry[0])
        first, a, a_centres, a_radii, a_sways = inner
        last, b, b_centres, b_radii, b_sways = outer
        gaps = np.linalg.norm(a_centres[:, None] - b_centres, axis=2) - a_radii[:, None] - b_radii
        for seen_from in range(first, last + 1):
            sway = a_sways[:, first:seen_from].sum(1)[:, None] + b_sways[:, seen_from:last].sum(1)
            apart[a, b] |= (gaps - sway > clearance) | (sway < _CONSTANT)
    return apart | apart.T
