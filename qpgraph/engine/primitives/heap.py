"""A binary min-heap for kernels. The caller tracks its size, and allots a slot for every push."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.jit import inlined


class Heap(NamedTuple):
    """The least key, and its item, are at position 0."""

    key: Floats
    item: Ints


def new_heap(slots: int) -> Heap:
    """An empty heap. Slots that are never used take no memory."""
    return Heap(np.empty(slots), np.empty(slots, np.int32))


@inlined
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add `item`, and return the new size."""
    hole = size
    while hole > 0 and heap.key[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        heap.key[hole], heap.item[hole] = heap.key[parent], heap.item[parent]
        hole = parent
    heap.key[hole], heap.item[hole] = key, item
    return size + 1


@inlined
def pop(heap: Heap, size: int) -> int:
    """Drop the least item, and return the new size."""
    size -= 1
    key, item = heap.key[size], heap.item[size]
    hole, child = 0, 1
    while child < size:
        child += heap.key[child + 1] < heap.key[child]
        if heap.key[child] >= key:
            break
        heap.key[hole], heap.item[hole] = heap.key[child], heap.item[child]
        hole, child = child, 2 * child + 1
    heap.key[hole], heap.item[hole] = key, item
    return size
