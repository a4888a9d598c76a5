"""The rate that is held of each resource, as steps over time. A resource is a link, or one limit of a node.

The structure is persistent: a change copies only the chunks of steps that it touches, and appends them to a
pool that all versions share. So a version costs little, and its readers need no lock.
"""

import threading
from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.jit import as_int, direct, hot_kernel, inlined

ALL_OF_IT = 2.0**400
"""The rate of a hold of a whole link, unlimited or not. No real rate is near, and it adds exactly."""

MOMENT, HELD, ERROR = 0, 1, 2
"""A step: from `MOMENT` on, `HELD` is held. `ERROR` is what rounding took from it, so it never drifts."""

_FIRST, _LENGTH = 1, 2
_STEPS_PER_CHUNK, _SMALLEST_POOL = 64, 1024


class Timelines(NamedTuple):
    """`pool[root[resource]]` holds a count of chunks, and the rows after it list them in order of time.

    Each such row has its chunk's first `MOMENT`, its `_FIRST` row in the pool, and its `_LENGTH`. The first
    step of all is at minus infinity. A resource that is NONE or past the end of `root` has never been held.
    """

    root: Ints
    pool: Floats


IDLE = Timelines(np.empty(0, np.int32), np.empty((0, 3)))


class Reservations(NamedTuple):
    """Rates to add to resources from `start` until `end`. A negative rate takes one back."""

    resource: Ints
    start: Floats
    end: Floats
    rate: Floats


@inlined
def link_resource(link: int) -> int:
    """The resource of a directed link. Like the next two, this works on arrays as well."""
    return 2 * link


@inlined
def inflow_resource(node: int) -> int:
    """The resource of what enters a node."""
    return 4 * node + 1


@inlined
def outflow_resource(node: int) -> int:
    """The resource of what leaves a node."""
    return 4 * node + 3


class Occupancy:
    """One version of the timelines. Nothing is held from the moment `idle_from` on."""

    def __init__(self) -> None:
        self.timelines, self.idle_from = IDLE, -np.inf
        self._used, self._appending = [0], threading.Lock()

    def plus(self, reservations: Reservations) -> "Occupancy":
        """The next version. This one stays as it is."""
        if len(reservations.resource) == 0:
            return self
        after, (root, pool) = Occupancy(), self.timelines
        after.idle_from = max(self.idle_from, float(reservations.end.max()))
        missing = int(reservations.resource.max()) + 1 - len(root)
        root = np.append(root, np.full(missing, NONE, np.int32)) if missing > 0 else root.copy()
        with self._appending:
            done, self._used[0], needed = _reserve_all(Timelines(root, pool), self._used[0], reservations, 0)
        if not needed:
            after._used, after._appending = self._used, self._appending
        while needed:
            pool, used = _compacted(Timelines(root, pool), needed)
            done, after._used[0], needed = _reserve_all(Timelines(root, pool), used, reservations, done)
        after.timelines = Timelines(root, pool)
        return after


def _compacted(timelines: Timelines, needed: int) -> tuple[Floats, int]:
    """A new pool of the rows in use, to which `root` is made to point, and how many those are."""
    used = _copy_in_use(timelines, IDLE.pool)
    pool = np.empty((3 * used + needed + _SMALLEST_POOL, 3))
    _copy_in_use(timelines, pool)
    return pool, used


@inlined
def directory_of(timelines: Timelines, resource: int) -> int:
    """Where a resource's chunks are listed, or NONE."""
    return as_int(timelines.root[resource]) if resource < len(timelines.root) else NONE


@inlined
def step_at(pool: Floats, directory: int, moment: float) -> tuple[int, int]:
    """The rows of the chunk and of the step that are in force at `moment`."""
    chunk = _last_by(pool, directory + 1, int(pool[directory, 0]), moment)
    return chunk, _last_by(pool, int(pool[chunk, _FIRST]), int(pool[chunk, _LENGTH]), moment)


@inlined
def step_after(pool: Floats, directory: int, chunk: int, step: int) -> tuple[int, int, float]:
    """The next step's chunk, row and moment. After the last step, the moment is infinite."""
    if step + 1 < pool[chunk, _FIRST] + pool[chunk, _LENGTH]:
        return chunk, step + 1, pool[step + 1, MOMENT]
    if chunk == directory + pool[directory, 0]:
        return chunk, step, np.inf
    return chunk + 1, int(pool[chunk + 1, _FIRST]), pool[chunk + 1, MOMENT]


@direct
@hot_kernel
def most_held(timelines: Timelines, resource: int, start: float, end: float) -> float:
    """The highest rate that is held of a resource from `start` until `end`."""
    directory, most = directory_of(timelines, resource), 0.0
    if directory != NONE:
        chunk, step = step_at(timelines.pool, directory, start)
        while start < end:
            most = max(most, timelines.pool[step, HELD])
            chunk, step, start = step_after(timelines.pool, directory, chunk, step)
    return most


@inlined
def _last_by(pool: Floats, first: int, count: int, moment: float) -> int:
    while count > 1:
        half = count >> 1
        first += half if pool[first + half, MOMENT] <= moment else 0
        count -= half
    return first


@direct
@hot_kernel
def _reserve_all(
    timelines: Timelines, used: int, reservations: Reservations, done: int
) -> tuple[int, int, int]:
    """Go on from reservation `done`. Return how many are done, the rows used, and those that are lacking."""
    root, pool = timelines
    for at in range(done, len(reservations.resource)):
        resource, start, end = reservations.resource[at], reservations.start[at], reservations.end[at]
        if root[resource] == NONE:
            if used + 3 > len(pool):
                return at, used, 3
            _put(pool, used, 1.0, 0.0, 0.0)
            _put(pool, used + 1, -np.inf, used + 2.0, 1.0)
            _put(pool, used + 2, -np.inf, 0.0, 0.0)
            root[resource], used = used, used + 3
        directory = as_int(root[resource])
        count = int(pool[directory, 0])
        first, last = _last_by(pool, directory + 1, count, start), _last_by(pool, directory + 1, count, end)
        needed = (last - first + 1) * _STEPS_PER_CHUNK + count + 4
        if used + needed > len(pool):
            return at, used, needed
        stop = _copy_raised(pool, first, last, start, end, reservations.rate[at], used)
        root[resource], used = stop, _relist(pool, directory, first, last, used, stop)
    return len(reservations.resource), used, 0


@inlined
def _copy_raised(
    pool: Floats, first: int, last: int, start: float, end: float, rate: float, place: int
) -> int:
    """Copy the steps of these chunks to `place`, adding `rate` from `start` to `end`. Return the stop."""
    stop = place
    for chunk in range(first, last + 1):
        for step in range(int(pool[chunk, _FIRST]), int(pool[chunk, _FIRST] + pool[chunk, _LENGTH])):
            if step + 1 < pool[chunk, _FIRST] + pool[chunk, _LENGTH]:
                until = pool[step + 1, MOMENT]
            else:
                until = pool[chunk + 1, MOMENT] if chunk < last else np.inf
            moment = pool[step, MOMENT]
            while moment < until:
                held, error = pool[step, HELD], pool[step, ERROR]
                if start <= moment < end:
                    held, lost = _two_sum(held, rate)
                    held, error = _two_sum(held, error + lost)
                if stop == place or held != pool[stop - 1, HELD] or error != pool[stop - 1, ERROR]:
                    _put(pool, stop, moment, held, error)
                    stop += 1
                moment = start if moment < start else end if moment < end else np.inf
    return stop


@inlined
def _relist(pool: Floats, directory: int, first: int, last: int, place: int, stop: int) -> int:
    """List the chunks anew at `stop`, the steps from `place` replacing `first` to `last`. Return the end."""
    row, chunks = stop + 1, (stop - place - 1) // _STEPS_PER_CHUNK + 1
    for chunk in range(directory + 1, directory + 1 + int(pool[directory, 0])):
        if chunk < first or chunk > last:
            _put(pool, row, pool[chunk, MOMENT], pool[chunk, _FIRST], pool[chunk, _LENGTH])
            row += 1
        for left in range(chunks if chunk == first else 0, 0, -1):
            length = (stop - place) // left
            _put(pool, row, pool[place, MOMENT], float(place), float(length))
            row, place = row + 1, place + length
    _put(pool, stop, row - stop - 1.0, 0.0, 0.0)
    return row


@hot_kernel
def _copy_in_use(timelines: Timelines, copy: Floats) -> int:
    """Count the rows in use and, unless `copy` is empty, move them there."""
    root, pool, used = timelines.root, timelines.pool, 0
    for resource in range(len(root)):
        old, new = root[resource], used
        if old == NONE:
            continue
        count = int(pool[old, 0])
        used += 1 + count
        for chunk in range(1, 1 + count):
            first, length = int(pool[old + chunk, _FIRST]), int(pool[old + chunk, _LENGTH])
            if len(copy):
                _put(copy, new + chunk, pool[first, MOMENT], float(used), float(length))
                for step in range(first, first + length):
                    _put(copy, used + step - first, pool[step, MOMENT], pool[step, HELD], pool[step, ERROR])
            used += length
        if len(copy):
            _put(copy, new, float(count), 0.0, 0.0)
            root[resource] = new
    return used


@inlined
def _put(pool: Floats, row: int, first: float, second: float, third: float) -> None:
    pool[row, 0], pool[row, 1], pool[row, 2] = first, second, third


@inlined
def _two_sum(one: float, other: float) -> tuple[float, float]:
    """Knuth's error-free addition: the rounded sum, and exactly what rounding took from it."""
    total = one + other
    share = total - one
    return total, (one - (total - share)) + (other - share)
