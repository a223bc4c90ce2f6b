"""The released import path of `wmpc_base.errors`."""

from wmpc_base.errors import InputError, one_of

__all__ = ["InputError", "one_of"]
