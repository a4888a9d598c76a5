"""A calendar as plain rows, judged in exact arithmetic and without the engine."""

import math
from collections import defaultdict
from fractions import Fraction

from tests.rules import Ruled

SLACK = Fraction(1, 10**12)


def fraction(number):
    return number if number == math.inf else Fraction(number)


class Diary(Ruled):
    """`held[resource]` lists (start, end, rate, row) for what is booked and has not ended by `now`."""

    def __init__(self, net, now=0):
        super().__init__(net)
        self.now, self.rows, self.held = now, list(net.bookings.itertuples(index=False)), defaultdict(list)
        for row in self.rows:
            if row.state == "booked" and row.end > now:
                for resource in self.taken_by(row):
                    self.held[resource].append((row.start, row.end, fraction(row.rate), row))

    def taken_by(self, row):
        if row.kind == "booking":
            return [resource for resource, _ in self.resources(row.nodes, row.links)]
        link = self.links.get(row.links[0])
        return {(link.id, link.source), (link.id, link.target)} if link else ()

    def free(self, resource, capacity, moment, but=None):
        now = [
            (rate, row)
            for start, end, rate, row in self.held[resource]
            if start <= moment < end and row != but
        ]
        if capacity == math.inf:
            return 0 if any(rate == math.inf and row.kind == "hold" for rate, row in now) else math.inf
        return max(0, Fraction(capacity) - sum(rate for rate, _ in now))

    def fits(self, nodes, links, start, end, rate, but=None):
        start = max(start, self.now)
        for resource, capacity in self.resources(nodes, links):
            moments = [start, *(own for own, *_ in self.held[resource] if start < own < end)]
            slack = 0 if capacity == math.inf else SLACK * Fraction(capacity)
            if any(self.free(resource, capacity, moment, but) + slack < rate for moment in moments):
                return False
        return True

    def is_open(self, row):
        hops = zip(row.links, row.nodes, row.nodes[1:], strict=False)
        return all((link, head) in self.onward.get(tail, ()) for link, tail, head in hops) and all(
            self.transit[node] for node in row.nodes[1:-1]
        )

    def check_nothing_is_overbooked(self):
        for row in self.rows:
            if row.kind == "booking" and row.state == "booked" and row.end > self.now:
                assert self.is_open(row)
                assert row.start == row.end or self.fits(
                    row.nodes, row.links, row.start, row.end, row.rate, row
                )
                assert row.end - row.start >= (row.lead + row.size / row.rate) * (1 - 1e-9)

    def slots(self, ways, size, not_before, min_rate=0, max_rate=math.inf):
        """(end, what it holds) for every path, start at which something ends, and rate left free."""
        for way in ways:
            resources = dict(self.resources(way.nodes, way.links))
            spans = [span for resource in resources for span in self.held[resource]]
            starts = {not_before, *(end for _, end, *_ in spans if end > not_before)}
            moments = starts | {start for start, *_ in spans}
            rates = {max_rate, way.capacity}
            rates |= {self.free(*resource, moment) for resource in resources.items() for moment in moments}
            for rate in rates:
                if 1e-9 < rate <= max_rate and rate >= min_rate * (1 - 1e-12):
                    duration = way.lead + (0 if rate == math.inf else Fraction(size) / Fraction(rate))
                    volume = len(way.links) * (size + (0 if rate == math.inf else rate * way.lead))
                    for start in starts:
                        short = Fraction(start) + duration * (1 - Fraction(1, 10**10))
                        if self.fits(way.nodes, way.links, start, short, rate):
                            yield Fraction(start) + duration, volume
