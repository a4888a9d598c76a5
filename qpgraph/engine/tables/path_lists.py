"""Writes out the paths of many pairs in flat arrays, and a digest by which to tell which pairs have changed.

The paths are found as a single query finds them, so that ties break the same way.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.index.floors import Probes
from qpgraph.engine.index.pairs import Index, probed_path, useful_levels
from qpgraph.engine.index.tree_query import TreeQuery
from qpgraph.engine.paths import LINK, NODE, Measures, PathBuffer
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints, Longs
from qpgraph.engine.primitives.envelope import lower_envelope
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import at_most
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS, Search, least_lead_path
from qpgraph.engine.tables.bounded import Breakpoints, Records, record_path
from qpgraph.engine.tables.pool import enlarged
from qpgraph.engine.tables.roots import RootTable

_FIRST_HOPS_PER_PAIR = 32

# The multiplier of SplitMix64, as a signed number.
_MIXER = 0xBF58476D1CE4E5B9 - 2**64


class PathLists(NamedTuple):
    """Pair `i` has the paths from `first_path[i]`, and path `p` the hops from `first_hop[p]`, up to the next.

    A path has a `lead` or cost, and is the best from the size or offset `start`, which is NaN if it never is.
    A hop goes by the link in row `link` to `node`. A pair of one node twice has no path.
    """

    first_path: Longs
    first_hop: Longs
    lead: Floats
    capacity: Floats
    start: Floats
    bottleneck: Ints
    link: Ints
    node: Ints


def list_useful(engine: Engine, sources: Ints, targets: Ints) -> PathLists:
    """The useful paths of each pair."""
    index, levels, metric = engine.index("time"), engine.levels, engine.metrics["time"]
    with engine.workspace() as workspace:

        def fill(lists: PathLists, done: int) -> int:
            pairs = workspace.buffer, sources, targets, lists, done
            if len(levels) == 0:
                return len(targets)
            if index is None:
                return _search_useful(engine.graph, metric, workspace.search, NO_LOWER_BOUNDS, *pairs)
            return _query_useful(index, workspace.query, workspace.probes, levels, *pairs)

        lists = _filled(len(targets), fill)
    longest = int(np.diff(lists.first_path).max(initial=0))
    _mark_starts(lists, np.ones(longest), np.empty(longest, np.int32), np.empty(longest))
    return lists


def list_cheapest(engine: Engine, table: RootTable, targets: Ints) -> PathLists:
    """The paths from the table's root to each target that are cheapest for some offset."""
    stack = np.empty(table.records.hops[-1], np.int32)
    with engine.workspace() as workspace:
        return _filled(
            len(targets),
            lambda lists, done: _copy_cheapest(
                engine.graph, *table, stack, workspace.buffer, targets, lists, done
            ),
        )


def digests_of(lists: PathLists, node_digest: Longs, link_digest: Longs) -> Longs:
    """For each pair, a number that changes with anything in its paths. It is 0 only where there are none."""
    digests = np.zeros(len(lists.first_path) - 1, np.int64)
    _digest(
        lists,
        lists.lead.view(np.int64),
        lists.capacity.view(np.int64),
        node_digest,
        link_digest,
        digests,
    )
    return digests


def fingerprints_of(engine: Engine, table: RootTable, node_digest: Longs, link_digest: Longs) -> Longs:
    """For each node, a number that changes whenever its digest would, found without spelling out any path."""
    of_record, of_node = np.zeros(len(table.records.cost), np.int64), np.zeros(len(node_digest), np.int64)
    cost_bits = table.records.cost.view(np.int64)
    _fingerprint(engine.graph, *table[1:], cost_bits, node_digest, link_digest, of_record, of_node)
    return of_node


def _filled(pair_count: int, fill: Callable[[PathLists, int], int]) -> PathLists:
    """Call `fill`, which returns how many pairs it has done, with ever longer arrays until that is all."""
    length, done = _FIRST_HOPS_PER_PAIR * pair_count + 1, 0
    lead, capacity, start = np.empty((3, length))
    bottleneck, link, node = np.empty((3, length), np.int32)
    first_path, first_hop = np.zeros(pair_count + 1, np.int64), np.zeros(length, np.int64)
    lists = PathLists(first_path, first_hop, lead, capacity, start, bottleneck, link, node)
    while (done := fill(lists, done)) < pair_count:
        length *= 4
        paths = lists.first_path[done]
        kept = (paths + 1,) * 5 + (lists.first_hop[paths],) * 2
        columns = (enlarged(column, used, length) for column, used in zip(lists[1:], kept, strict=True))
        lists = PathLists._make((first_path, *columns))
    return lists


@inlined
def _add_path(lists: PathLists, path: int, buffer: PathBuffer, measures: Measures) -> bool:
    """Copy the path on `buffer`. Return whether it fits. The arrays hold as many paths as hops."""
    hops, lead, capacity, bottleneck = measures
    first = lists.first_hop[path]
    if first + hops >= len(lists.link):
        return False
    for hop in range(hops):
        lists.link[first + hop], lists.node[first + hop] = buffer[LINK, hop] >> 1, buffer[NODE, hop + 1]
    lists.lead[path], lists.capacity[path], lists.bottleneck[path] = lead, capacity, bottleneck >> 1
    lists.first_hop[path + 1] = first + hops
    return True


@hot_kernel
def _query_useful(
    index: Index,
    query: TreeQuery,
    probes: Probes,
    levels: Floats,
    buffer: PathBuffer,
    sources: Ints,
    targets: Ints,
    lists: PathLists,
    done: int,
) -> int:
    for pair in range(done, len(targets)):
        source, target, first = as_int(sources[pair]), as_int(targets[pair]), lists.first_path[pair]
        count = 0 if source == target else useful_levels(index, query, probes, levels, source, target)
        for path in range(count):
            found = probed_path(index, query, probes, buffer, levels, source, target, path, count)
            if not _add_path(lists, first + path, buffer, found):
                return pair
        lists.first_path[pair + 1] = first + count
    return len(targets)


@hot_kernel
def _search_useful(
    graph: Graph,
    metric: Metric,
    search: Search,
    lower_bounds: Floats,
    buffer: PathBuffer,
    sources: Ints,
    targets: Ints,
    lists: PathLists,
    done: int,
) -> int:
    for pair in range(done, len(targets)):
        source, target, path, floor = (
            as_int(sources[pair]),
            as_int(targets[pair]),
            lists.first_path[pair],
            0.0,
        )
        while source != target:
            found = least_lead_path(
                graph, metric, search, buffer, lower_bounds, source, target, floor, np.inf
            )
            hops, lead, floor, _ = found
            if hops == NONE:
                break
            if path > lists.first_path[pair] and at_most(lead, lists.lead[path - 1]):
                path -= 1
            if not _add_path(lists, path, buffer, found):
                return pair
            path += 1
        lists.first_path[pair + 1] = path
    return len(targets)


@hot_kernel
def _copy_cheapest(
    graph: Graph,
    root: int,
    records: Records,
    breakpoints: Breakpoints,
    stack: Ints,
    buffer: PathBuffer,
    targets: Ints,
    lists: PathLists,
    done: int,
) -> int:
    for pair in range(done, len(targets)):
        target, path = targets[pair], lists.first_path[pair]
        for place in range(breakpoints.first[target], 0 if target == root else breakpoints.first[target + 1]):
            record = as_int(breakpoints.record[place])
            hops = record_path(graph, records, record, root, stack, buffer)
            if not _add_path(lists, path, buffer, (hops, records.cost[record], np.inf, NONE)):
                return pair
            lists.start[path] = breakpoints.start[place]
            path += 1
        lists.first_path[pair + 1] = path
    return len(targets)


@hot_kernel
def _mark_starts(lists: PathLists, ones: Floats, kept: Ints, starts: Floats) -> None:
    for pair in range(len(lists.first_path) - 1):
        first, last = lists.first_path[pair], lists.first_path[pair + 1]
        for path in range(first, last):
            lists.start[path] = np.nan
        count = lower_envelope(lists.lead[first:last], ones, lists.capacity[first:last], kept, starts)
        for interval in range(count):
            lists.start[first + kept[interval]] = starts[interval]


@hot_kernel
def _digest(
    lists: PathLists,
    lead_bits: Longs,
    capacity_bits: Longs,
    node_digest: Longs,
    link_digest: Longs,
    digests: Longs,
) -> None:
    for pair in range(len(digests)):
        digest = 0
        for path in range(lists.first_path[pair], lists.first_path[pair + 1]):
            digest = _mixed(_mixed(digest, lead_bits[path]), capacity_bits[path])
            for hop in range(lists.first_hop[path], lists.first_hop[path + 1]):
                link = lists.link[hop]
                digest = _mixed(digest, link_digest[link] + (link == lists.bottleneck[path]))
                digest = _mixed(digest, node_digest[lists.node[hop]])
            digests[pair] = digest | 1


@hot_kernel
def _fingerprint(
    graph: Graph,
    records: Records,
    breakpoints: Breakpoints,
    cost_bits: Longs,
    node_digest: Longs,
    link_digest: Longs,
    of_record: Longs,
    of_node: Longs,
) -> None:
    for record in range(1, len(of_record)):  # Each comes after its parent.
        link = records.link[record]
        over = _mixed(of_record[records.parent[record]], link_digest[link >> 1])
        of_record[record] = _mixed(over, node_digest[graph.target[link]])
    for node in range(len(of_node)):
        for record in breakpoints.record[breakpoints.first[node] : breakpoints.first[node + 1]]:
            of_node[node] = _mixed(_mixed(of_node[node], cost_bits[record]), of_record[record])


@inlined
def _mixed(digest: int, value: int) -> int:
    for _ in range(2):
        digest = (digest ^ value) * _MIXER
        value = (digest >> 32) & 0xFFFFFFFF
    return digest ^ value
