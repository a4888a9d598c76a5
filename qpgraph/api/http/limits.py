"""The limits of a catalog, and those that only HTTP has."""

from dataclasses import dataclass

from qpgraph.sync import Limits


@dataclass(frozen=True, slots=True, kw_only=True)
class ServiceLimits(Limits):
    """As for the others, QPGRAPH_MAX_ and its name in capitals sets each."""

    body_seconds: float = 20.0
    """How long a request's body may stall."""
    threads: int = 128
    """The threads of which each class of slow request has a share."""
