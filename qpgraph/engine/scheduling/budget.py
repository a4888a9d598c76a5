"""Shares a time limit out among the stages of planning."""

import time
from collections.abc import Callable

from qpgraph.engine.planning.clock import Clock

_CHUNK_SECONDS = 0.01


class Budget(Clock):
    """A clock that lets its owner report progress whenever work asks whether to go on."""

    def __init__(self, seconds: float, report: Callable[[], None]) -> None:
        super().__init__(seconds)
        self._report = report

    def part(self, share: float) -> "Budget":
        """A share of the time that is left."""
        return Budget(share * self.left, self._report)

    def extended_to(self, seconds: float) -> "Budget":
        """The time that is left, or `seconds` if that is more."""
        return Budget(max(seconds, self.left), self._report)

    def lasts(self) -> bool:
        """Whether there is time left."""
        self._report()
        return self.left > 0

    def covers(self, count: int, work: Callable[[int, int], object]) -> bool:
        """Call `work(first, stop)` on chunks of `range(count)` while there is time. Return whether on all."""
        done, chunk = 0, 16
        while done < count and self.lasts():
            began, stop = time.perf_counter(), min(count, done + chunk)
            work(done, stop)
            done, chunk = stop, chunk * (4 if time.perf_counter() - began < _CHUNK_SECONDS else 1)
        return done == count
