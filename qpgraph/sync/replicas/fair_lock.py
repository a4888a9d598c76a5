"""A lock that is granted in the order asked for."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class FairLock:
    """`threading.Lock` lets a newcomer pass those who wait, so under load a writer could wait for ever."""

    def __init__(self) -> None:
        self._queue, self._changing = deque[threading.Event](), threading.Lock()

    @contextmanager
    def held(self, while_waiting: Callable[[], None]) -> Iterator[None]:
        """Hold it for the length of the block. `while_waiting` is called often, and may raise to give up."""
        turn = threading.Event()
        with self._changing:
            self._queue.append(turn)
            self._queue[0].set()
        try:
            while not turn.wait(0.1):
                while_waiting()
            yield
        finally:
            with self._changing:
                self._queue.remove(turn)
                if self._queue:
                    self._queue[0].set()
