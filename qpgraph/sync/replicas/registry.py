"""The replicas of a catalog, by name."""

import threading
import weakref

from qpgraph.sync.replicas.context import Context
from qpgraph.sync.replicas.replica import Replica


class Registry:
    """`existing` has the replicas of the networks that are in Neo4j. Copy it to iterate over it."""

    def __init__(self, context: Context) -> None:
        self.context, self.existing = context, dict[str, Replica]()
        self._in_use, self._lock = weakref.WeakValueDictionary[str, Replica](), threading.Lock()

    def replica(self, name: str) -> Replica:
        """The one replica of a name. Two loads of a network that is not there yet must share its lock too."""
        with self._lock:
            return self._in_use.setdefault(name, Replica(self.context, name, self.existing))
