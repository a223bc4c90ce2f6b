"""How Numba is made to compile and load the kernels of `wmpc_bt.compiled` quickly."""
