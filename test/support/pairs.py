"""Pairs of tool and marker poses, for a known frame and marker offset."""

import numpy as np
from scipy.spatial.transform import Rotation

from wmpc_base.pose import Pose
from wmpc_perception.calibration import Pair

FRAME = Pose((1.5, -0.8, -0.7), (0.1, -0.2, 0.8, 0.5))
OFFSET = Pose((0.07, 0.01, -0.11), (0.7, 0.1, 0.7, -0.1))


def pairs_of(count=20, noise=3e-4, turns=(0.6, 0.6, 1.0), spread=0.3, seed=0, frame=FRAME):
    rng = np.random.default_rng(seed)
    pairs = []
    for _ in range(count):
        turn = Rotation.from_rotvec(rng.uniform(-1, 1, 3) * turns) * Rotation.from_quat(
            [0, 1, 0, 0]
        )
        arm = Pose(np.array([0.5, 0, 0.4]) + rng.uniform(-spread, spread, 3), turn.as_quat())
        error = Pose(rng.normal(0, noise, 3), (*rng.normal(0, noise / 0.1, 3), 1))
        pairs.append(Pair(arm, frame.inverse() @ arm @ OFFSET @ error))
    return pairs
