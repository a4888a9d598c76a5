"""The life of the service: what starts in which order, and stops in the reverse."""

import gc
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

from qpgraph.api import demo
from qpgraph.api.app import App
from qpgraph.api.http.access import Access
from qpgraph.api.process.server import listen, serving, url_of
from qpgraph.api.process.warmup import warm_core, warming_rest
from qpgraph.api.service import Service
from qpgraph.store import connect
from qpgraph.sync import Catalog, Limits
from qpgraph.sync.stored import StoredPaths


class Running(NamedTuple):
    """A service that is ready."""

    url: str
    catalog: Catalog
    needs_token: bool


@contextmanager
def running(host: str, port: int, *, with_demo: bool) -> Iterator[Running]:
    """Serve for the length of the block. The port answers at once, with 503 until all is ready."""
    access, service = Access.from_environment(), Service(Limits.from_environment())
    access.check_address(host)
    listener = listen(host, port)
    url = url_of(listener)
    # Requests under way need the database, so it is opened last but closed last too.
    with ExitStack() as backing, serving(App(service, access), listener):
        core = _warm_core_meanwhile()
        service.activity = "starting Neo4j"
        catalog = Catalog(backing.enter_context(connect()), service.limits)
        stored = StoredPaths(catalog)
        backing.callback(catalog.close)
        with _step(service, "compiling its kernels, which takes a minute the first time"):
            core.result()
        gc.freeze()  # Or each full collection walks through all of Numba, pandas and Flask.
        with _step(service, "loading the networks"):
            catalog.start()
            if with_demo and demo.NAME not in catalog.names():
                catalog.put(demo.NAME, demo.backbone())
        backing.enter_context(warming_rest())
        service.open(catalog, stored)
        try:
            yield Running(url, catalog, access.needs_token)
        finally:
            service.close()


def _warm_core_meanwhile() -> Future[None]:
    # An executor's thread would hold up Ctrl-C until it had finished.
    outcome = Future[None]()

    def warm() -> None:
        try:
            warm_core()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=warm, name="qpgraph-warming", daemon=True).start()
    return outcome


@contextmanager
def _step(service: Service, activity: str) -> Iterator[None]:
    service.activity, console, text = activity, Console(stderr=True), f"qpgraph is {activity}"
    if not console.is_terminal:
        console.print(f"{text}.")
    columns = SpinnerColumn(), text, TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        progress.add_task(activity)
        yield
