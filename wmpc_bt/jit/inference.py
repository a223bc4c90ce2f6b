"""Resolving each call once. Numba does so in every round of inference, and again for the IR."""

from collections.abc import Callable
from copy import copy
from functools import cache
from types import BuiltinFunctionType
from typing import Any

from numba.core import types

_operators: dict[Any, Any] = {}


def remembering(context: Any) -> Any:
    """A typing context like Numba's own, for compiling one function."""
    functions: dict[Any, Any] = {}

    def resolve_call(function: Any, args: Any, kws: Any) -> Any:
        if kws:
            return context.resolve_function_type(function, args, kws)
        # What a function resolves to may depend on the caller's options. An operator's does not.
        known = functions if isinstance(function, types.Type) else _operators
        # A constant index comes as its value, which may be a slice and then has no hash.
        key = function, *(each if isinstance(each, types.Type) else repr(each) for each in args)
        if key not in known:
            known[key] = context.resolve_function_type(function, args, kws)
        return known[key]

    def resolve_value(value: Any) -> Any:
        if isinstance(value, BuiltinFunctionType) and value.__module__ == "_operator":
            return _operator_type(context, value)
        return context.resolve_value_type(value)

    changed = copy(context)
    changed.resolve_function_type, changed.resolve_value_type = resolve_call, resolve_value
    return changed


@cache
def _operator_type(context: Any, operator: Callable[..., Any]) -> Any:
    kind = context.resolve_value_type(operator)
    resolve = cache(lambda args: kind.get_call_type(context, args, {}))
    twin = object.__new__(type(kind))  # `copy` would give the same type again
    vars(twin).update(vars(kind), get_call_type=lambda _, args, kws: resolve(tuple(args)))
    return twin
