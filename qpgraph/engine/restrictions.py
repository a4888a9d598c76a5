"""A question's constraints as the engine takes them: by link and node numbers."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Metric
from qpgraph.engine.primitives.arrays import Ints


class Restrictions(NamedTuple):
    """A path may use only links whose capacity reaches `floor`, and none of those in `avoid`."""

    floor: float = 0.0
    avoid: Ints | None = None

    def closed(self, time: Metric) -> Ints | None:
        """The links that are ruled out, if any."""
        if not self.floor:
            return self.avoid
        narrow = np.flatnonzero(time.capacity < self.floor).astype(np.int32)
        closed = narrow if self.avoid is None else np.append(self.avoid, narrow)
        return closed if len(closed) else None


UNRESTRICTED = Restrictions()
