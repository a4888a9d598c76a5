"""Quickest paths on networks whose links have a delay and a capacity.

The public interface is what this module exports. Subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qpgraph.network.errors import (
    InputError,
    LimitError,
    LoadWarning,
    NegativeCycleError,
    NoCapacityError,
    QpgraphError,
    UnknownIdError,
)

if TYPE_CHECKING:
    from qpgraph.api.factory import create_app
    from qpgraph.client.errors import ServiceError
    from qpgraph.client.network import RemoteNetwork
    from qpgraph.client.service import Connection, connect
    from qpgraph.formats import read, write
    from qpgraph.network.calendar.results import Booking, Pruned, Replanned, Slot, Usage, UsageStep
    from qpgraph.network.constraints import Constraints
    from qpgraph.network.intake import LoadReport
    from qpgraph.network.load_options import LoadOptions
    from qpgraph.network.network import Network
    from qpgraph.network.planning.results import Alternative, Alternatives, Part, Transfer
    from qpgraph.network.queries.all_pairs import AllPairs
    from qpgraph.network.results import (
        Applied,
        CostEntry,
        CostMatrix,
        Failure,
        Failures,
        Interval,
        Matrix,
        OffsetInterval,
        Offsets,
        Path,
        Profile,
        Quickest,
        Shortest,
        Structure,
        TimeEntry,
        Tree,
    )
    from qpgraph.network.schedules.results import Bottleneck, Schedule
    from qpgraph.network.units import Units

__version__ = "0.2.0"
__all__ = [
    "AllPairs",
    "Alternative",
    "Alternatives",
    "Applied",
    "Booking",
    "Bottleneck",
    "Connection",
    "Constraints",
    "CostEntry",
    "CostMatrix",
    "Failure",
    "Failures",
    "InputError",
    "Interval",
    "LimitError",
    "LoadOptions",
    "LoadReport",
    "LoadWarning",
    "Matrix",
    "NegativeCycleError",
    "Network",
    "NoCapacityError",
    "OffsetInterval",
    "Offsets",
    "Part",
    "Path",
    "Profile",
    "Pruned",
    "QpgraphError",
    "Quickest",
    "RemoteNetwork",
    "Replanned",
    "Schedule",
    "ServiceError",
    "Shortest",
    "Slot",
    "Structure",
    "TimeEntry",
    "Transfer",
    "Tree",
    "Units",
    "UnknownIdError",
    "Usage",
    "UsageStep",
    "connect",
    "create_app",
    "read",
    "write",
]

# The other names load on first use, from the first of these modules that has them. The lightest come first,
# so that the command line and the client start without Numba and pandas.
_MODULES = (
    "network.units",
    "network.constraints",
    "network.load_options",
    "network.results",
    "network.planning.results",
    "network.calendar.results",
    "client.errors",
    "client.network",
    "client.service",
    "network.schedules.results",
    "network.intake",
    "formats",
    "network.queries.all_pairs",
    "network.network",
    "api.factory",
)


def __getattr__(name: str) -> Any:
    modules = (import_module(f"qpgraph.{module}") for module in _MODULES if name in __all__)
    for module in modules:
        if name in vars(module):
            globals()[name] = vars(module)[name]
            return globals()[name]
    raise AttributeError(f"module 'qpgraph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
