"""What the routes work on."""

from qpgraph.api.metrics import Metrics
from qpgraph.network.errors import QpgraphError
from qpgraph.sync import Catalog, Limits


class NotReadyError(QpgraphError):
    """The service is starting or stopping."""


class Service:
    """It answers /live from the start, and the rest between `open` and `close`."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.activity = "starting"
        """What it is doing while it is not ready."""
        self._catalog: Catalog | None = None
        self.metrics = Metrics(lambda: self._catalog)

    @property
    def catalog(self) -> Catalog:
        """The networks."""
        if (catalog := self._catalog) is None:
            raise NotReadyError(f"The service is {self.activity}. Try again once /ready gives 200.")
        return catalog

    def open(self, catalog: Catalog) -> None:
        """Begin to answer from `catalog`."""
        self._catalog = catalog

    def close(self) -> None:
        """Take no more requests. Those under way keep the catalog that they have."""
        self.activity, self._catalog = "stopping", None
