"""Runs kernels side by side. Numba's own pool aborts when two threads enter it, so it is not used."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_CHUNKS_PER_THREAD = 32  # A thread idles for half a chunk at the end.


def core_count() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], threads: int | None = None
) -> list[Outcome]:
    """The outcome of each task, in order. `threads` defaults to all cores."""
    threads = min(threads or core_count(), len(tasks))
    if threads <= 1:
        return [work(task) for task in tasks]
    with ThreadPoolExecutor(threads, "qpgraph-kernel") as pool:
        return list(pool.map(work, tasks))


def run_in_chunks(work: Callable[[slice], object], count: int, threads: int | None, least: int = 1) -> None:
    """Cover `range(count)` with slices of at least `least` items, and hand each to `work`."""
    threads = threads or core_count()
    step = max(least, -(-count // (threads * _CHUNKS_PER_THREAD)))
    run_all(work, [slice(start, min(start + step, count)) for start in range(0, count, step)], threads)
