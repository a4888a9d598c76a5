"""Compiles the kernels, or loads them from the cache, by asking small networks every kind of question."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qpgraph.api.demo import backbone
from qpgraph.network.data import NetworkData
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.network import Network
from qpgraph.sync.stored import warm_up

_PAIR = ("Madrid", "Vienna")
_CHANGES = [
    {"op": "set", "link": "Paris-Lyon", "lead": 1, "cost": 1},
    {"op": "add", "source": "Oslo", "target": "Athens", "lead": 30, "capacity": 7},
]


def warm_core() -> None:
    """Loading, changing, and the commonest questions."""
    network = Network(backbone())
    network.quickest(*_PAIR, 1)
    network.profile(*_PAIR)
    network.shortest(*_PAIR)
    network.apply(_CHANGES)
    Network(_grid(2)).structure()


def warm_rest() -> None:
    """Everything else. A large network, and one with no index, each have kernels of their own."""
    grid = _grid(20)
    nodes = grid.nodes.id
    pair, between = (nodes[0], nodes[-1]), nodes[1]
    for network in (Network(grid), Network(grid, ordering="none")):
        for avoided in ((), between):
            network.quickest(*pair, 1, avoid_node=avoided)
            network.profile(*pair, avoid_node=avoided)
            network.shortest(*pair, avoid_node=avoided)
        network.matrix(nodes, nodes, 1)
        network.matrix(between, nodes, 1)
        network.matrix(*pair, 1)
        network.cost_matrix(nodes, nodes)
        network.tree(between)
        network.tree(between, size=1)
        network.offsets(*pair)
        network.transfer(*pair, 9)
        network.alternatives(*pair, 9)
        network.alternatives(between, pair[1], 9, disjoint="node")
        network.apply([{"op": "add", "source": between, "target": "end", "lead": 1, "cost": -1}])
        network.shortest(*pair, 1)
    small = Network(_grid(2))
    warm_up(small)
    warm_up(Network(_grid(2), ordering="none"))
    small.transfer(0, 3, 9, "discrete")
    small.transfer(0, 3, 9, deadline=99)


def _grid(side: int) -> NetworkData:
    """A square of streets. With a side of 2 it is outerplanar, and with 20 it is ordered as a city is."""
    ends = [(node, node + side) for node in range(side * (side - 1))]
    ends += [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    links = [LinkRow(f"{a}-{b}", str(a), str(b), 1, 1 + a % 3, duplex=True) for a, b in ends]
    return NetworkData.from_rows((NodeRow(str(node)) for node in range(side * side)), links)


@contextmanager
def warming_rest() -> Iterator[None]:
    """Warm the rest meanwhile. Compiling holds the GIL, so a child does that, and fills the cache for us."""
    command = [sys.executable, "-P", "-m", __name__]
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)

    def load() -> None:
        if child.wait() == 0:
            warm_rest()

    threading.Thread(target=load, name="qpgraph-warming", daemon=True).start()
    try:
        yield
    finally:
        child.kill()
        child.wait()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    warm_rest()
    warm_core()
