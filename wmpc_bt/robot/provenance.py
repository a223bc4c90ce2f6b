"""Where the parts of a robot's model came from, in words for people."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

NOT_GIVEN = "not given"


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

    def with_source(self, keys: list[str], source: str) -> "Provenance":
        """The same, after some fields of `Limits` were replaced for all joints."""
        replaced = dict.fromkeys(keys, (source,) * len(self.joint_types))
        return replace(self, limits={**self.limits, **replaced})
