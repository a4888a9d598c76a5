"""The Python client of a running service. It imports no engine, and so no Numba."""
