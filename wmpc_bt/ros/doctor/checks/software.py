"""The versions of what is installed."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from wmpc_bt.planning.baselines.moveit_install import INSTALL_MOVEIT, MoveItCheck
from wmpc_bt.ros.doctor.findings import Finding, error, error_of, ok, unchecked, warning
from wmpc_bt.ros.doctor.settings import Settings


class Software(NamedTuple):
    """What is installed.

    Attributes:
        versions: By the package's name.
        problems: Why a node would not start, as "cause; cure", by the package's name.
        moveit: None if moveit_py is not installed.
    """

    versions: Mapping[str, str]
    problems: Mapping[str, str]
    moveit: MoveItCheck | None


def check(settings: Settings, software: Software) -> Iterator[Finding]:
    """Judge the packages, and the settings' files."""
    versions = ", ".join(f"{name} {version}" for name, version in software.versions.items())
    yield ok("software.versions", versions)
    yield from (error_of(f"software.{name}", why) for name, why in software.problems.items())
    yield _moveit(software.moveit, settings.planner.planner)
    for doubt in settings.doubts:
        yield warning("settings.file", doubt, "docs/ros_reference.md lists the parameters")


def _moveit(found: MoveItCheck | None, planner: str) -> Finding:
    check, needed = "software.moveit", planner.startswith("moveit:")
    if found is None and needed:
        return error(check, f"the planner is {planner}, and moveit_py is missing", INSTALL_MOVEIT)
    if found is None:
        return unchecked(check, "MoveIt, which is not installed; only the moveit: planners need it")
    if not found.problem:
        return ok(check, f"MoveIt {found.moveit} works with NumPy {found.numpy}")
    say = error if needed and not found.usable else warning
    return say(check, f"MoveIt {found.moveit}: {found.problem}", found.cure)
