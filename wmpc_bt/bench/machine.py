"""What a benchmark ran on, for its record."""

import os
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from wmpc_bt.planning.baselines.moveit_install import moveit_version

_PACKAGES = ("wmpc_bt", "numpy", "scipy", "numba", "casadi", "mujoco", "ruckig", "ompl", "toppra")


def describe_machine() -> dict[str, Any]:
    """The hardware, and the versions of Python and of the packages that do the work."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    if moveit := moveit_version():
        versions["moveit_py"] = moveit
    hardware = {"cpu": _processor(), "cores": os.cpu_count(), "system": platform.platform()}
    return {"hardware": hardware, "versions": versions}


def resident_bytes() -> int | None:
    """The memory that this process holds now, or None where the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return None


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
