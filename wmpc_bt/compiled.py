"""Compiling numerical kernels with Numba, once per machine."""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint
from numba.core import event
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps
from numba.extending import is_jitted

from wmpc_base.files.writing import Draft

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. NaN and infinity keep their meaning, so checks still see them.
_FAST_MATH = ("reassoc", "contract", "arcp", "nsz")
_DIGEST = hashlib.sha256().digest_size
_kernels: set[str] = set()
_said: set[str] = set()
_entry_points: dict[object, Callable[..., Any]] = {}
_last_tuples: dict[type, tuple[object, bytes]] = {}


def cache_folder() -> Path:
    """Where what is worked out once per machine is kept. It may be impossible to make."""
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wmpc_bt"
    except RuntimeError:  # the user has no home
        return Path(os.devnull) / "wmpc_bt"


def can_cache() -> bool:
    """Whether compiled kernels can be kept on disk, as far as that is known without writing."""
    root = _kernel_folder()
    nearest = next(filter(os.path.exists, (root, *root.absolute().parents)))  # it never raises
    return "unwritable" not in _said and nearest.is_dir() and os.access(nearest, os.W_OK)


def _kernel_folder() -> Path:
    return Path(cast(Any, numba.config).CACHE_DIR or cache_folder())


def read_cached(path: Path) -> bytes | None:
    """What `write_cached` put there; None if that is missing or, with a warning, damaged."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
        return data[_DIGEST:]
    _warn_once("damaged", f"The cache file {path} is damaged; all such files are made again.")
    return None


def write_cached(path: Path, data: bytes) -> None:
    """Keep the data under a checksum, or warn that this cannot be done."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with Draft(path) as draft:
            draft.file.write(hashlib.sha256(data).digest() + data)
            draft.commit()
    except OSError as error:
        where = f"{path.parent.parent} cannot be written: {error.strerror}"
        _warn_once(
            "unwritable",
            f"The cache {'has no home folder' if path.is_relative_to(os.devnull) else where}. "
            "Going on uncached, so every start is slow; set XDG_CACHE_HOME to a writable folder.",
        )


def leave_warning_to_parent() -> None:
    """Do not say that the cache cannot be written: the process that started this one has."""
    _said.add("unwritable")


def _warn_once(kind: str, message: str) -> None:
    if kind not in _said:
        _said.add(kind)
        logging.getLogger(__name__).warning(message)


def _frozen(value: object) -> object:
    """What Numba builds into the code of a global: its numbers, or a named tuple's fields."""
    if isinstance(value, tuple):
        return [_frozen(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, type) and issubclass(value, tuple):
        return getattr(value, "_fields", None)
    return value if isinstance(value, int | float) else None


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source, and of the constants and the kernels that it imports."""
    names = vars(sys.modules[module_name])
    imported = {value.__module__ for value in names.values() if is_jitted(value)}
    digest = hashlib.sha256(Path(names["__file__"]).read_bytes())
    digest.update(repr([_frozen(names[name]) for name in names if name[:2] != "__"]).encode())
    for name in sorted(imported - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]


class _KernelCache(NullCache):
    """A kernel's machine code on disk, in one file for each signature.

    Numba's own cache misses a change to a callee in another file, which after an upgrade would
    leave old code running. It also hands damaged code to LLVM, which aborts the process.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, bool]) -> None:
        self._folder = _kernel_folder() / _fingerprint(function.__module__)
        self._name = function.__name__
        place = function.__module__, function.__code__.co_firstlineno
        self._key = place, options, _FAST_MATH, sys.version, numba.__version__, np.__version__

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if (data := read_cached(self._path(sig, target_context.codegen()))) is None:
            return None
        try:
            return CompileResult._rebuild(target_context, *pickle.loads(data))
        except (AttributeError, ImportError):  # a class that it names has moved in an upgrade
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses hold for one process only
            write_cached(self._path(sig, cres.codegen), dumps(cres._reduce()))

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._key, [*map(_described, signature)], codegen.magic_tuple()))
        return self._folder / f"{self._name}.{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"


def _described(kind: Any) -> object:
    """A Numba type in words. Its own name leaves out the fields of a named tuple."""
    parts = getattr(kind, "types", ())
    return str(kind), getattr(kind, "fields", None), [*map(_described, parts)]


def _compile(function: _Function, cached: bool, **options: bool) -> _Function:
    compiled = cast(Any, numba.njit)(
        nogil=True, no_cfunc_wrapper=True, fastmath=set(_FAST_MATH), error_model="numpy", **options
    )(function)
    _fingerprint(function.__module__)  # now, while the file is still the one that was imported
    _kernels.add(_name_of(function))
    if cached and is_jitted(compiled):
        cast(Any, compiled)._cache = _KernelCache(function, options)
    return cast(_Function, compiled)


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, and cache the machine code on disk."""
    return _compile(function, cached=True, _nrt=True)


def leaf_kernel(function: _Function) -> _Function:
    """A `kernel` that makes no arrays, and so need not count references to those it is given."""
    return _compile(function, cached=True, _nrt=False)


class _InlinedOnly(CPUDispatcher):
    def __call__(self, *_: Any) -> NoReturn:  # Numba would crash the interpreter
        raise TypeError(f"{self.py_func.__name__} is an inner_kernel; call it from a @kernel")


def inner_kernel(function: _Function) -> _Function:
    """A `leaf_kernel` that is only ever inlined into other kernels. Python cannot call it."""
    compiled = _compile(function, False, _nrt=False, no_cpython_wrapper=True, forceinline=True)
    if is_jitted(compiled):
        cast(Any, compiled).__class__ = _InlinedOnly
    return compiled


def call(function: Any, first: Any, second: Any, *rest: Any) -> Any:
    """Run the kernel `function(first, second, *rest)`, with less overhead.

    Numba works out each argument's type in each call, and for a large named tuple that takes
    longer than many kernels do. For the first two, this remembers the type of the same object.
    """
    key = function, _type_of(first), _type_of(second), compute_fingerprint(rest)
    if key not in _entry_points:
        types = tuple(map(numba.typeof, (first, second, *rest)))
        _entry_points[key] = function.compile(types) if is_jitted(function) else function
    return _entry_points[key](first, second, *rest)


def _type_of(value: Any) -> bytes:
    known, found = _last_tuples.get(type(value), (None, b""))
    if known is not value:
        found = compute_fingerprint(value)
        if isinstance(value, tuple):
            _last_tuples[type(value)] = value, found
    return found


def _name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


def kernel_count() -> int:
    """How many kernels the modules that have been imported define."""
    return len(_kernels)


class _Compilations(event.Listener):
    def __init__(self, call: Callable[[str], None]) -> None:
        self._call = call

    def on_start(self, started: event.Event) -> None:
        function = cast(Any, started.data)["dispatcher"].py_func
        if not function.__module__.startswith("numba."):
            self._call(_name_of(function))

    def on_end(self, _: event.Event) -> None:
        pass


def on_compiling(call: Callable[[str], None]) -> AbstractContextManager[None]:
    """Inside this, make a call with the name of each kernel that is about to be compiled."""
    return cast(Any, event.install_listener)("numba:compile", _Compilations(call))
