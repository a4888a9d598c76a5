"""What the networks of one catalog share."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from qpgraph.network.errors import UnknownIdError
from qpgraph.network.network import Network
from qpgraph.network.suggestions import unknown
from qpgraph.store.database import Database
from qpgraph.sync.limits import Limits
from qpgraph.sync.replicas.listener import Listener

if TYPE_CHECKING:
    from qpgraph.sync.replicas.replica import Replica

log = logging.getLogger(__name__)

# No network takes less, so a load that is far too large is refused before anything is built.
LEAST_BYTES_PER_ROW = 200


def is_small(network: Network) -> bool:
    """Whether going through all of it in Neo4j takes only a moment."""
    return network.node_count + network.link_count <= 10_000


def memory_of(network: Network) -> int:
    """The bytes that a mirror takes, with the hidden copy that it has once it changes. Builds the index."""
    return 2 * network.structure().memory


@dataclass(slots=True)
class Context:
    """`replicas` has the networks that exist, and `memory` their bytes. `moved` hears of each version."""

    database: Database
    limits: Limits
    listeners: list[Listener] = field(default_factory=list)
    replicas: "dict[str, Replica]" = field(default_factory=dict)
    memory: dict[str, int] = field(default_factory=dict)
    moved: threading.Condition = field(default_factory=threading.Condition)
    closing: threading.Event = field(default_factory=threading.Event)

    def absent(self, name: str) -> UnknownIdError:
        """The error for a network that is not there."""
        return unknown("network", name, "name", self.replicas.copy())

    def announce(self, tell: Callable[[Listener], None]) -> None:
        """Pass on news of a commit, which stands whatever a listener makes of it."""
        for listener in self.listeners:
            try:
                tell(listener)
            except Exception:
                log.exception("A listener failed.")
        with self.moved:
            self.moved.notify_all()

    def await_listeners(self, name: str, version: int) -> None:
        for listener in self.listeners:
            listener.wait(name, version)

    def require_room(self, name: str, memory: int) -> None:
        """Refuse to let one network grow to `memory` bytes if all of them would then pass the limit."""
        others = sum(size for other, size in self.memory.copy().items() if other != name)
        self.limits.check("memory_bytes", others + memory)
