"""Making each function's machine code once.

Left to itself, Numba optimises a function and makes its machine code, and then does both again in
each of its callers, and in theirs. Here a small function is only copied into its callers, and a
large one is compiled by itself and called.
"""

import math
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.environment import lookup_environment

from wmpc_bt.jit.machine_code import ObjectFile, load

LARGE = 400  # lines of LLVM's IR; a function with more would not be inlined anyway
_ENVIRONMENT = "_ZN08NumbaEnv"


class Library(JITCodeLibrary):
    """One function's IR, with copies of the small functions that it calls.

    Attributes:
        symbol: The function's name for the linker.
        most_lines: With more lines than this, it gets an object file of its own.
        file: That file, if it has one.
        needs: By symbol, the files of all that it calls, each after those that it calls itself.
    """

    def __init__(self, codegen: Any, name: str, most_lines: float) -> None:
        super().__init__(codegen, name)
        self.symbol, self.most_lines, self._is_large = "", most_lines, False
        self.file: ObjectFile | None = None
        self.needs: dict[str, ObjectFile] = {}

    @property
    def files(self) -> list[ObjectFile]:
        """All that has to be loaded to run it, in order. Empty if it is only ever copied."""
        return [*self.needs.values(), self.file] if self.file else []

    def adopt(self, files: list[ObjectFile]) -> None:
        """Take the `files` of an earlier compilation, in place of any IR."""
        *needs, self.file = files
        self.symbol, self.needs = self.file.symbol, {file.symbol: file for file in needs}
        for file in files:
            load(file)
        self._finalized = True

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, Library):
            self.needs |= library.needs
            if library.file:
                self.needs[library.symbol] = library.file
                return
        super().add_linking_library(library)

    def _get_module_for_linking(self) -> Any:
        # A function that is not ours links everything in. This one is loaded, so it can be called.
        return llvm.parse_assembly("") if self.file else super()._get_module_for_linking()

    def _optimize_functions(self, module: Any) -> None:
        if self.most_lines:
            super()._optimize_functions(module)
        else:  # it is neither measured nor copied, so optimising the whole will do
            module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        module = self._final_module
        self._is_large = self.most_lines < math.inf and str(module).count("\n  ") > self.most_lines
        if self._is_large:
            for variable in module.global_variables:
                if variable.name.startswith(_ENVIRONMENT):
                    variable.linkage = "linkonce_odr"  # so that those not in use are dropped
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        if self._is_large:
            names = (variable.name for variable in self._final_module.global_variables)
            used = tuple(filter(None, map(lookup_environment, names)))
            data = self.codegen._tm.emit_object(self._final_module)
            self.file = ObjectFile(self.symbol, data, used, not self.has_dynamic_globals)
            load(self.file)
