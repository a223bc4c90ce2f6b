"""Compiled inverse dynamics of a serial chain, by the recursive Newton-Euler algorithm."""

from typing import NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import inner_kernel, kernel
from wmpc_bt.robot.kinematics import Chain, place_frames

GRAVITY = 9.81  # m/s², along the world's -Z

_Vector = tuple[float, float, float]


class Links(NamedTuple):
    """What the m joints of a `Chain` have to move. Link j is fixed in frame j + 1.

    Attributes:
        mass: (m,), in kg.
        centre: (m, 3). Each centre of mass in its frame, in metres.
        inertia: (m, 3, 3). About that centre, along the frame's axes, in kg m².
        armature: (m,). Rotor inertia as seen at the joint, in kg m².
        damping: (m,), in N m s/rad.
    """

    mass: Array
    centre: Array
    inertia: Array
    armature: Array
    damping: Array


@inner_kernel
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner_kernel
def _plus(a: _Vector, factor: float, b: _Vector) -> _Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inner_kernel
def _times(m: Array, j: int, b: _Vector) -> _Vector:
    """The first three columns of m[j], times b."""
    return (
        m[j, 0, 0] * b[0] + m[j, 0, 1] * b[1] + m[j, 0, 2] * b[2],
        m[j, 1, 0] * b[0] + m[j, 1, 1] * b[1] + m[j, 1, 2] * b[2],
        m[j, 2, 0] * b[0] + m[j, 2, 1] * b[1] + m[j, 2, 2] * b[2],
    )


@inner_kernel
def _into(frames: Array, j: int, b: _Vector) -> _Vector:
    """A direction b of the world, in frame j."""
    return (
        frames[j, 0, 0] * b[0] + frames[j, 1, 0] * b[1] + frames[j, 2, 0] * b[2],
        frames[j, 0, 1] * b[0] + frames[j, 1, 1] * b[1] + frames[j, 2, 1] * b[2],
        frames[j, 0, 2] * b[0] + frames[j, 1, 2] * b[1] + frames[j, 2, 2] * b[2],
    )


@kernel
def joint_torques(chain: Chain, links: Links, q: Array, v: Array, a: Array) -> Array:
    """(k, n). The torques (M(q) + armature) a + C(q, v) v + damping v + g(q), in N m.

    It works with spatial vectors about the world's origin, so a link's twist and a joint's wrench
    are plain sums. A joint that slides gets a force in N. One that mimics another is driven by
    that one's motor, which so gets its torque times the gear.

    Args:
        chain: The arm's kinematics.
        links: Its masses.
        q: (k, n). Joint positions in rad, or metres where a joint slides.
        v: Their velocities.
        a: Their accelerations.
    """
    m, none = len(chain.axes), (0.0, 0.0, 0.0)
    torques, frames, screws = np.empty(q.shape), np.empty((m + 2, 3, 4)), np.empty((m, 6))
    for k in range(len(q)):
        place_frames(chain, q[k], frames)
        for i in range(q.shape[1]):
            torques[k, i] = 0.0
        spin, flow, spin_rate, flow_rate = none, none, none, (0.0, 0.0, GRAVITY)
        for j in range(m):
            f, gear, driver = j + 1, chain.gears[j], chain.drivers[j]
            rate, change = gear * v[k, driver], gear * a[k, driver]
            origin = frames[f, 0, 3], frames[f, 1, 3], frames[f, 2, 3]
            axis = _times(frames, f, (chain.axes[j, 0], chain.axes[j, 1], chain.axes[j, 2]))
            turn = _plus(none, 1 - chain.slides[j], axis)
            shift = _plus(_cross(origin, turn), chain.slides[j], axis)
            spin_rate = _plus(_plus(spin_rate, change, turn), rate, _cross(spin, turn))
            swept = _plus(_cross(spin, shift), 1.0, _cross(flow, turn))
            flow_rate = _plus(_plus(flow_rate, change, shift), rate, swept)
            spin, flow = _plus(spin, rate, turn), _plus(flow, rate, shift)

            own = links.centre[j, 0], links.centre[j, 1], links.centre[j, 2]
            centre = _plus(origin, 1.0, _times(frames, f, own))
            swing = _cross(spin, _plus(flow, 1.0, _cross(spin, centre)))
            pull = _plus(_plus(flow_rate, 1.0, _cross(spin_rate, centre)), 1.0, swing)
            force, own_spin = _plus(none, links.mass[j], pull), _into(frames, f, spin)
            euler = _times(links.inertia, j, _into(frames, f, spin_rate))
            euler = _plus(euler, 1.0, _cross(own_spin, _times(links.inertia, j, own_spin)))
            moment = _plus(_times(frames, f, euler), 1.0, _cross(centre, force))

            torques[k, driver] += gear * (links.armature[j] * change + links.damping[j] * rate)
            for i in range(3):
                screws[j, i], screws[j, 3 + i] = gear * turn[i], gear * shift[i]
            for inner in range(f):
                work = 0.0
                for i in range(3):
                    work += screws[inner, i] * moment[i] + screws[inner, 3 + i] * force[i]
                torques[k, chain.drivers[inner]] += work
    return torques
