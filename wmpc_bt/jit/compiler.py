"""Numba's compiler, with the changes in this package."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba.core import types
from numba.core.caching import NullCache
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering

from wmpc_bt.jit.arguments import BorrowingLower
from wmpc_bt.jit.inference import remembering
from wmpc_bt.jit.library import LARGE, Library
from wmpc_bt.jit.machine_code import ObjectFile
from wmpc_bt.jit.wrapper import wrapped


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "kernel_lowering"
    lowering_class = BorrowingLower

    def run_pass(self, state: Any) -> bool:
        most_lines = math.inf if state.flags.forceinline else LARGE
        library = Library(state.targetctx.codegen(), state.func_id.func_qualname, most_lines)
        state.library, state.flags.no_compile = library, True
        super().run_pass(state)
        library.symbol = state.cr.fndesc.llvm_func_name
        library.finalize()
        state.cr = state.cr._replace(cfunc=library)  # Numba only needs a key to find it by
        state.targetctx.insert_user_function(library, state.cr.fndesc, [library])
        return True


class _Pipeline(Compiler):
    def define_pipelines(self) -> list[Any]:
        self.state.typingctx = typing_context = remembering(self.state.typingctx)
        self.state.targetctx.typing_context = typing_context  # which is this function's own
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, text) for step, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class _LargeFunctions(NullCache):
    """Keeps each large function by itself too, for other processes that compile its callers."""

    def __init__(self, store: Any) -> None:
        self._store = store

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if not (stored := self._store.get("callee", sig)):
            return None
        about, files = stored
        library = Library(target_context.codegen(), about.qualname, LARGE)
        library.adopt(files)
        return SimpleNamespace(
            signature=about.restype(*sig),
            fndesc=about,
            library=library,
            entry_point=library,
            objectmode=False,
            metadata=None,
        )

    def save_overload(self, sig: Any, cres: Any) -> None:
        if (files := cres.library.files) and all(file.portable for file in files):
            cres.fndesc.typemap = cres.fndesc.calltypes = None  # which may not pickle
            self._store.put("callee", sig, (cres.fndesc, files))


class Body(CPUDispatcher):
    """A kernel as other kernels see it.

    Args:
        function: Its source.
        options: As for `numba.jit`.
        store: Can `get` and `put` a value on disk, by a name and the types of the arguments.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], store: Any) -> None:
        super().__init__(function, {}, options | {"no_cpython_wrapper": True}, _Pipeline)
        self._cache = _LargeFunctions(store)

    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Or it would be compiled again for each constant that it is called with.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def for_python(self, arguments: tuple[Any, ...]) -> list[ObjectFile]:
        """The machine code for arguments of some Numba types, ending with a wrapper for Python."""
        self.targetctx.refresh()
        self.compile(arguments)
        body: Any = self.overloads[arguments]
        return wrapped(self.targetctx, body.fndesc, body.library, self.targetoptions["_nrt"])
