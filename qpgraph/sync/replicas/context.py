"""What the networks of one catalog share."""

import threading
from concurrent.futures import ThreadPoolExecutor

from qpgraph.store.database import Database
from qpgraph.store.log import new_token
from qpgraph.sync.limits import Limits


class Context:
    """One server's database, limits and signals. `new_version` is notified whenever a mirror moves on."""

    def __init__(self, database: Database, limits: Limits) -> None:
        self.database, self.limits, self.server_id = database, limits, new_token()
        self.new_version, self.closing = threading.Condition(), threading.Event()
        self.stores_paths = False
        self.path_workers = ThreadPoolExecutor(16, "qpgraph-stored")
