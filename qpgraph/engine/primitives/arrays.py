"""Names for the array types that kernels take. Kernels are compiled per dtype, so these are exact."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE = -1
"""Stands where there is no node, link or arc."""
