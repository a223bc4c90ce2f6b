"""Compiling numerical kernels with Numba, once per machine."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. NaN and infinity keep their meaning, so checks still see them.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def cache_folder() -> Path:
    """Where what is worked out once per machine is kept."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wmpc_bt"


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source and of the kernel modules that it imports from."""
    module = sys.modules[module_name]
    imported = {value.__module__ for value in vars(module).values() if is_jitted(value)}
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for name in sorted(imported - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]


def _compile(function: _Function, **options: bool) -> _Function:
    # Numba's own cache misses a change to a callee in another file, which after an upgrade would
    # leave old code running. So each module's cache folder is named after all that it calls.
    config: Any = numba.config
    default = config.CACHE_DIR
    config.CACHE_DIR = str(Path(default or cache_folder()) / _fingerprint(function.__module__))
    try:
        jit = cast(Any, numba.njit)(
            nogil=True,
            no_cfunc_wrapper=True,
            fastmath=_FAST_MATH,
            error_model="numpy",
            **options,
        )
        return cast(_Function, jit(function))
    finally:
        config.CACHE_DIR = default


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, and cache the machine code on disk."""
    return _compile(function, cache=True, _nrt=True)


def leaf_kernel(function: _Function) -> _Function:
    """A `kernel` that makes no arrays, and so need not count references to those it is given."""
    return _compile(function, cache=True, _nrt=False)


def inner_kernel(function: _Function) -> _Function:
    """A `leaf_kernel` that is only ever inlined into other kernels. Python must not call it."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


class _FirstCompilation(event.Listener):
    def __init__(self, call: Callable[[], None]) -> None:
        self._calls = [call]

    def on_start(self, _: event.Event) -> None:
        if self._calls:
            self._calls.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


def on_compiling(call: Callable[[], None]) -> AbstractContextManager[None]:
    """Inside this, make a call once, just before the first kernel that is not cached compiles."""
    return cast(Any, event.install_listener)("numba:compile", _FirstCompilation(call))
