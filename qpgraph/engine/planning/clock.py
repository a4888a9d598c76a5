"""The time that a solver has left."""

import threading
import time

from numba.core import event

from qpgraph.engine.primitives.interpreter import INTERPRETING


class _Compiling(event.Listener, threading.local):  # type: ignore[misc]
    """Adds up the seconds that each thread spends on compiling, loading or interpreting kernels."""

    depth, seconds = 0, 0.0

    def on_start(self, _: object) -> None:
        self.depth += 1
        if self.depth == 1:
            self.seconds -= time.monotonic()

    def on_end(self, _: object) -> None:
        if self.depth == 1:
            self.seconds += time.monotonic()
        self.depth = max(0, self.depth - 1)


_COMPILING = _Compiling()
event.register("numba:compiler_lock", _COMPILING)
event.register(INTERPRETING, _COMPILING)


class Clock:
    """Counts down on one thread. It stands still during compilation, so a first plan is no worse for it."""

    def __init__(self, seconds: float) -> None:
        self._end = _now() + seconds

    @property
    def left(self) -> float:
        """Seconds, and 0 once the time is up."""
        return max(0.0, self._end - _now())


def _now() -> float:
    return time.monotonic() - _COMPILING.seconds
