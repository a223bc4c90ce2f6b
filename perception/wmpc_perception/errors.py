"""The released import path of `wmpc_base.errors`."""

from wmpc_base.errors import InputError as InputError
