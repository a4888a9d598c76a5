"""Numbers the distinct rows of a table of machine words, in the order in which they first occur."""

import secrets
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qpgraph.engine.primitives.arrays import NONE, Flags, Ints, Longs
from qpgraph.engine.primitives.jit import hot_kernel, inlined

Words = NDArray[np.uint64]

_BATCH = 512


class _Numbering(NamedTuple):
    """A hash table: `slots` holds the numbers of the `distinct` rows. The rest is scratch for one batch."""

    factor: np.uint64
    slots: Ints
    distinct: Words
    hashes: Words
    numbers: Longs
    differs: Flags


def number_rows(words: Words) -> tuple[Longs, Words]:
    """Each row's number, and the distinct rows."""
    numbers, distinct = np.empty(len(words), np.int64), np.empty_like(words)
    # A random multiplier keeps crafted input from forcing collisions. The result does not depend on it.
    factor = np.uint64(secrets.randbits(64) | 1)
    scratch = np.empty(_BATCH, np.uint64), np.empty(_BATCH, np.int64), np.empty(_BATCH, bool)
    row = count = 0
    while row < len(words):
        slots = np.full(4 << max(count + _BATCH, len(words) // 8).bit_length(), NONE, np.int32)
        row, count = _number(_Numbering(factor, slots, distinct, *scratch), words, numbers, row, count)
    return numbers, distinct[:count]


@hot_kernel
def _number(table: _Numbering, words: Words, numbers: Longs, row: int, count: int) -> tuple[int, int]:
    """Rehash the `count` known rows, then number from `row` until the table fills. Return both, updated."""
    for known in range(0, count, _BATCH):
        _number_batch(table, table.distinct[known : min(known + _BATCH, count)], table.numbers, known)
    while row < len(words) and 3 * (count + _BATCH) < len(table.slots):
        count = _number_batch(table, words[row : row + _BATCH], numbers[row:], count)
        row += _BATCH
    return row, count


@inlined
def _number_batch(table: _Numbering, words: Words, numbers: Longs, count: int) -> int:
    """Most rows are found in their first slot, by loops with no branch, whose cache misses overlap."""
    factor, slots, distinct, hashes, _, differs = table
    last_slot, (rows, columns) = len(slots) - 1, words.shape
    for column in range(columns):
        for row in range(rows):
            mixed = (words[row, column] ^ hashes[row] * np.uint64(column > 0)) * factor
            hashes[row] = mixed ^ mixed >> np.uint64(32)
    for row in range(rows):
        hashes[row] = hashes[row] * factor >> np.uint64(32) & np.uint64(last_slot)
        numbers[row] = slots[hashes[row]]
        differs[row] = numbers[row] == NONE
    for column in range(columns):
        for row in range(rows):
            differs[row] |= distinct[max(0, numbers[row]), column] != words[row, column]
    for row in range(rows):
        if not differs[row]:
            continue
        slot = np.int64(hashes[row])
        while slots[slot] != NONE and not _same(distinct, slots[slot], words, row):
            slot = (slot + 1) & last_slot
        if slots[slot] == NONE:
            slots[slot] = count
            for column in range(columns):
                distinct[count, column] = words[row, column]
            count += 1
        numbers[row] = slots[slot]
    return count


@inlined
def _same(one: Words, row: int, other: Words, other_row: int) -> bool:
    column = 0
    while column < one.shape[1] and one[row, column] == other[other_row, column]:
        column += 1
    return bool(column == one.shape[1])
