"""What the routes work on."""

from wsgiref.types import WSGIEnvironment

from qpgraph.api.http.limits import ServiceLimits
from qpgraph.api.http.shares import SHARES, shares_of
from qpgraph.api.metrics import Metrics
from qpgraph.network.errors import QpgraphError
from qpgraph.sync import Catalog
from qpgraph.sync.stored import StoredPaths


class NotReadyError(QpgraphError):
    """The service is starting or stopping."""


class Service:
    """It answers /live from the start, and the rest between `open` and `close`."""

    def __init__(self, limits: ServiceLimits) -> None:
        self.limits = limits
        self.shares = shares_of(limits.threads)
        self.activity = "starting"
        """What it is doing while it is not ready."""
        self._parts: tuple[Catalog, StoredPaths] | None = None
        self.metrics = Metrics(lambda: self._parts)

    def parts(self, environ: WSGIEnvironment) -> tuple[Catalog, StoredPaths]:
        """The networks, and their stored paths, for the request with this environment."""
        if (parts := self._parts) is None:
            raise NotReadyError(f"The service is {self.activity}. Try again once /ready gives 200.")
        environ[SHARES] = self.shares
        return parts

    def open(self, catalog: Catalog, stored: StoredPaths) -> None:
        """Begin to answer."""
        self._parts = catalog, stored

    def close(self) -> None:
        """Take no more requests. Those under way keep the parts that they have."""
        self.activity, self._parts = "stopping", None
