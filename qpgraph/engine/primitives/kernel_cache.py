"""Where compiled kernels are kept on disk."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import UserWideCacheLocator
from platformdirs import user_cache_path

_PACKAGE_PARENT = Path(__file__).parents[3]
_ENGINE_IMPORT = re.compile(rb"^from (qpgraph\.engine[\w.]*) import", re.MULTILINE)


class SourceKeyedLocator(UserWideCacheLocator):  # type: ignore[misc]
    """Files a module's kernels under a digest of it and of every engine module that it imports.

    Numba's own key misses a change to a callee in another file.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._file = Path(file)

    def get_cache_path(self) -> str:
        return str(_folder_of(self._file))

    def get_source_stamp(self) -> str:
        return _digest(self._file)


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether some process has compiled `function` for this version of Python."""
    pattern = f"*.{function.__name__}-*.py{sys.version_info.major}{sys.version_info.minor}*.nbc"
    try:
        return any(_folder_of(Path(function.__code__.co_filename)).glob(pattern))
    except OSError:
        return False


def _folder_of(file: Path) -> Path:
    root = Path(os.environ.get("QPGRAPH_CACHE") or user_cache_path("qpgraph")).expanduser()
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    return root / "kernels" / f"{numba.__version__}{checked}" / _digest(file)


@cache
def _digest(file: Path) -> str:
    source = file.read_bytes()
    digest = hashlib.sha256(source)
    for name in _ENGINE_IMPORT.findall(source):
        imported = _PACKAGE_PARENT.joinpath(*name.decode().split(".")).with_suffix(".py")
        if imported.exists():
            digest.update(_digest(imported).encode())
    return digest.hexdigest()[:20]
