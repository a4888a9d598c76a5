"""How kernels are compiled and cached.

Numba does not promise to keep the options `_nrt` and `no_cfunc_wrapper`, the result of `Dispatcher.compile`,
its cache locators, or the bounds check that `intrinsics.py` borrows. So its version is capped, and
`tests/engine/test_numba.py` shows whether a newer one will do.
"""

import hashlib
import os
import re
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserWideCacheLocator
from numba.extending import register_jitable
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel anew for each literal or int32 that it is passed. These casts avoid that.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)

_PACKAGE_PARENT = Path(__file__).parents[3]
_ENGINE_IMPORT = re.compile(rb"^from (qpgraph\.engine[\w.]*) import", re.MULTILINE)
_CHOOSING_LOCATOR = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, and is cached on disk."""
    return _compile(function)


def hot_kernel(function: Function) -> Function:
    """A `kernel` that neither creates nor returns arrays, and so need not count references.

    Counting is atomic: it would dominate small helpers, and make threads contend for shared arrays.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A helper that is inlined into kernels, by the rules of `hot_kernel`. Python can call it too."""
    options = {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, register_jitable(**options)(function))


def direct(function: Function) -> Function:
    """A quicker way for Python to call a kernel, which must get the same types every time.

    Numba spends microseconds on working out the types of nested tuples. This does so once, unless bounds are
    being checked.
    """
    dispatcher: Any = function
    first_types, compiled = None, None

    def call(*arguments: object) -> Any:
        nonlocal first_types, compiled
        if compiled is None or numba.config.BOUNDSCHECK:
            types = tuple(map(numba.typeof, arguments))
            assert first_types in (None, types), f"{dispatcher} was first called with other types"
            first_types, compiled = types, dispatcher.compile(types)
        return compiled(*arguments)

    return function if numba.config.DISABLE_JIT else cast(Function, call)


def _compile(function: Function, **options: bool) -> Function:
    jit = partial(numba.njit, function, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)
    # The setting is global, so it is put back for the sake of the program's own Numba functions.
    with _CHOOSING_LOCATOR:
        users_choice = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{SourceKeyedLocator.__name__}"
        try:
            return cast(Function, jit(cache=True))
        except RuntimeError:  # No writable cache folder: compile in every process instead.
            return cast(Function, jit())
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users_choice


class SourceKeyedLocator(UserWideCacheLocator):  # type: ignore[misc]
    """Files a module's kernels under a digest of it and of every engine module that it imports.

    Numba's own key misses a change to a callee in another file.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._digest = _digest(Path(file))

    def get_cache_path(self) -> str:
        root = Path(os.environ.get("QPGRAPH_CACHE") or user_cache_path("qpgraph"))
        checked = "-checked" if numba.config.BOUNDSCHECK else ""
        return str(root / "kernels" / f"{numba.__version__}{checked}" / self._digest)

    def get_source_stamp(self) -> str:
        return self._digest


@cache
def _digest(file: Path) -> str:
    source = file.read_bytes()
    digest = hashlib.sha256(source)
    for name in _ENGINE_IMPORT.findall(source):
        imported = _PACKAGE_PARENT.joinpath(*name.decode().split(".")).with_suffix(".py")
        if imported.exists():
            digest.update(_digest(imported).encode())
    return digest.hexdigest()[:20]
