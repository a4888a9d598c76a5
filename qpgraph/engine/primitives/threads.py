"""Runs kernels side by side. Numba's own pool aborts when two threads enter it, so it is not used."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.pacing import at_this_pace, threads_allowed, unpaced

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_CHUNKS_PER_THREAD = 32  # A thread idles for half a chunk at the end.


def run_all(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], threads: int | None = None
) -> list[Outcome]:
    """The outcome of each task, in order. `threads` defaults to all cores."""
    work, threads = at_this_pace(work), threads_allowed(min(threads or core_count(), len(tasks)))
    if threads <= 1:
        return [work(task) for task in tasks]
    with unpaced(), ThreadPoolExecutor(threads, "qpgraph-kernel") as pool:
        return list(pool.map(work, tasks))


def run_in_chunks(work: Callable[[slice], object], count: int, threads: int | None, least: int = 1) -> None:
    """Cover `range(count)` with slices of at least `least` items, and hand each to `work`."""
    threads = threads or core_count()
    step = max(least, -(-count // (threads * _CHUNKS_PER_THREAD)))
    run_all(work, [slice(start, min(start + step, count)) for start in range(0, count, step)], threads)
