"""How kernels are declared and compiled.

Numba does not promise to keep the options `_nrt` and `no_cfunc_wrapper`, the result of `Dispatcher.compile`,
its cache's locators and file names, or the bounds check that `intrinsics.py` borrows. So its version is
capped, and `tests/engine/test_numba.py` shows whether a newer one will do.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable, typeof_impl

from qpgraph.engine.primitives.interpreter import interpret, should_interpret, this_thread
from qpgraph.engine.primitives.kernel_cache import SourceKeyedLocator

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel anew for each literal or int32 that it is passed. These casts avoid that.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)

_CHOOSING_LOCATOR = threading.Lock()


class Kernel:
    """A function that releases the GIL once it is compiled. Small calls may be interpreted before that."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self.function, self.dispatcher, self._is_compiled = function, _dispatcher(function, options), False

    def __call__(self, *arguments: object) -> Any:
        if this_thread.is_interpreting:
            return self.function(*arguments)
        if not self._is_compiled:
            if should_interpret(self.function, arguments):
                return interpret(self.function, arguments)
            self._is_compiled = True
        return self.dispatcher(*arguments)


typeof_impl.register(Kernel)(lambda kernel, _: numba.typeof(kernel.dispatcher))


def kernel(function: Function) -> Function:
    """Make `function` a `Kernel`, which is cached on disk."""
    return cast(Function, Kernel(function))


def hot_kernel(function: Function) -> Function:
    """A `kernel` that neither creates nor returns arrays, and so need not count references.

    Counting is atomic: it would dominate small helpers, and make threads contend for shared arrays.
    """
    return cast(Function, Kernel(function, _nrt=False))


def inlined(function: Function) -> Function:
    """A helper that is inlined into kernels, by the rules of `hot_kernel`. Python can call it too."""
    options = {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, register_jitable(**options)(function))


def direct(function: Function) -> Function:
    """A quicker way for Python to call a kernel, which must get the same types every time.

    Numba spends microseconds on working out the types of nested tuples. This does so once, unless bounds are
    being checked.
    """
    own, compiled = cast(Kernel, function), None
    first_types = None

    def call(*arguments: object) -> Any:
        nonlocal first_types, compiled
        if compiled is not None:
            return compiled(*arguments)
        if should_interpret(own.function, arguments):
            return interpret(own.function, arguments)
        types = tuple(map(numba.typeof, arguments))
        assert first_types in (None, types), f"{own.function.__name__} was first called with other types"
        first_types, entry = types, own.dispatcher.compile(types)
        compiled = None if numba.config.BOUNDSCHECK else entry
        return entry(*arguments)

    return function if numba.config.DISABLE_JIT else cast(Function, call)


def _dispatcher(function: Callable[..., Any], options: dict[str, bool]) -> Any:
    jit = partial(numba.njit, function, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)
    # The setting is global, so it is put back for the sake of the program's own Numba functions.
    with _CHOOSING_LOCATOR:
        users_choice = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{SourceKeyedLocator.__module__}.{SourceKeyedLocator.__name__}"
        try:
            return jit(cache=True)
        except RuntimeError:  # No writable cache folder: compile in every process instead.
            return jit()
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users_choice
