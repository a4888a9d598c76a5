"""Quickest paths on networks whose links have a delay and a capacity.

The public interface is what this module exports. Subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qpgraph.network.errors import InputError, LimitError, NegativeCycleError, QpgraphError, UnknownIdError

if TYPE_CHECKING:
    from qpgraph.formats import read, write
    from qpgraph.network.network import Network

__all__ = [
    "InputError",
    "LimitError",
    "NegativeCycleError",
    "Network",
    "QpgraphError",
    "UnknownIdError",
    "read",
    "write",
]

# These load on first use, so that the command line starts without Numba and pandas.
_HOMES = {"Network": "qpgraph.network.network", "read": "qpgraph.formats", "write": "qpgraph.formats"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qpgraph' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
