"""How kernels are compiled and cached."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserWideCacheLocator
from numba.extending import register_jitable
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel that calls another passes constants and int32s through these, or that is compiled twice.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)

_PACKAGE_PARENT = Path(__file__).parents[3]
_ENGINE_IMPORT = re.compile(rb"^from (qpgraph\.engine[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, and is cached on disk."""
    return _compile(function)


def hot_kernel(function: Function) -> Function:
    """A `kernel` that neither creates nor returns arrays, and so need not count references.

    Counting is atomic: it would dominate small helpers, and make threads contend for shared arrays.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A step that is compiled into its kernel, by the rules of `hot_kernel`. Python runs it as Python."""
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
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
    if numba.config.DISABLE_JIT:
        return function
    users_choice = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{SourceKeyedLocator.__name__}"
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        pass  # No writable cache folder: compile in every process instead.
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = users_choice
    return cast(Function, dispatcher)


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
