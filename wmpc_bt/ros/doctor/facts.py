"""What was seen of a running cell, as plain data. Times are in seconds on our nodes' clock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from wmpc_base.pose import Array, Pose

Values = Mapping[str, Any]  # a node's parameters by name


class Sample(NamedTuple):
    """One message: its stamp (its arrival, if it has none), its arrival and its content."""

    stamp: float
    arrival: float
    value: Any


class Sighting(NamedTuple):
    """A body's pose in a frame; None if the message's numbers are no pose."""

    frame: str
    pose: Pose | None


@dataclass(frozen=True)
class Heard:
    """What came on one topic.

    Attributes:
        topic: Its full name.
        kind: The type that was listened for, without its package.
        samples: Oldest first.
        stamped: The messages had stamps of their own.
        lacking: Why it could not be listened to, as "cause; cure"; else empty.
    """

    topic: str = ""
    kind: str = ""
    samples: Sequence[Sample] = ()
    stamped: bool = True
    lacking: str = ""

    @property
    def values(self) -> list[Any]:
        """The samples' contents."""
        return [sample.value for sample in self.samples]

    @property
    def stamps(self) -> Array:
        """The samples' stamps, (count,)."""
        return np.array([sample.stamp for sample in self.samples])

    @property
    def rate(self) -> float:
        """Different stamps a second; 0 with fewer than two."""
        stamps = np.unique(self.stamps)
        return float((len(stamps) - 1) / np.ptp(stamps)) if len(stamps) > 1 else 0.0

    def picked(self, pick: Callable[[Any], Any]) -> "Heard":
        """The same with a part of each content, and without the samples that lack it.

        Args:
            pick: Gives the part, or None.
        """
        parts = (sample._replace(value=pick(sample.value)) for sample in self.samples)
        return replace(self, samples=[part for part in parts if part.value is not None])

    def positions(self, joints: Sequence[str]) -> "Heard":
        """Of joint states, those that have some joints, each as their positions (n,).

        Args:
            joints: The names, in the order wanted.
        """
        needed = set(joints)
        return self.picked(
            lambda named: np.array([named[j] for j in joints]) if needed <= named.keys() else None
        )


class Endpoint(NamedTuple):
    """A node's full name, and the type of what it offers, without its package."""

    node: str
    kind: str


Endpoints = Mapping[str, Sequence[Endpoint]]  # by the full name of the topic, service or action


@dataclass(frozen=True, kw_only=True)
class Graph:
    """The other nodes, and what they publish, subscribe to and serve."""

    nodes: Sequence[str] = ()
    publishers: Endpoints = field(default_factory=dict)
    subscribers: Endpoints = field(default_factory=dict)
    services: Endpoints = field(default_factory=dict)
    actions: Endpoints = field(default_factory=dict)


def named(endpoints: Endpoints, *kinds: str) -> list[str]:
    """The names under which one of some types is offered, in alphabetical order."""
    return sorted(name for name, ends in endpoints.items() if any(e.kind in kinds for e in ends))


class Controller(NamedTuple):
    """One entry of a controller manager's list, with the command interfaces that it needs."""

    type: str
    state: str
    required: Sequence[str] = ()
    claimed: Sequence[str] = ()


class Manager(NamedTuple):
    """A controller manager's controllers, and whether each command interface is available."""

    name: str
    controllers: Mapping[str, Controller]
    interfaces: Mapping[str, bool] | None = None


@dataclass(frozen=True, kw_only=True)
class Facts:
    """One look at a cell. What did not answer is None, or absent from its mapping.

    Attributes:
        start, end: When the listening began and ended.
        graph: Who was there.
        joint_states, gripper: Positions by joint name; for a vacuum, whether it holds.
        controller_state: The trajectory controller's, as `ControllerState`.
        slider: A UR's speed override, as a share of full speed.
        lbr_state: The iiwa's own state, with the fields of lbr_fri_idl/LBRState.
        torques: The joints' external torques by name, on the other topic that may have them.
        bodies: The `Sighting`s of each tracked body, by its name in the scene.
        rigid_bodies: The names in a RigidBodies topic.
        cloud: Each cloud's frame; None if the cell has no depth sensor.
        frames: Each frame of a body or a cloud in the base frame, or why tf2 does not give it.
        description: The driver's URDF.
        parameters: Those that bear on us, by the node's full name.
        managers: By their namespaces.
        lacking: By subject, why a message type cannot be imported, as "cause; cure".
    """

    start: float = 0.0
    end: float = 0.0
    graph: Graph = field(default_factory=Graph)
    joint_states: Heard = field(default_factory=Heard)
    gripper: Heard = field(default_factory=Heard)
    controller_state: Heard = field(default_factory=Heard)
    slider: Heard = field(default_factory=Heard)
    lbr_state: Heard = field(default_factory=Heard)
    torques: Heard = field(default_factory=Heard)
    bodies: Mapping[str, Heard] = field(default_factory=dict)
    rigid_bodies: Sequence[str] = ()
    cloud: Heard | None = None
    frames: Mapping[str, Pose | str] = field(default_factory=dict)
    description: str | None = None
    parameters: Mapping[str, Values] = field(default_factory=dict)
    managers: Mapping[str, Manager] = field(default_factory=dict)
    lacking: Mapping[str, str] = field(default_factory=dict)
