"""Runs a kernel's source as plain Python, where that is quicker than waiting for the compiler.

Compiling what one question needs takes some twenty seconds, and Python answers it on a small network in a
twentieth of one. Both run the same source, so they give the same answer, ties included.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from numba.core import event

from qpgraph.engine.primitives.kernel_cache import is_cached

Scratch = TypeVar("Scratch", bound=type)

INTERPRETING = "qpgraph:interpreting"
"""The kind of the Numba event that lasts while a kernel is interpreted."""


class Patience(NamedTuple):
    """A kernel is interpreted on arrays of up to `items` along any axis, and for so many `seconds` in all."""

    items: int
    seconds: float


NEVER = Patience(0, 0.0)
FIRST_STEPS = Patience(5_000, 0.5)
"""Enough to try an example."""
WHILE_COMPILING = Patience(20_000, 20.0)
"""For a service, while another process fills the cache."""

_LINKS_OF_AN_EXAMPLE = 150


class _Thread(threading.local):
    is_interpreting = False


this_thread = _Thread()

_patience = NEVER if numba.config.BOUNDSCHECK else FIRST_STEPS
_seconds_spent = defaultdict[Callable[..., Any], float](float)
_roomy = set[type]()


def set_patience(patience: Patience) -> None:
    """Set how much this process interprets from now on."""
    global _patience
    _patience = patience


def roomy(scratch: Scratch) -> Scratch:
    """Marks a tuple of arrays that are far larger than most calls need, and so say nothing of their work."""
    _roomy.add(scratch)
    return scratch


def expect_network(link_count: int) -> None:
    """A program with a real network will need its kernels compiled, and had better wait for that at once."""
    if _patience is FIRST_STEPS and link_count > _LINKS_OF_AN_EXAMPLE:
        set_patience(NEVER)


def should_interpret(function: Callable[..., Any], arguments: tuple[object, ...]) -> bool:
    """Whether to interpret this call of a kernel that the process has not yet compiled or loaded."""
    return (
        _seconds_spent[function] < _patience.seconds
        and _longest_axis(arguments) <= _patience.items
        and not is_cached(function)
    )


def interpret(function: Callable[..., Any], arguments: tuple[object, ...]) -> Any:
    """Call `function`, and the kernels that it calls, uncompiled. Floats divide by 0 as they do compiled."""
    began, this_thread.is_interpreting = time.perf_counter(), True
    try:
        with np.errstate(all="ignore"), event.trigger_event(INTERPRETING):
            return _plain(
                function(*(np.float64(each) if type(each) is float else each for each in arguments))
            )
    finally:
        this_thread.is_interpreting = False
        _seconds_spent[function] += time.perf_counter() - began


def _longest_axis(value: object) -> int:
    if isinstance(value, tuple) and type(value) not in _roomy:
        return max(map(_longest_axis, value), default=0)
    return max(value.shape, default=0) if isinstance(value, np.ndarray) else 0


def _plain(value: Any) -> Any:
    """A result with Python's numbers in place of NumPy's, as a compiled kernel returns it."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value
