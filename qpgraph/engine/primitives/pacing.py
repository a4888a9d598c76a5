"""Makes slow work give way to a service's cheap questions, by resting between its steps.

Threads have no priorities that hold on every platform, or for the GIL, or inside Neo4j. A rest needs none,
and it keeps a container within its quota, past which the kernel would stop every thread alike.

Only a thread inside `slow_work` ever rests, and only while questions keep coming.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import get_ident
from time import perf_counter, sleep
from typing import ParamSpec, TypeVar

from qpgraph.engine.primitives.machine import core_count

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")
Item = TypeVar("Item")

_QUIET_RATE = 10
"""Fewer questions a second than this slow nothing down."""
_RATE_PER_CORE = 50
"""So many get a core, all that the GIL lets them use. It is low, since slow work holds the rate down."""
_SPARE_CORES = 0.5
"""Left idle, so that a question finds a core at once."""
_LEAST_CORES = 0.5
"""What slow work keeps in any case."""
_LONGEST_REST_SECONDS = 1.0
_ITEMS_PER_STEP = 1000

_asked_at = deque([-math.inf] * 16, maxlen=16)
_step_began: dict[int, float] = {}
"""By the id of each thread that does slow work."""


def note_question() -> None:
    """Count a cheap question."""
    _asked_at.append(perf_counter())


def cores_left() -> float:
    """What all slow work together may use. There is no bound while questions are few."""
    oldest = _asked_at[0]
    if (rate := len(_asked_at) / (perf_counter() - oldest)) < _QUIET_RATE:
        return math.inf
    return max(_LEAST_CORES, core_count() - _SPARE_CORES - min(1, rate / _RATE_PER_CORE))


@contextmanager
def slow_work() -> Iterator[None]:
    """This thread may rest at the end of the block, and whenever it comes to `give_way` within it."""
    is_outermost = get_ident() not in _step_began
    _step_began.setdefault(get_ident(), perf_counter())
    try:
        yield
    finally:
        give_way()
        if is_outermost:
            del _step_began[get_ident()]


def give_way() -> float:
    """End a step with a rest so long that the slow threads keep to `cores_left`. Return its seconds."""
    if (began := _step_began.get(get_ident())) is None:
        return 0.0
    excess = max(0, len(_step_began) / cores_left() - 1)
    if rest := min((perf_counter() - began) * excess, _LONGEST_REST_SECONDS):
        sleep(rest)
    _step_began[get_ident()] = perf_counter()
    return rest


@contextmanager
def unpaced() -> Iterator[None]:
    """The block takes no rest and is owed none, since it waits for other threads or they wait for it."""
    began, entered = _step_began.pop(get_ident(), None), perf_counter()
    try:
        yield
    finally:
        if began is not None:
            _step_began[get_ident()] = began + perf_counter() - entered


def at_this_pace(work: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """`work`, for another thread. It is slow work there if this thread's is."""
    return slow_work()(work) if get_ident() in _step_began else work


def in_steps(items: Iterable[Item]) -> Iterator[Item]:
    """The items of a long loop, which gives way now and then if it is slow work."""

    def paced() -> Iterator[Item]:
        for count, item in enumerate(items, 1):
            yield item
            if count % _ITEMS_PER_STEP == 0:
                give_way()

    return paced() if get_ident() in _step_began else iter(items)


def threads_allowed(wanted: int) -> int:
    """Of so many threads, how many this thread's work may be spread over."""
    return max(1, int(min(wanted, cores_left()))) if get_ident() in _step_began else wanted
