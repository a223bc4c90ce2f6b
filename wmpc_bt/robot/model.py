"""An arm with its gripper: kinematics, limits and collision geometry."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.pose import Array, Pose, finite
from wmpc_bt.robot.gripper_spec import Jaws, Suction, Words
from wmpc_bt.robot.kinematics import Chain, place_frames, tool_jacobian
from wmpc_bt.robot.rates import checked_limits
from wmpc_bt.world.hulls import HullTree

Pair = tuple[str, str]
NOT_GIVEN = "not given"


@dataclass(frozen=True, eq=False)
class Limits:
    """Joint limits, each of shape (n,), in rad and seconds. An unbounded jerk is infinite."""

    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array
    jerk: Array


@dataclass(frozen=True, eq=False)
class Body:
    """A part of the robot, as spheres that cover it.

    Attributes:
        name: What messages and allowed contacts call it.
        frame: The frame of the `Chain` that carries it.
        spheres: (keys, count, 4): x, y, z in that frame and radius, in metres. A rigid part has
            one key. Fingers have several, evenly spaced in opening from closed to open.
        exact: The spheres are its own collision shapes, so they are not known to stand out.
        hulls: Its collision shapes, with the same keys, unless the spheres are all that is known.
            They decide its distance from other bodies; the spheres decide that from obstacles.
    """

    name: str
    frame: int
    spheres: Array
    exact: bool = False
    hulls: HullTree | None = None

    def spheres_at(self, share_open: float) -> Array:
        """The spheres (count, 4) with the gripper open by a share from 0 to 1.

        Args:
            share_open: From 0 (closed) to 1 (fully open).
        """
        return _between_keys(self.spheres, share_open)

    def hulls_at(self, share_open: float) -> HullTree:
        """The same for its `hulls`, or else for its spheres as a tree.

        Args:
            share_open: From 0 (closed) to 1 (fully open).
        """
        if self.hulls is None:
            return HullTree.of_spheres(self.spheres_at(share_open))
        return self.hulls.with_points(_between_keys(self.hulls.points, share_open))


def _between_keys(keys: Array, share: float) -> Array:
    key, beyond = divmod(min(max(share, 0.0), 1.0) * (len(keys) - 1), 1)
    below, above = keys[int(key)], keys[int(key) + (beyond > 0)]
    return below + beyond * (above - below)


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The masses and the motors of an arm. Link i is fixed in frame i of the `Chain`.

    Attributes:
        mass: (m + 1,), in kg; without the gripper.
        centre: (m + 1, 3). Each link's centre of mass in its frame, in metres.
        inertia: (m + 1, 3, 3). About that centre, along the frame's axes, in kg m².
        torque: (m,). The most that each of its joints can exert, in N m.
        armature: (m,). Rotor inertia as seen at the joint, in kg m².
        damping: (m,), in N m s/rad.
        gripper: The name of the simulator's model of the gripper.
        mount: The root of that model, in the last link's frame.
        payload: The kg that are always carried at the tool point.
        guesses: What had to be guessed and has not been said yet, in words.
        lacks: Why they are too incomplete for a planner to keep the torque limits; else empty.
        motors: (n,). The planned joints' places in the chain; empty if those are all its joints.
        sets_pace: The acceleration limits were raised, so that torque and jerk set the pace.
    """

    mass: Array
    centre: Array
    inertia: Array
    torque: Array
    armature: Array
    damping: Array
    gripper: str
    mount: Pose
    payload: float = 0.0
    guesses: str = ""
    lacks: str = ""
    motors: tuple[int, ...] = ()
    sets_pace: bool = False


class Mounting(NamedTuple):
    """How the gripper sits on the arm. Lengths are in metres.

    Attributes:
        flange: (4, 4). The flange's face, in the last joint's frame.
        offset: (4, 4). The gripper's frame in the flange's.
        length: From the wrist to the flange's face. None for an arm with no such wrist.
        extension: By how much that is more than in the arm's model.
        diameter: Of the plate, if it was given.
        body: The name of the body that fills the gap to the gripper, if there is one.
    """

    flange: Array
    offset: Array
    length: float | None
    extension: float = 0.0
    diameter: float | None = None
    body: str = ""


@dataclass(frozen=True)
class Provenance:
    """How a robot's files were understood. ``wmpc-bt robot`` prints it.

    Attributes:
        joint_types: For each planned joint, "revolute", "continuous" or "prismatic".
        limits: For each field of `Limits`, the source of each joint's value.
        tool_link: The URDF's link that gives the tool frame; "" for a robot file.
        tool: Why the tool frame is where it is.
        home: Where the home came from.
        gripper: What the fingers are.
        other_joints: What becomes of each moving joint that is not planned, by name.
    """

    joint_types: tuple[str, ...]
    limits: Mapping[str, tuple[str, ...]]
    tool_link: str
    tool: str
    home: str
    gripper: str
    other_joints: Mapping[str, str]

    def with_source(self, keys: list[str], source: str) -> Self:
        """The same, after some fields of `Limits` were replaced for all joints.

        Args:
            keys: The names of those fields.
            source: Where their new values came from.
        """
        replaced = dict.fromkeys(keys, (source,) * len(self.joint_types))
        return replace(self, limits={**self.limits, **replaced})


@dataclass(frozen=True, eq=False)
class Robot:
    """A serial arm and its gripper. The world frame is its base.

    Attributes:
        name: For messages.
        joint_names: In the order of every joint list.
        chain: Its kinematics.
        limits: Its joint limits.
        bodies: Its collision model. Those on frame 0 may touch obstacles.
        self_pairs: The bodies, by name, that can hit each other.
        home: Joint positions (n,) to start from and return to, in rad.
        max_opening: The gap between the open fingers, in metres. They close along the tool's Y.
        dynamics: For the simulator, and for planning within the torque limits.
        gripper: The name or kind of its gripper; empty for fingers that its own file describes.
        provenance: How its files were understood.
        skipped_pairs: The pairs of bodies that are not checked, each with the reason.
        tight_pairs: Those of `self_pairs` that have little room by design, with that room (m).
        gripper_spec: The numbers of a gripper that is not a shipped model, if they are known.
        mounting: None if its file has the fingers among its own bodies, and so no flange.
    """

    name: str
    joint_names: tuple[str, ...]
    chain: Chain
    limits: Limits
    bodies: tuple[Body, ...]
    self_pairs: tuple[Pair, ...]
    home: Array
    max_opening: float
    dynamics: Dynamics | None = None
    gripper: str = ""
    provenance: Provenance | None = None
    skipped_pairs: Mapping[Pair, str] = field(default_factory=dict)
    tight_pairs: Mapping[Pair, float] = field(default_factory=dict)
    gripper_spec: Suction | Jaws | None = None
    mounting: Mounting | None = None

    @property
    def gripper_words(self) -> Words:
        """How messages speak of its gripper."""
        return self.gripper_spec.words if isinstance(self.gripper_spec, Suction) else Words()

    @property
    def dof(self) -> int:
        """The number of joints, without those that mimic others."""
        return len(self.joint_names)

    def joints(self, q: ArrayLike) -> Array:
        """Joint positions as a new array (n,), or an InputError if they are not n numbers.

        Args:
            q: (n,). In rad, or metres where a joint slides.
        """
        return np.array(finite(np.ravel(q).tolist(), self.dof, f"a joint list for {self.name}"))

    def frames(self, q: ArrayLike) -> Array:
        """Every frame of the `Chain` as a transform in the world frame, shape (m + 2, 3, 4).

        Args:
            q: (n,). Joint positions in rad, or metres where a joint slides.
        """
        frames = self.chain.empty_frames()
        place_frames(self.chain, self.joints(q), frames)
        return frames

    def tool_pose(self, q: ArrayLike) -> Pose:
        """The tool frame in the world frame.

        Args:
            q: (n,). Joint positions in rad, or metres where a joint slides.
        """
        return Pose.from_matrix(self.frames(q)[-1])

    def jacobian(self, q: ArrayLike) -> Array:
        """The tool's linear over angular velocity per joint, in the world frame, shape (6, n).

        Args:
            q: (n,). Joint positions in rad, or metres where a joint slides.
        """
        jacobian = np.empty((6, self.dof))
        tool_jacobian(self.chain, self.frames(q), jacobian)
        return jacobian

    def with_limits(self, **limits: ArrayLike) -> Self:
        """The same robot with some limits replaced.

        Args:
            **limits: Fields of `Limits`, in rad and seconds: one number for all joints, or (n,).
        """
        arrays = checked_limits(limits, vars(self.limits), self.joint_names, self.home)
        provenance = self.provenance and self.provenance.with_source([*arrays], "with_limits")
        return replace(self, limits=replace(self.limits, **arrays), provenance=provenance)
