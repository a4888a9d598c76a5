"""Compiles the kernels, or loads them from the cache, by asking small networks every kind of question."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import get_args

from numba.core import event

from qpgraph.api.demo import backbone
from qpgraph.engine.ordering.choice import Method
from qpgraph.network.errors import InputError
from qpgraph.network.network import Network

_PAIR = ("Madrid", "Vienna")
_CHANGES = [
    {"op": "set", "link": "Paris-Lyon", "lead": 1, "cost": 1},
    {"op": "add", "source": "Oslo", "target": "Athens", "lead": 30, "capacity": 7},
]


def warm_core() -> bool:
    """Loading, changing, and the commonest questions. Return whether anything had to be compiled."""
    with event.install_recorder("numba:compile") as compilations:
        network = Network(backbone())
        network.quickest(*_PAIR, 1)
        network.profile(*_PAIR)
        network.shortest(*_PAIR)
        network.apply(_CHANGES)
        network.structure()
    return bool(compilations.buffer)


def warm_rest() -> None:
    """Everything else."""
    data = backbone()
    cities = data.nodes.id
    for ordering in get_args(Method):
        with suppress(InputError):  # The backbone is not outerplanar, which takes the kernels to see.
            network = Network(data, ordering=ordering)
            for avoided in ((), "Milan"):
                network.quickest(*_PAIR, 1, avoid_node=avoided)
                network.profile(*_PAIR, avoid_node=avoided)
                network.shortest(*_PAIR, avoid_node=avoided)
            network.matrix(cities, cities, 1)
            network.matrix(*_PAIR, 1)
            network.cost_matrix(cities, cities)
            network.tree(_PAIR[0])
            network.tree(_PAIR[0], size=1)
            network.apply([{"op": "add", "source": "Oslo", "target": "Rome", "lead": 30, "cost": -1}])
            network.shortest(*_PAIR, 1)


@contextmanager
def warming_rest(*, compiling: bool) -> Iterator[None]:
    """Warm the rest meanwhile. Compiling holds the GIL, so a child does that, and fills the cache for us."""
    command = [sys.executable, "-P", "-m", __name__]
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True) if compiling else None

    def load() -> None:
        if child is None or child.wait() == 0:
            warm_rest()

    threading.Thread(target=load, name="qpgraph-warming", daemon=True).start()
    try:
        yield
    finally:
        if child:
            child.kill()
            child.wait()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    warm_rest()
