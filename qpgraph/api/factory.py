"""The app for a WSGI server of the user's choice."""

import atexit
import threading
from contextlib import ExitStack
from wsgiref.types import WSGIEnvironment

from qpgraph.api.app import App
from qpgraph.api.http.access import Access
from qpgraph.api.http.limits import ServiceLimits
from qpgraph.api.service import Service
from qpgraph.store import Address
from qpgraph.store.connection import connect_to
from qpgraph.store.local.sharing import local_folder
from qpgraph.sync import Catalog
from qpgraph.sync.stored import StoredPaths


def create_app() -> App:
    """The service as a Flask app, with the settings that the environment has now, as for `qpgraph serve`.

    Nothing is started yet, so a WSGI server may fork. In each process, the first request that needs the
    networks connects to Neo4j and loads them.

    Returns
    -------
    flask.Flask
        It also has `close()`, which lets go of the database. That happens by itself when Python exits.

    Examples
    --------
    >>> app = qpgraph.create_app()
    >>> client = app.test_client()
    >>> links = [{"source": "a", "target": "b", "lead": 2, "capacity": 5}]
    >>> client.put("/v1/networks/tiny", json={"links": links}).status_code
    201
    >>> client.get("/v1/networks/tiny/quickest?source=a&target=b&size=10").json["time"]
    4.0
    >>> app.close()
    """
    access = Access.from_environment()
    return App(_LazyService(ServiceLimits.from_environment()), access)


class _LazyService(Service):
    """Starts at its first use, since threads and connections do not survive a fork."""

    def __init__(self, limits: ServiceLimits) -> None:
        super().__init__(limits)
        self._address, self._folder = Address.from_environment(), local_folder()
        self._changing = threading.Lock()
        self._resources = ExitStack()
        self._closed = False

    def parts(self, environ: WSGIEnvironment) -> tuple[Catalog, StoredPaths]:
        if self._parts is None:
            with self.shares["database"].admitted(environ), self._changing:
                if self._parts is None and not self._closed:
                    self._start()
        return super().parts(environ)

    def close(self) -> None:
        with self._changing:
            self._closed = True
            super().close()
            self._resources.close()
        atexit.unregister(self.close)

    def _start(self) -> None:
        """If this fails, the request gets the error and the next one tries again."""
        with ExitStack() as stack:
            catalog = Catalog(stack.enter_context(connect_to(self._address, self._folder)), self.limits)
            stored = StoredPaths(catalog)
            stack.callback(catalog.close)
            catalog.start(wait=self.limits.wait_seconds)
            self._resources = stack.pop_all()
        atexit.register(self.close)
        self.open(catalog, stored)
