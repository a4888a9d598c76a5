"""The arrays that kernels take. Kernels are compiled per dtype, so these names are exact."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE = -1
"""Stands where there is no node, link or arc."""


def lengthened(array: NDArray[Any], length: int) -> NDArray[Any]:
    """`array` with zeros added up to `length`. It is used up, since the two may share their memory.

    The result is the start of a longer array, so that most later calls copy nothing.
    """
    room = array.base
    if not isinstance(room, np.ndarray) or len(room) < length:
        room = np.zeros(length + length // 16, array.dtype)
        room[: len(array)] = array
    return room[:length]
