"""Open3D, which is large and optional, and so is imported only when it is needed."""

import contextlib
import ctypes
import functools
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.pose import Array

DEBIAN_PACKAGES = "libusb-1.0-0 libegl1 libgl1 libx11-6 libudev1 libidn2-0"


@functools.cache
def open3d() -> Any:
    """The module, or an InputError that says what to install."""
    _find_libusb()
    try:
        import open3d
    except ModuleNotFoundError as error:
        raise InputError(
            f"point clouds need Open3D ({error}); install it with: pip install 'wmpc_bt[cloud]', "
            "or in a checkout: pip install '.[cloud]'"
        ) from error
    except (ImportError, OSError) as error:
        raise InputError(
            f"Open3D cannot be loaded ({error}); on Debian or Ubuntu, install its libraries with: "
            f"sudo apt-get install {DEBIAN_PACKAGES}"
        ) from error
    return open3d


def _find_libusb() -> None:
    """Open3D links to libusb, which many machines lack. The `cloud` extra brings a copy."""
    try:
        ctypes.CDLL("libusb-1.0.so.0")
    except OSError:
        with contextlib.suppress(ImportError, OSError):
            import libusb_package

            ctypes.CDLL(str(libusb_package.get_library_path()))


def cloud_of(points: Array) -> Any:
    """Copy points into an Open3D PointCloud.

    Args:
        points: Shape (n, 3), in metres.
    """
    return open3d().geometry.PointCloud(open3d().utility.Vector3dVector(points.copy()))


def quiet() -> contextlib.AbstractContextManager:
    """Keeps Open3D's warnings off standard output."""
    return open3d().utility.VerbosityContextManager(open3d().utility.VerbosityLevel.Error)
