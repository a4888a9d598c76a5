"""The life of the service: what starts in which order, and stops in the reverse."""

import gc
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

from qpgraph.api import demo
from qpgraph.api.app import App
from qpgraph.api.http.access import Access
from qpgraph.api.http.limits import ServiceLimits
from qpgraph.api.process.warmup import Warmup
from qpgraph.api.server import listen, serving, url_of
from qpgraph.api.service import Service
from qpgraph.store import connect
from qpgraph.sync import Catalog
from qpgraph.sync.stored import StoredPaths

# A question gives up the GIL several times, and each time a thread that computes may keep it for this long.
_SWITCH_SECONDS = 0.0002
# A full collection stops every thread, and at Python's 10 the rows of one large upload set off several.
_PARTIAL_PER_FULL_COLLECTION = 100


class Running(NamedTuple):
    """A service that is ready."""

    url: str
    catalog: Catalog
    needs_token: bool


@contextmanager
def running(host: str, port: int, *, with_demo: bool) -> Iterator[Running]:
    """Serve for the length of the block. The port answers at once, with 503 until all is ready."""
    access, service = Access.from_environment(), Service(ServiceLimits.from_environment())
    access.check_address(host)
    listener = listen(host, port)
    url = url_of(listener)
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(*gc.get_threshold()[:2], _PARTIAL_PER_FULL_COLLECTION)
    # Requests under way need the database, so it is opened last but closed last too.
    with ExitStack() as backing, serving(App(service, access), listener):
        warmup = backing.enter_context(closing(Warmup()))
        service.activity = "starting Neo4j"
        catalog = Catalog(backing.enter_context(connect()), service.limits)
        stored = StoredPaths(catalog)
        backing.callback(catalog.close)
        warmup.await_core()
        gc.freeze()  # Or each full collection walks through all of Numba, pandas and Flask.
        with _step(service, "loading the networks"):
            catalog.start()
            if with_demo and demo.NAME not in catalog.names():
                # Storing every pair's paths does need the compiler.
                catalog.put(demo.NAME, demo.backbone(), stored="later" if warmup.is_first_start else "now")
        warmup.begin_rest()
        service.open(catalog, stored)
        try:
            yield Running(url, catalog, access.needs_token)
        finally:
            service.close()


@contextmanager
def _step(service: Service, activity: str) -> Iterator[None]:
    service.activity, console, text = activity, Console(stderr=True), f"qpgraph is {activity}"
    if not console.is_terminal:
        console.print(f"{text}.")
    columns = SpinnerColumn(), text, TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        progress.add_task(activity)
        yield
