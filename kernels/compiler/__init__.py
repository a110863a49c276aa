"""The decorators, and all that touches Numba's internals. Known to work on Numba 0.61 and 0.68."""
