"""The function through which Python calls a kernel. Only those that Python does call get one."""

import hashlib
from copy import copy
from functools import cache, partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.environment import Environment
from numba.core.pythonapi import NativeValue, PythonAPI
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from wmpc_bt.jit.arguments import ByReference, read
from wmpc_bt.jit.library import Library
from wmpc_bt.jit.machine_code import ObjectFile


def wrapped(context: Any, about: Any, body: Library, makes_arrays: bool) -> list[ObjectFile]:
    """All the machine code of a kernel, ending with its wrapper.

    Args:
        context: Numba's target context.
        about: The kernel's `FunctionDescriptor`.
        body: Its own code.
        makes_arrays: It uses Numba's runtime.
    """
    about = copy(about)
    about.env_name += ".wrapper"
    library = Library(context.codegen(), about.qualname, most_lines=0)
    library.symbol, environment = about.llvm_cpython_wrapper_name, Environment.from_fndesc(about)
    # Python keeps the arguments alive. Only an array that is returned needs them counted.
    counts = makes_arrays and context.data_model_manager[about.restype].contains_nrt_meminfo()
    context = context.subtarget(enable_nrt=counts)
    if not counts:
        context.get_python_api = partial(_SharedUnboxing, context)
    with context.push_code_library(library):
        context.create_cpython_wrapper(library, about, environment, None, release_gil=True)
    library.add_linking_library(body)
    library.add_linking_library(rtsys.library)
    library.finalize()
    return library.files


class _SharedUnboxing(PythonAPI):
    """Reads one of our named tuples by calling a function that all wrappers share."""

    def to_native_value(self, kind: Any, thing: Any) -> Any:
        model = self.context.data_model_manager[kind]
        if not isinstance(model, ByReference):
            return super().to_native_value(kind, thing)
        self.context.active_code_library.add_linking_library(library := _unboxer(kind))
        unbox = _declare(self.module, library.symbol, model)
        home = cgutils.alloca_once(self.builder, model.get_value_type())
        failed = self.builder.call(unbox, [thing, home])
        return NativeValue(read(self.builder, home), is_error=failed)


def _declare(module: Any, symbol: str, model: ByReference) -> Any:
    signature = ir.FunctionType(cgutils.bool_t, [cgutils.voidptr_t, model.get_argument_type()])
    return cgutils.get_or_insert_function(module, signature, symbol)


@cache
def _unboxer(kind: Any) -> Library:
    """A function that writes a Python tuple's fields to an address, and says if it has failed."""
    context = cpu_target.target_context.subtarget(enable_nrt=False)
    library = Library(context.codegen(), "unbox", most_lines=0)
    library.symbol = f"unbox_{hashlib.sha256(str(kind).encode()).hexdigest()[:16]}"
    module = library.create_ir_module("unbox")
    function = _declare(module, library.symbol, context.data_model_manager[kind])
    builder, (thing, home) = ir.IRBuilder(function.append_basic_block()), function.args
    with context.push_code_library(library):
        native = context.get_python_api(builder).to_native_value(kind, thing)
    assert native.cleanup is None, f"{kind} may only hold numbers, arrays and tuples"
    builder.store(native.value, home)
    builder.ret(native.is_error)
    library.add_ir_module(module)
    library.finalize()
    return library
