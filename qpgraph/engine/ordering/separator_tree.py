"""Sep_Tree of Djidjev, Pantziou and Zaroliagis: an outerplanar network, halved again and again at pairs.

Peeling gives the tree that the paper takes from the faces. A node's parent is the first of its pair to be
peeled, and that pair separates the node's subtree from everything else. Placing a pair in the order cuts
the tree there. So the tree falls into pieces, and each of O(log n) rounds places one pair in every piece.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.ordering.fill import postorder
from qpgraph.engine.ordering.peeling import Peeling
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel

_MOST_ATTACHED = 6
"""The paper's three pairs. A piece with more attached nodes is cut so as to share them out evenly."""
_LARGEST_SHARE = 0.75
"""Any other piece is cut at the cheapest pair that leaves neither side more of it than this."""


class _Tree(NamedTuple):
    """Nodes are numbered in postorder. One more number stands for "no node", and counts as placed."""

    pair: Ints
    """A row per node: its parent, and the other of its pair."""
    placed: Flags
    unplaced: Ints
    """How many of a node's pair have yet to be placed. With none, the node is the root of a piece."""
    root: Ints
    size: Ints
    """The unplaced nodes of a node's subtree, within its piece."""
    held: Ints
    """The placed nodes of the same subtree. With the root's pair, they are those attached to the piece."""


class _Best(NamedTuple):
    """For the root of each piece, the node whose pair is the best found so far."""

    node: Ints
    imbalance: Floats
    cost: Floats


def separator_order(peeling: Peeling) -> Ints:
    """An order of logarithmic height for a network that peeled away entirely."""
    count = len(peeling.nodes)
    by_turn = _pairs(peeling, peeling.nodes)[:, 0]
    nodes = peeling.nodes[postorder(np.where(by_turn == count, np.int32(NONE), by_turn))[0]]
    tree = _Tree(_pairs(peeling, nodes), np.arange(count + 1) == count, *np.zeros((4, count), np.int32))
    best = _Best(np.zeros(count, np.int32), np.zeros(count), np.zeros(count))
    levels = np.log2(np.arange(1, count + 2))
    order, left = np.empty(count, np.int32), count
    live = np.arange(count, dtype=np.int32)
    while left:
        _measure_pieces(tree, live)
        _choose_pairs(tree, live, levels, best)
        left = _place_pairs(tree, live, best, order, left)
        live = live[tree.size[tree.root[live]] > 1]
    return nodes[order]


def _pairs(peeling: Peeling, nodes: Ints) -> Ints:
    """The pair of each of `nodes`, as ascending places in that list."""
    place = np.full(len(nodes) + 1, len(nodes), np.int32)
    place[nodes] = np.arange(len(nodes))
    return np.sort(place[peeling.pair[nodes]], axis=1)


@hot_kernel
def _measure_pieces(tree: _Tree, live: Ints) -> None:
    for index in range(len(live) - 1, -1, -1):
        node = live[index]
        parent = tree.pair[node, 0]
        tree.unplaced[node] = 2 - tree.placed[parent] - tree.placed[tree.pair[node, 1]]
        tree.root[node] = tree.root[parent] if tree.unplaced[node] else node
        tree.held[node] = tree.placed[node]
        tree.size[node] = 1 - tree.placed[node]
    for node in live:
        if tree.unplaced[node]:
            tree.size[tree.pair[node, 0]] += tree.size[node]
            tree.held[tree.pair[node, 0]] += tree.held[node]


@hot_kernel
def _choose_pairs(tree: _Tree, live: Ints, levels: Floats, best: _Best) -> None:
    no_node = len(tree.pair)
    for index in range(len(live) - 1, -1, -1):
        node = live[index]
        root, new = tree.root[node], tree.unplaced[node]
        if node == root:
            best.node[root], best.imbalance[root] = NONE, np.inf
            continue
        size = tree.size[root]
        attached = tree.held[root] + (tree.pair[root, 0] != no_node) + (tree.pair[root, 1] != no_node)
        inner, inner_attached = tree.size[node], tree.held[node] + 1 + (tree.pair[node, 1] != no_node)
        outer, outer_attached = size - inner - new, attached - tree.held[node] + new
        if attached > _MOST_ATTACHED:
            imbalance = float(max(inner_attached, outer_attached, _MOST_ATTACHED))
        else:
            imbalance = max(float(max(inner, outer)), _LARGEST_SHARE * size)
        # Arcs that the piece's nodes will scan: those of the new pair, then about four for each level below.
        cost = size * new * (attached + (new - 1) / 2)
        cost += inner * (4 * levels[inner] + 2 * inner_attached)
        cost += outer * (4 * levels[outer] + 2 * outer_attached)
        if imbalance < best.imbalance[root] or (imbalance == best.imbalance[root] and cost < best.cost[root]):
            best.node[root], best.imbalance[root], best.cost[root] = node, imbalance, cost


@hot_kernel
def _place_pairs(tree: _Tree, live: Ints, best: _Best, order: Ints, left: int) -> int:
    """Fill `order` backwards from `left`, and return how many nodes are left then."""
    for root in live:
        if tree.root[root] == root:
            for end in range(2):
                node = root if best.node[root] == NONE else tree.pair[best.node[root], 1 - end]
                if not tree.placed[node]:
                    tree.placed[node] = True
                    left -= 1
                    order[left] = node
    return left
