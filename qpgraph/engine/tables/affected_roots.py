"""Tells whether a change can affect the least-cost paths from a root, and after it, to which nodes it did."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints, Longs
from qpgraph.engine.tables.affected_pairs import MARGIN, Arcs
from qpgraph.engine.tables.path_lists import fingerprints_of
from qpgraph.engine.tables.roots import RootTable


class Envelopes(NamedTuple):
    """A root's table without its paths. Node `v` has the lines from `first[v]` up to `first[v + 1]`.

    A line is `cost + offset * hops`, and is the node's lowest from the offset `start`.
    """

    root: int
    first: Ints
    cost: Floats
    hops: Ints
    start: Floats
    fingerprints: Longs

    def may_change(self, arcs: Arcs) -> bool:
        """Whether, at some offset, a way over one of `arcs` is as cheap as the path to its head.

        If none is, the old paths are all still there, and their costs prove them the cheapest. No cost may be
        negative, and the table must have the ends of `arcs`.
        """
        noise = MARGIN * self.cost.max()
        for tail, head, cost in zip(arcs.tail.tolist(), arcs.head.tolist(), arcs.lead.tolist(), strict=True):
            before, after = (slice(*self.first[node : node + 2]) for node in (tail, head))
            is_passed = before.start < before.stop and (tail == self.root or arcs.transit[tail])
            if not is_passed or head == self.root:
                continue
            if tail == head or after.start == after.stop or self.hops[before][-1] + 1 < self.hops[after][-1]:
                return True
            # An envelope less a line is concave, so it is greatest at a breakpoint or, as above, in the end.
            offsets = self.start[after]
            over = self.cost[before, np.newaxis] + cost + np.outer(self.hops[before] + 1, offsets)
            if (over <= (self.cost[after] + self.hops[after] * offsets) * (1 + MARGIN) + noise).any():
                return True
        return False

    def changed_since(self, earlier: "Envelopes | None") -> Flags:
        """For each node, whether its paths are others than they were."""
        changed = np.ones(len(self.fingerprints), bool)
        if earlier:
            known = len(earlier.fingerprints)
            changed[:known] = self.fingerprints[:known] != earlier.fingerprints
        return changed


def envelopes_of(engine: Engine, table: RootTable, node_digest: Longs, link_digest: Longs) -> Envelopes:
    """What is kept of `table` for the next change."""
    root, records, (first, record, start) = table
    fingerprints = fingerprints_of(engine, table, node_digest, link_digest)
    return Envelopes(root, first, records.cost[record], records.hops[record], start, fingerprints)
