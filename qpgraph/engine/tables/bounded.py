"""Crippa's least-cost paths of bounded length from one root, and the offset breakpoints that they give."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import BACKWARD, FORWARD, Graph, Metric, other_end
from qpgraph.engine.paths import PathBuffer, begin, extend
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.envelope import lower_envelope
from qpgraph.engine.primitives.jit import hot_kernel
from qpgraph.engine.primitives.rounding import NOISE

BYTES_PER_RECORD = 36
"""A record, and the breakpoint that it may own."""

_FIRST_RECORDS_PER_NODE = 64


class Records(NamedTuple):
    """A record is a path that is cheaper than all with fewer links: its `parent` record, and then `link`.

    `last[v]` is the cheapest record of node `v`, and `shorter` leads on through those with ever fewer hops.
    """

    cost: Floats
    hops: Ints
    link: Ints
    parent: Ints
    shorter: Ints
    last: Ints


class Breakpoints(NamedTuple):
    """The `i`th node asked for has the places from `first[i]` to `first[i + 1]`.

    Each names the `record` that is cheapest from the offset `start` to the next.
    """

    first: Ints
    record: Ints
    start: Floats


class _Rounds(NamedTuple):
    """For each node, its cheapest path so far; and the nodes that gained a record in the last two rounds.

    `scale` is a path's sum of absolute costs, to which its rounding noise is proportional.
    """

    cost: Floats
    scale: Floats
    node: Ints
    node_scale: Floats


def bounded_paths(
    graph: Graph, metric: Metric, cost: Floats, root: int, deadline: Ints, most_records: int
) -> Records | None:
    """The records over the open links of `metric` that reach each node `v` within `deadline[v]` hops.

    None if there are more than `most_records`.
    """
    count = len(graph.transit)
    length = min(_FIRST_RECORDS_PER_NODE * count, most_records)
    while length > 0:
        hops, link, parent, shorter = (np.empty(length, np.int32) for _ in range(4))
        records = Records(np.empty(length), hops, link, parent, shorter, np.full(count, NONE, np.int32))
        rounds = _Rounds(
            np.full(count, np.inf), np.zeros(count), np.empty((2, count), np.int32), np.empty(count)
        )
        if used := _extend_in_rounds(graph, metric.capacity, cost, root, deadline, records, rounds):
            return Records._make((*(column[:used].copy() for column in records[:-1]), records.last))
        length = min(8 * length, most_records) if length < most_records else 0
    return None


def breakpoints_of(records: Records, nodes: Ints, most_hops: int) -> Breakpoints:
    """For each of the distinct `nodes`, the lower envelope of its records of at most `most_hops`."""
    longest = int(records.hops[-1]) + 1
    length = min(len(records.cost), len(nodes) * longest)
    found = Breakpoints(np.zeros(len(nodes) + 1, np.int32), np.empty(length, np.int32), np.empty(length))
    _envelop(records, nodes, most_hops, found, np.ones((3, longest)), np.empty(longest, np.int32))
    return Breakpoints(
        found.first, found.record[: found.first[-1]].copy(), found.start[: found.first[-1]].copy()
    )


def deadlines_for(graph: Graph, metric: Metric, target: int, most_hops: int) -> Ints:
    """The most hops with which each node can be reached, if `target` is to be within `most_hops`."""
    deadline, queue = np.full((2, len(graph.transit)), NONE, np.int32)
    _count_down(graph, metric.capacity, target, most_hops, deadline, queue)
    return deadline


@hot_kernel
def record_path(
    graph: Graph, records: Records, record: int, root: int, stack: Ints, buffer: PathBuffer
) -> int:
    """Put the path of `record` on `buffer`, and return its hops. `stack` holds a link per node."""
    length = records.hops[record]
    for hop in range(length - 1, -1, -1):
        stack[hop], record = records.link[record], records.parent[record]
    node, hops = root, begin(buffer, root)
    for hop in range(length):
        node = other_end(graph, stack[hop], node)
        hops = extend(buffer, hops, stack[hop], node)
    return hops


@hot_kernel
def _extend_in_rounds(
    graph: Graph, capacity: Floats, cost: Floats, root: int, deadline: Ints, records: Records, rounds: _Rounds
) -> int:
    """Bellman and Ford's method. Return the count of records, or 0 if they do not fit.

    Round `hops` extends the records of the round before, from `start` to `stop`, and never a newer one. Of
    equally cheap records the one with the lowest last link stays, whatever the order of the offers.
    """
    records.cost[0], records.hops[0], records.link[0] = 0.0, 0, NONE
    records.parent[0], records.shorter[0], records.last[root] = NONE, NONE, 0
    # A root without transit may lie on a negative cycle, which no path is to go round.
    rounds.cost[root], rounds.node[0, 0] = -np.inf, root
    start, stop, used = 0, 1, 1
    for hops in range(1, len(deadline)):
        tails, heads = rounds.node[(hops - 1) & 1], rounds.node[hops & 1]
        for place in range(stop - start):
            rounds.node_scale[place] = rounds.scale[tails[place]]
        for parent in range(start, stop):
            tail = tails[parent - start]
            if tail != root and not graph.transit[tail]:
                continue
            for slot in range(graph.first[FORWARD, tail], graph.first[FORWARD, tail + 1]):
                link, head = graph.link[FORWARD, slot], graph.neighbour[FORWARD, slot]
                total = records.cost[parent] + cost[link]
                if total > rounds.cost[head] or hops > deadline[head] or capacity[link] == 0:
                    continue
                record, scale = records.last[head], rounds.node_scale[parent - start] + abs(cost[link])
                if record >= stop:
                    if total == rounds.cost[head] and link > records.link[record]:
                        continue
                elif total >= rounds.cost[head] - NOISE * max(scale, rounds.scale[head]):
                    continue
                elif used == len(records.cost):
                    return 0
                else:
                    records.shorter[used], records.hops[used], heads[used - stop] = record, hops, head
                    record = records.last[head] = used
                    used += 1
                records.cost[record], records.link[record], records.parent[record] = total, link, parent
                rounds.cost[head], rounds.scale[head] = total, scale
        if used == stop:
            break
        start, stop = stop, used
    return used


@hot_kernel
def _envelop(
    records: Records, nodes: Ints, most_hops: int, found: Breakpoints, lines: Floats, owner: Ints
) -> None:
    """A record is the line `cost + offset * hops`. The last row of `lines` stays all ones."""
    for place in range(len(nodes)):
        count, record, first = 0, records.last[nodes[place]], found.first[place]
        while record != NONE:
            if records.hops[record] <= most_hops:
                lines[0, count], lines[1, count] = records.cost[record], records.hops[record]
                owner[count] = record
                count += 1
            record = records.shorter[record]
        kept = found.record[first:]
        count = lower_envelope(lines[0, :count], lines[1], lines[2], kept, found.start[first:])
        for interval in range(count):
            kept[interval] = owner[kept[interval]]
        found.first[place + 1] = first + count


@hot_kernel
def _count_down(
    graph: Graph, capacity: Floats, target: int, most_hops: int, deadline: Ints, queue: Ints
) -> None:
    """A breadth-first search back from `target`."""
    deadline[target], queue[0] = most_hops, target
    taken, added = 0, 1
    while taken < added and deadline[queue[taken]] > 0:
        node = queue[taken]
        taken += 1
        for slot in range(graph.first[BACKWARD, node], graph.first[BACKWARD, node + 1]):
            before = graph.neighbour[BACKWARD, slot]
            if (
                deadline[before] == NONE
                and graph.transit[before]
                and capacity[graph.link[BACKWARD, slot]] > 0
            ):
                deadline[before], queue[added] = deadline[node] - 1, before
                added += 1
