"""A kernel's machine code, and loading it without setting up Numba's compiler."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba._dynfunc import make_function
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

_loaded: dict[str, tuple[Any, ...]] = {}  # with the environments, which the code does not own


class ObjectFile(NamedTuple):
    """One function's code.

    Attributes:
        symbol: The function's name for the linker.
        data: The object file.
        environments: The Python constants that it uses, as Numba's `Environment`s.
        portable: It has no addresses of the process that made it, so others can use it.
    """

    symbol: str
    data: bytes
    environments: tuple[Any, ...]
    portable: bool


def load(file: ObjectFile) -> None:
    """Link a function into this process, unless it is there. Those that it calls must be."""
    if file.symbol not in _loaded:
        context = cpu_target.target_context
        rtsys.initialize(context)
        engine = context.codegen()._engine._ee
        engine.add_object_file(llvm.ObjectFileRef.from_data(file.data))
        engine.finalize_object()
        for environment in file.environments:
            context.codegen().set_env(environment.env_name, environment)
        _loaded[file.symbol] = file.environments


def entry_point(function: Callable[..., Any], files: list[ObjectFile]) -> Callable[..., Any]:
    """Load a kernel, and return what Python calls.

    Args:
        function: Its source.
        files: Each after those that it calls. The last is the wrapper that Python calls.
    """
    for file in files:
        load(file)
    wrapper = files[-1]
    address = cpu_target.target_context.codegen()._engine.get_function_address(wrapper.symbol)
    module, name = sys.modules[function.__module__], function.__name__
    return make_function(module, name, "", address, wrapper.environments[0], ())
