"""Searches from one node to all: by cost, and by the time that a size takes."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import FORWARD, Graph, Metric, other_end
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.heap import Heap, new_heap, pop, push
from qpgraph.engine.primitives.jit import hot_kernel
from qpgraph.engine.primitives.rounding import NOISE, at_most, sending_time


class Tree(NamedTuple):
    """For each node, its best path's time or cost, infinite where there is none, and its last link."""

    value: Floats
    link: Ints
    hops: Ints
    lead: Floats
    capacity: Floats


class _Labels(NamedTuple):
    """Paths waiting their turn. A path's lead is its key in the heap."""

    node: Ints
    link: Ints
    hops: Ints
    capacity: Floats


def _new_tree(graph: Graph) -> Tree:
    value, lead = np.full((2, len(graph.transit)), np.inf)
    link, hops = np.full((2, len(graph.transit)), NONE, np.int32)
    return Tree(value, link, hops, lead, np.zeros(len(graph.transit)))


def time_tree(
    graph: Graph, metric: Metric, source: int, size: float, discrete: bool, floor: float, within: float
) -> Tree:
    """The quickest path to each node that is reached `within` that time, over links of at least `floor`."""
    most = 2 * graph.link.shape[1] + 1
    while True:
        node, link, hops = np.empty((3, most), np.int32)
        tree, labels = _new_tree(graph), _Labels(node, link, hops, np.empty(most))
        if _grow_by_time(graph, metric, tree, labels, new_heap(most), source, size, discrete, floor, within):
            return tree
        most *= 4


def cost_tree(
    graph: Graph, metric: Metric, cost: Floats, potential: Floats, source: int, within: float
) -> Tree:
    """The least-cost path to each node, chosen by `metric` and added up by `cost`.

    With negative costs `potential` serves as lower bounds, and the search cannot stop early.
    """
    tree = _new_tree(graph)
    _grow_by_cost(graph, metric, cost, potential, tree, new_heap(graph.link.shape[1] + 1), source, within)
    tree.value[tree.value > within + NOISE * abs(within)] = np.inf
    return tree


@hot_kernel
def _grow_by_time(
    graph: Graph,
    metric: Metric,
    tree: Tree,
    labels: _Labels,
    heap: Heap,
    source: int,
    size: float,
    discrete: bool,
    floor: float,
    within: float,
) -> bool:
    """Take paths in order of lead. Return whether `labels` held them all.

    Part of a quickest path need not be quickest itself. But a path with more lead than another to the same
    node, and no less time, stays behind however both go on: only the others are extended.
    """
    labels.node[0], labels.link[0], labels.hops[0], labels.capacity[0] = source, NONE, 0, np.inf
    count, waiting = 1, push(heap, 0, 0.0, 0)
    while waiting > 0:
        lead, label = heap.key[0], heap.item[0]
        waiting = pop(heap, waiting)
        node, capacity = labels.node[label], labels.capacity[label]
        time = lead + sending_time(size, capacity, discrete)
        if at_most(tree.value[node], time):
            continue
        tree.value[node], tree.lead[node], tree.capacity[node] = time, lead, capacity
        tree.link[node], tree.hops[node] = labels.link[label], labels.hops[label]
        if node != source and not graph.transit[node]:
            continue
        for slot in range(graph.first[FORWARD, node], graph.first[FORWARD, node + 1]):
            link, beyond = graph.link[FORWARD, slot], graph.neighbour[FORWARD, slot]
            onward_lead, onward_capacity = lead + metric.lead[link], min(capacity, metric.capacity[link])
            if onward_capacity == 0 or onward_capacity < floor:
                continue
            onward_time = onward_lead + sending_time(size, onward_capacity, discrete)
            if onward_time < tree.value[beyond] and at_most(onward_time, within):
                if count == len(labels.node):
                    return False
                labels.node[count], labels.link[count] = beyond, link
                labels.hops[count], labels.capacity[count] = labels.hops[label] + 1, onward_capacity
                waiting = push(heap, waiting, onward_lead, count)
                count += 1
    return True


@hot_kernel
def _grow_by_cost(
    graph: Graph,
    metric: Metric,
    cost: Floats,
    potential: Floats,
    tree: Tree,
    heap: Heap,
    source: int,
    within: float,
) -> None:
    """Dijkstra's search. A node is settled once it has hops; until then `tree.lead` is its best so far."""
    directed = len(potential) > 0
    tree.lead[source] = 0.0
    waiting = push(heap, 0, -np.inf, source)
    while waiting > 0 and (directed or at_most(heap.key[0], within)):
        node = heap.item[0]
        waiting = pop(heap, waiting)
        if tree.hops[node] != NONE:
            continue
        if node == source:
            tree.value[node], tree.hops[node] = 0.0, 0
        else:
            parent = other_end(graph, tree.link[node], node)
            tree.value[node], tree.hops[node] = (
                tree.value[parent] + cost[tree.link[node]],
                tree.hops[parent] + 1,
            )
        for slot in range(graph.first[FORWARD, node], graph.first[FORWARD, node + 1]):
            link, beyond = graph.link[FORWARD, slot], graph.neighbour[FORWARD, slot]
            lead = tree.lead[node] + metric.lead[link]
            passable = node == source or graph.transit[node]
            if (
                passable
                and metric.capacity[link] > 0
                and tree.hops[beyond] == NONE
                and lead < tree.lead[beyond]
            ):
                tree.lead[beyond], tree.link[beyond] = lead, link
                waiting = push(heap, waiting, lead + potential[beyond] if directed else lead, beyond)
