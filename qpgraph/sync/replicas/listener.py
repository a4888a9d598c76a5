"""How other parts of the service hear of new versions."""

from typing import Protocol

from qpgraph.network.network import Network
from qpgraph.network.state.edit import Edit


class Listener(Protocol):
    """All but `wait` and `close` are called in order, under the network's write lock, and must be quick."""

    def loaded(self, name: str, network: Network) -> None:
        """A new `Network` stands for the name: at the start, after a load, or after a gap in the log."""

    def committed(self, name: str, network: Network, edit: Edit) -> None:
        """The network has moved on by one version, made here or by another server."""

    def wait(self, name: str, version: int) -> None:
        """Return when a write that made `version` may be acknowledged."""

    def deleted(self, name: str) -> None:
        """The network is gone."""

    def close(self) -> None:
        """The catalog is closing. The database is still open."""
