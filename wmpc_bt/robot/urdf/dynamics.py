"""Masses and torques from a URDF, for the simulator."""

from collections.abc import Collection

import numpy as np

from wmpc_base.files.markup import Element
from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.model import Dynamics
from wmpc_bt.robot.urdf.bodies import Layout
from wmpc_bt.robot.urdf.elements import attribute, child, origin_of

# For what a URDF leaves out. The controller knows the model, so these hardly change a run.
_MASS, _GYRATION = 1.0, 0.05  # kg, m
_TORQUE = 300.0  # N m
_ARMATURE = 0.01  # kg m² per N m of torque, as on the iiwa


def dynamics_of(layout: Layout, links: Collection[str], gripper: str, mount: Pose) -> Dynamics:
    """The dynamics of some of a URDF's links, each merged into the frame that carries it.

    Args:
        layout: The links on the arm's chain.
        links: The names of those that count.
        gripper: The name of the simulator's model of the gripper.
        mount: The root of that model, in the last joint's frame.
    """
    parts: list[list[tuple[float, Array, Array]]] = [[] for _ in layout.frames]
    for link in links:
        for inertial in layout.tree.links[link].all("inertial"):
            parts[layout.frame_of(link)].append(_part(inertial, layout.in_frame(link)))
    *merged, guesses = zip(*map(_merged, parts), strict=True)
    mass, centre, inertia = map(np.array, merged)
    elements = [joint.element for joint in layout.arm]
    efforts = [attribute(child(e, "limit"), "effort", "0").number(-1, 1e9) for e in elements]
    torque = np.array([effort if effort > 0 else _TORQUE for effort in efforts])
    damping = [attribute(child(e, "dynamics"), "damping", "0").number(0, 1e4) for e in elements]
    armature = _ARMATURE * np.minimum(torque, _TORQUE)
    guessed: dict[str, list[str]] = {}
    for joint, guess, effort in zip(layout.arm, guesses[1:], efforts, strict=True):
        if guess:
            guessed.setdefault(guess, []).append(joint.child)
        if effort <= 0:
            guessed.setdefault(f"an effort of {_TORQUE:g} N m", []).append(joint.name)
    listed = "; ".join(f"{guess} for {', '.join(names)}" for guess, names in guessed.items())
    words = f"{layout.tree.path}: for want of usable values, the simulator takes {listed}"
    motors = torque, armature, np.array(damping)
    return Dynamics(mass, centre, inertia, *motors, gripper, mount, guesses=words * bool(guessed))


def _part(inertial: Element, link: Array) -> tuple[float, Array, Array]:
    matrix, given = link @ origin_of(inertial), child(inertial, "inertia")
    keys = [["i" + "".join(sorted(a + b)) for b in "xyz"] for a in "xyz"]
    inertia = np.array([[attribute(given, key, "0").number() for key in row] for row in keys])
    mass = attribute(child(inertial, "mass"), "value", "0").number(0, 1e4, "kg")
    return mass, matrix[:3, 3], matrix[:3, :3] @ inertia @ matrix[:3, :3].T


def _merged(parts: list[tuple[float, Array, Array]]) -> tuple[float, Array, Array, str]:
    """The mass, its centre and the inertia, and words for what had to be guessed."""
    total = sum(mass for mass, _, _ in parts)
    if total < 1e-6:
        return _MASS, np.zeros(3), _MASS * _GYRATION**2 * np.eye(3), f"a mass of {_MASS:g} kg"
    centre, inertia = np.sum([mass * at for mass, at, _ in parts], axis=0) / total, np.zeros((3, 3))
    for mass, at, own in parts:
        arm = at - centre
        inertia += own + mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    least, middle, most = np.linalg.eigvalsh(inertia)
    if least <= 0 or least + middle < most:  # no solid has it, and MuJoCo would refuse it
        return total, centre, max(most, total * _GYRATION**2) * np.eye(3), "a ball's inertia"
    return total, centre, inertia, ""
