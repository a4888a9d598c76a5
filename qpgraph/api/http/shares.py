"""Keeps any class of slow request from taking all the threads, or all of the interpreter's time."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Literal, NamedTuple
from wsgiref.types import WSGIEnvironment

from qpgraph.api.http.turns import Turns
from qpgraph.engine.primitives.machine import core_count
from qpgraph.network.errors import QpgraphError

HAND_OVER = "qpgraph.hand_over"
"""In the WSGI environment of our own server: a function to call before slow work."""

SHARES = "qpgraph.shares"
"""In the WSGI environment: the shares, for a request that is slow only with some arguments."""

Slow = Literal["load", "solver", "batch", "database", "wait"]


class _Class(NamedTuple):
    noun: str
    share: float
    """Of the threads. The shares add up to less than 1, and the rest is for cheap questions."""
    running: int | None = None
    """How many compute at once, while the others queue. None for those that mostly wait."""


_CLASSES: dict[Slow, _Class] = {
    "load": _Class("uploads and imports", 1 / 16, 2),
    "solver": _Class("plans and long searches", 1 / 8, max(2, core_count())),
    "batch": _Class("matrices, batches and exports", 1 / 8, 2),
    "database": _Class("requests that wait for Neo4j", 1 / 2),
    "wait": _Class("requests that wait for a version", 1 / 8),
}


class BusyError(QpgraphError):
    """A class of slow request has all the threads that it may have."""


class Share:
    """The threads of one class. A request holds one from `admitted` on, and computes once it has a `turn`."""

    def __init__(self, kind: _Class, threads: int) -> None:
        self._noun, self._size = kind.noun, max(1, int(kind.share * threads))
        self._free = threading.Semaphore(self._size)
        self._turns = (Turns(kind.running), Turns(kind.running)) if kind.running else None

    @contextmanager
    def admitted(self, environ: WSGIEnvironment) -> Iterator[None]:
        """Hold a thread for the length of the block, or refuse at once."""
        if not self._free.acquire(blocking=False):
            raise BusyError(
                f"The service has all the {self._noun} that it takes at once, {self._size}, so this request "
                "was not begun. Try again shortly, or raise QPGRAPH_MAX_THREADS."
            )
        try:
            if hand_over := environ.get(HAND_OVER):
                hand_over()
            yield
        finally:
            self._free.release()

    def turn(self, *, often_quick: bool = False) -> AbstractContextManager[None]:
        """Queue for the block. Those that are `often_quick` have a queue of their own."""
        return self._turns[often_quick].taken() if self._turns else nullcontext()


def shares_of(threads: int) -> dict[Slow, Share]:
    """Each class's share of so many threads."""
    return {name: Share(kind, threads) for name, kind in _CLASSES.items()}
