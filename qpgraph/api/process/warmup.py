"""Compiles the kernels, or loads them from the cache, by asking small networks every kind of question."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import cast, get_args

import psutil
from numba.core import event

from qpgraph.api.demo import backbone
from qpgraph.engine.index.pairs import quickest_path
from qpgraph.engine.primitives.interpreter import NEVER, WHILE_COMPILING, set_patience
from qpgraph.engine.primitives.jit import Kernel
from qpgraph.engine.primitives.kernel_cache import is_cached
from qpgraph.network.data import NetworkData
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.network import Network
from qpgraph.network.schedules.results import Objective
from qpgraph.store.local.server import detached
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
    _warm_calendar()
    grid = _grid(20)
    nodes = grid.nodes.id
    pair, between = (nodes[0], nodes[-1]), nodes[1]
    for network in (Network(grid), Network(grid, ordering="none")):
        for avoided in ((), between):
            network.quickest(*pair, 1, avoid_node=avoided)
            network.profile(*pair, avoid_node=avoided)
            network.shortest(*pair, avoid_node=avoided)
        network.quickest(*pair, 1, max_lead=40, max_hops=40, via=between)
        network.shortest(*pair, max_lead=40, via=between)
        network.copy().book(*pair, 9)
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
    Network(_grid(30, 997)).structure()  # Long fronts get a table of bands.
    small = Network(_grid(2))
    warm_up(small)
    warm_up(Network(_grid(2), ordering="none"))
    small.transfer(0, 3, 9, "discrete")
    small.transfer(0, 3, 9, deadline=99)
    small.apply([{"op": "set_node", "node": 0, "capacity_out": 1.5}])
    small.transfer([0, 1], 3, 9)
    small.transfer(0, 3, 9, "discrete")
    small.transfer(0, 3, 9, max_hops=2)
    for objective in get_args(Objective):
        small.schedule(
            [{"source": end, "target": 3, "size": 9 + end} for end in (0, 0, 1, 2)], objective, True, 1
        )


def _warm_calendar() -> None:
    """It comes first, since other writes would wait while a booking compiles."""
    network = Network(_grid(2))
    for _ in range(3):
        link = network.book(0, 3, 9).links[0]
    network.earliest(0, 3, 9, max_hops=2, via=1)
    network.apply([{"op": "set", "link": link, "capacity": 0.5}])
    network.replan()


def _grid(side: int, capacities: int = 3) -> NetworkData:
    """A square of streets. With a side of 2 it is outerplanar, and with 20 it is ordered as a city is."""
    ends = [(node, node + side) for node in range(side * (side - 1))]
    ends += [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    links = [LinkRow(f"{a}-{b}", str(a), str(b), 1, 1 + a**3 % capacities, duplex=True) for a, b in ends]
    return NetworkData.from_rows((NodeRow(str(node)) for node in range(side * side)), links)


class Warmup:
    """Warms the kernels in the background. Until they are in the cache, small networks do without them."""

    def __init__(self) -> None:
        set_patience(WHILE_COMPILING)
        self.is_first_start = not is_cached(cast(Kernel, quickest_path).function)
        self._thread = ThreadPoolExecutor(1, "qpgraph-warmup")
        self._core = self._thread.submit(warm_core)
        self._child: subprocess.Popen[bytes] | None = None

    def await_core(self) -> None:
        """Return once those of the commonest kernels that are cached have been loaded."""
        while not wait([self._core], 0.2).done:  # On Windows, Ctrl-C does not end a wait that has no timeout.
            pass
        self._core.result()

    def begin_rest(self) -> None:
        """Compiling holds the GIL, so a child process does that, and we load what it has cached."""
        child = self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__], stdin=subprocess.DEVNULL, **detached()
        )

        def load() -> None:
            has_compiled = child.wait() == 0
            set_patience(NEVER)
            if has_compiled:
                warm_core()
                warm_rest()

        self._thread.submit(load)

    def close(self) -> None:
        """Stop, and wait for that: Python can crash if it exits while a thread is inside LLVM."""
        if self._child:
            self._child.kill()
            self._child.wait()
        with event.install_listener("numba:run_pass", _Interruption()):
            self._thread.shutdown(cancel_futures=True)


class _Interruption(event.Listener):  # type: ignore[misc]
    """Ends a compilation at its next pass. Numba would catch an Exception, and try another way."""

    def on_start(self, _: object) -> None:
        raise SystemExit

    def on_end(self, _: object) -> None:
        pass


if __name__ == "__main__":
    with suppress(psutil.AccessDenied):  # Its priority is lower already.
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    set_patience(NEVER)
    warm_core()
    warm_rest()
