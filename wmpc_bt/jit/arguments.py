"""Passing our named tuples between kernels by reference.

Numba passes a tuple as all of its scalars, some 300 for a `Geometry`. It also copies them, and
counts a reference to each array, at every use. That is slow to compile, and slow to run.
"""

from collections import Counter
from typing import Any

from numba.core import cgutils, ir, types
from numba.core.datamodel import default_manager, models
from numba.core.lowering import Lower


class ByReference(models.TupleModel):
    """A named tuple that is a pointer when it is an argument."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind)
        self._pointer = self.get_value_type().as_pointer()

    def get_argument_type(self) -> Any:
        return self._pointer

    def as_argument(self, builder: Any, value: Any) -> Any:
        return getattr(value, "home", None) or cgutils.alloca_once_value(builder, value)

    def from_argument(self, builder: Any, pointer: Any) -> Any:
        return read(builder, pointer)


def read(builder: Any, pointer: Any) -> Any:
    """Load an argument or its field. It never changes, so its `home` may be passed on for it."""
    value = builder.load(pointer)
    value.home = pointer
    return value


def _model(manager: Any, kind: Any) -> Any:
    ours = kind.instance_class.__module__.startswith("wmpc_bt.")
    return (ByReference if ours else models.TupleModel)(manager, kind)


default_manager.register(types.NamedTuple, _model)


class BorrowingLower(Lower):
    """Uses arguments where they are, since the caller keeps them alive."""

    def setup_function(self, fndesc: Any) -> None:
        super().setup_function(fndesc)
        self._borrowed: dict[str, Any] = {}
        self._assignments = Counter(
            each.target.name for b in self.blocks.values() for each in b.find_insts(ir.Assign)
        )
        for model in map(default_manager.lookup, fndesc.argtypes):
            for argument in self.function.args if isinstance(model, ByReference) else ():
                if argument.type is model.get_argument_type():
                    # Then a write to an array cannot change a field, and its load can leave a loop.
                    argument.add_attribute("noalias")
                    size = self.context.get_abi_sizeof(model.get_value_type())
                    argument.attributes.dereferenceable = size
                    argument.attributes.align = self.context.get_abi_alignment(
                        model.get_value_type()
                    )

    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.Assign) and self._can_borrow(inst.target.name, inst.value):
            self._borrowed[inst.target.name] = self.fnargs[inst.value.index]
        elif not (isinstance(inst, ir.Del) and inst.value in self._borrowed):
            super().lower_inst(inst)

    def loadvar(self, name: str) -> Any:
        return self._borrowed[name] if name in self._borrowed else super().loadvar(name)

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op == "getattr" and isinstance(
            kind := self.typeof(expr.value.name), types.NamedTuple
        ):
            home = getattr(self.loadvar(expr.value.name), "home", None)
            if home and expr.attr in kind.fields:
                index = kind.fields.index(expr.attr)
                field = read(self.builder, cgutils.gep_inbounds(self.builder, home, 0, index))
                self.incref(kind[index], field)
                return self.context.cast(self.builder, field, kind[index], resty)
        return super().lower_expr(resty, expr)

    def _can_borrow(self, name: str, value: Any) -> bool:
        return (
            isinstance(value, ir.Arg)
            and self._assignments[name] == 1
            and self.typeof(name) == self.typeof(f"arg.{value.name}")
        )
