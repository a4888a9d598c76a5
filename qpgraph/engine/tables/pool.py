"""Lee and Papadopoulou's table: each pair's useful paths (their matrix P) and intervals (matrix M)."""

from typing import Any, NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph, Metric, other_end
from qpgraph.engine.paths import Measures, PathBuffer, begin, extend, measure
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.envelope import lower_envelope
from qpgraph.engine.primitives.jit import hot_kernel, inlined, kernel

BYTES_PER_PAIR, BYTES_PER_PATH = 8, 36


class TableTooLargeError(Exception):
    """The table would hold about `paths` useful paths, which is more than its memory allows."""

    def __init__(self, paths: int) -> None:
        super().__init__(paths)
        self.paths = paths


class Pool(NamedTuple):
    """Each path is the path `left`, then `link`, then the path `right`, any of which may be NONE."""

    lead: Floats
    capacity: Floats
    link: Ints
    left: Ints
    right: Ints


class Table(NamedTuple):
    """The useful paths from `u` to `v` run from `start[u, v]` to `stop[u, v]`, ascending in both weights.

    A path is quickest for the sizes above the `size_to` before it, up to its own. So one that is never
    quickest repeats the `size_to` before it, or has -1.
    """

    pool: Pool
    start: Ints
    stop: Ints
    size_to: Floats


def new_pool(length: int) -> Pool:
    """A pool of so many paths. Those that are never written take no memory."""
    return Pool(np.empty(length), np.empty(length), *(np.empty(length, np.int32) for _ in range(3)))


def grown(pool: Pool, used: int, length: int) -> Pool:
    """A pool of a greater `length`, and the first `used` paths of this one."""
    return Pool._make(enlarged(column, used, length) for column in pool)


def enlarged(column: Any, used: int, length: int) -> Any:
    """An array of this `length` that begins as `column` does, and whose rest takes no memory yet."""
    larger = np.empty(length, column.dtype)
    larger[:used] = column[:used]
    return larger


@inlined
def put(pool: Pool, path: int, lead: float, capacity: float, left: int, link: int, right: int) -> None:
    """Write one path."""
    pool.lead[path], pool.capacity[path] = lead, capacity
    pool.left[path], pool.link[path], pool.right[path] = left, link, right


@hot_kernel
def mark_intervals(table: Table, sources: Ints, ones: Floats, kept: Ints, begins: Floats) -> None:
    """Fill in `size_to` for the pairs from `sources`. The other arrays are as long as any pair's list."""
    for source in sources:
        for target in range(len(table.start)):
            start, stop = table.start[source, target], table.stop[source, target]
            if stop == start + 1:
                table.size_to[start] = np.inf
            elif stop > start:
                leads, capacities = table.pool.lead[start:stop], table.pool.capacity[start:stop]
                count, interval, end = lower_envelope(leads, ones, capacities, kept, begins), 0, -1.0
                for path in range(stop - start):
                    if path == kept[interval]:
                        interval += 1
                        end = begins[interval] if interval < count else np.inf
                    table.size_to[start + path] = end


@kernel
def unpack_path(
    graph: Graph, metric: Metric, pool: Pool, path: int, source: int, buffer: PathBuffer
) -> Measures:
    """Put `path` on `buffer`, by going through its pointers in order."""
    node, hops = source, begin(buffer, source)
    waiting = [path for _ in range(0)]
    while path != NONE or waiting:
        if path != NONE:
            waiting.append(path)
            path = pool.left[path]
            continue
        path = waiting.pop()
        if pool.link[path] != NONE:
            node = other_end(graph, pool.link[path], node)
            hops = extend(buffer, hops, pool.link[path], node)
        path = pool.right[path]
    return measure(buffer, hops, metric)
