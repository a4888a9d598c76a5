"""What Prometheus is told."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from qpgraph.network.errors import UnknownIdError
from qpgraph.network.state.versions import view_of
from qpgraph.sync import Catalog
from qpgraph.sync.stored import StoredPaths

_BUCKETS = (0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)
_PER_NETWORK = {
    "network_version": "The version that this server answers from.",
    "network_version_lag": "Versions in Neo4j that this server has yet to take in.",
    "stored_paths_lag": "Versions by which the paths stored in Neo4j are behind.",
    "network_links": "Links, open or closed.",
    "network_bookings": "Bookings that hold their slot, or did until they ended.",
    "network_bookings_displaced": "Bookings that have lost their slot, and wait for a replan.",
    "network_holds": "Holds on links.",
    "network_memory_bytes": "What the network counts towards the memory limit.",
    "network_problems": "Invalid edits in Neo4j, of the network or of a graph that it follows.",
}


class Metrics(Collector):
    """Request times are counted as they happen. The rest is read from the catalog, if there is one yet."""

    def __init__(self, parts: Callable[[], tuple[Catalog, StoredPaths] | None]) -> None:
        self._parts = parts
        self._registry = CollectorRegistry()
        seconds = Histogram(
            "qpgraph_request_seconds",
            "The time taken to answer a request.",
            ("method", "route", "status"),
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self.request_seconds = cache(seconds.labels)
        """The histogram of a method, a route and a status."""
        self.under_way: list[object] = []
        """An item per request being answered: a list keeps count without a lock."""
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def text(self) -> bytes:
        """Every metric, in Prometheus's format."""
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        parts = self._parts()
        yield GaugeMetricFamily("qpgraph_ready", "Whether queries can be answered.", parts is not None)
        yield GaugeMetricFamily("qpgraph_requests_under_way", "Requests being answered.", len(self.under_way))
        if parts is None:
            return
        catalog, stored = parts
        yield GaugeMetricFamily("qpgraph_database_up", "Whether Neo4j answers.", catalog.database.available)
        gauges = {
            gauge: GaugeMetricFamily(f"qpgraph_{gauge}", text, labels=["network"])
            for gauge, text in _PER_NETWORK.items()
        }
        for name in catalog.names():
            with suppress(UnknownIdError):  # It was deleted just now.
                for gauge, value in _readings(catalog, stored, name).items():
                    gauges[gauge].add_metric([name], value)
        yield from gauges.values()


def _readings(catalog: Catalog, stored: StoredPaths, name: str) -> dict[str, float]:
    status, network = catalog.status(name), catalog.get(name)
    counts = Counter((row.kind, row.state) for row in view_of(network).calendar)
    return {
        "network_version": status.version,
        "network_version_lag": status.database_version - status.version,
        "stored_paths_lag": stored.lag(name),
        "network_links": network.link_count,
        "network_bookings": counts["booking", "booked"],
        "network_bookings_displaced": counts["booking", "displaced"],
        "network_holds": counts["hold", "booked"],
        "network_memory_bytes": status.memory,
        "network_problems": len(status.problems),
    }
