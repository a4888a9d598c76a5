"""For whoever runs the service."""

from dataclasses import dataclass

from prometheus_client import CONTENT_TYPE_LATEST

from qpgraph.api.http.replies import Reply
from qpgraph.api.http.route import Call, Routes
from qpgraph.api.service import Service

routes = Routes("Operation")


@dataclass(slots=True)
class Live:
    """The process answers."""

    live: bool


@dataclass(slots=True)
class Ready:
    """Queries can be answered. Changes can be made only while the `database` is there too."""

    ready: bool
    database: bool


@routes.add("GET", "/live", right="open")
def live(service: Service) -> Live:
    """200 for as long as the process runs"""
    return Live(True)


@routes.add("GET", "/ready", right="open")
def ready(call: Call) -> Ready:
    """200 once queries can be answered, which stays so while Neo4j is away"""
    return Ready(True, call.catalog.database.available)


@routes.add("GET", "/metrics", gives=["text/plain"])
def metrics(service: Service) -> Reply:
    """Metrics for Prometheus"""
    return Reply(200, [("Content-Type", CONTENT_TYPE_LATEST)], service.metrics.text())
