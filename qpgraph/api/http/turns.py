"""Lets a few slow requests compute at a time, at a pace that leaves room for cheap questions."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from qpgraph.engine.primitives.pacing import cores_left, slow_work

_SHORT_SECONDS = 2


class Turns:
    """A queue, from which at most so many are `running`."""

    def __init__(self, running: int) -> None:
        self._running = threading.Semaphore(running)
        self._first, self._first_began = threading.Lock(), 0.0

    @contextmanager
    def taken(self) -> Iterator[None]:
        """Wait until the block may compute."""
        with self._running, self._after_the_first(), slow_work():
            yield

    @contextmanager
    def _after_the_first(self) -> Iterator[None]:
        """Where questions leave no core for a second request, it waits for the first, unless that is long."""
        patience = self._first_began + _SHORT_SECONDS - time.monotonic() if cores_left() < 2 else 0
        if not self._first.acquire(timeout=max(0, patience)):
            yield
            return
        self._first_began = time.monotonic()
        try:
            yield
        finally:
            self._first.release()
