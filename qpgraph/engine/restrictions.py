"""A question's constraints as the engine takes them: by link and node numbers."""

import math
from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Metric
from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import Flags, Ints
from qpgraph.engine.primitives.rounding import at_most

MOST_LABELS = 5_000_000
"""Where a bounded search stops. It is a count and not a time, so that every run gives the same answer."""


class Effort:
    """Whether no search of a question was cut short at `MOST_LABELS`."""

    proved = True


class Restrictions(NamedTuple):
    """A path uses only links that reach `floor` and are not in `avoid`, and passes the nodes `via` in order.

    Only links numbered below `counted` are hops. `effort` is given wherever the last three apply.
    """

    floor: float = 0.0
    avoid: Ints | None = None
    max_lead: float = math.inf
    max_hops: float = math.inf
    via: tuple[int, ...] = ()
    counted: int = 2**31
    effort: Effort | None = None

    @property
    def are_per_link(self) -> bool:
        """Whether closing some links meets them all."""
        return self.max_lead == self.max_hops == math.inf and not self.via

    @property
    def proved(self) -> bool:
        """Whether every search under them came to its end."""
        return self.effort is None or self.effort.proved

    def closed(self, time: Metric) -> Ints | None:
        """The links that are ruled out, if any."""
        if not self.floor:
            return self.avoid
        narrow = np.flatnonzero(time.capacity < self.floor).astype(np.int32)
        closed = narrow if self.avoid is None else np.append(self.avoid, narrow)
        return closed if len(closed) else None

    def mask(self, link_count: int) -> Flags:
        """Whether each link is in `avoid`. With none to avoid, this is empty."""
        mask = np.zeros(0 if self.avoid is None else link_count, bool)
        mask[() if self.avoid is None else self.avoid] = True
        return mask

    def without(self, *links: Ints) -> "Restrictions":
        """These restrictions, with more links to avoid."""
        return self._replace(avoid=np.concatenate(links if self.avoid is None else (self.avoid, *links)))

    def admit(self, route: Route) -> bool:
        """Whether a path over open links keeps to the rest."""
        if self.are_per_link:
            return True
        onward = iter(route.nodes.tolist())
        return (
            at_most(route.lead, self.max_lead)
            and int(np.count_nonzero(route.links < self.counted)) <= self.max_hops
            and all(waypoint in onward for waypoint in self.via)
        )


UNRESTRICTED = Restrictions()
