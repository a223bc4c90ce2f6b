"""Masses and torques from a URDF."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wmpc_base.files.markup import Element
from wmpc_base.pose import Array, Pose
from wmpc_bt.robot.loads import Lump, joined
from wmpc_bt.robot.model import Dynamics
from wmpc_bt.robot.newton_euler import GRAVITY
from wmpc_bt.robot.urdf.bodies import Layout
from wmpc_bt.robot.urdf.elements import attribute, child, origin_of

# For what a URDF leaves out. The simulated controller knows them, so they hardly change a run.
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
    parts: list[list[Lump]] = [[] for _ in layout.frames]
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
    dynamics = Dynamics(mass, centre, inertia, *motors, gripper, mount, 0.0, words * bool(guessed))
    if aside := [joint.name for joint in layout.planned if joint not in layout.arm]:
        return replace(dynamics, lacks=f"{aside[0]} drives the arm from a side branch")
    planned = tuple(layout.arm.index(joint) for joint in layout.planned)
    weightless = guessed.get(f"a mass of {_MASS:g} kg", [])
    idle = [layout.arm[j].name for j in planned if efforts[j] <= 0]
    lacking = {"no mass for": weightless, "no effort for": idle}
    lacks = " and ".join(f"{what} {', '.join(names)}" for what, names in lacking.items() if names)
    lacks = lacks and f"its URDF has {lacks}"
    return replace(dynamics, motors=planned, lacks=lacks or _too_weak(layout, dynamics, planned))


def _too_weak(layout: Layout, dynamics: Dynamics, planned: tuple[int, ...]) -> str:
    """Words for efforts that could not hold the bare arm at zero, and so are only placeholders."""
    chain, frame, frames = layout.chain(np.eye(4)), np.eye(4), []
    for origin in chain.origins[:-1]:
        frames.append(frame := frame @ np.vstack([origin, [0, 0, 0, 1]]))
    poses, weights = np.array(frames)[:, :3], np.outer(dynamics.mass[1:], [0, 0, GRAVITY])
    centres = np.einsum("jab,jb->ja", poses[:, :, :3], dynamics.centre[1:]) + poses[:, :, 3]
    for j in () if chain.is_coupled else planned:
        loads = (
            weights[j:] if chain.slides[j] else np.cross(centres[j:] - poses[j, :, 3], weights[j:])
        )
        if abs(poses[j, :, :3] @ chain.axes[j] @ loads.sum(axis=0)) > dynamics.torque[j]:
            return f"the effort of {layout.arm[j].name} in its URDF could not hold the arm itself"
    return ""


def _part(inertial: Element, link: Array) -> Lump:
    matrix, given = link @ origin_of(inertial), child(inertial, "inertia")
    keys = [["i" + "".join(sorted(a + b)) for b in "xyz"] for a in "xyz"]
    inertia = np.array([[attribute(given, key, "0").number() for key in row] for row in keys])
    mass = attribute(child(inertial, "mass"), "value", "0").number(0, 1e4, "kg")
    return Lump(mass, matrix[:3, 3], matrix[:3, :3] @ inertia @ matrix[:3, :3].T)


def _merged(parts: list[Lump]) -> tuple[float, Array, Array, str]:
    """The mass, its centre and the inertia, and words for what had to be guessed."""
    total = sum(mass for mass, _, _ in parts)
    if total < 1e-6:
        return _MASS, np.zeros(3), _MASS * _GYRATION**2 * np.eye(3), f"a mass of {_MASS:g} kg"
    _, centre, inertia = joined(parts)
    least, middle, most = np.linalg.eigvalsh(inertia)
    if least <= 0 or least + middle < most:  # no solid has it, and MuJoCo would refuse it
        return total, centre, max(most, total * _GYRATION**2) * np.eye(3), "a ball's inertia"
    return total, centre, inertia, ""
