"""The stored paths of all the networks of a catalog."""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

from qpgraph.network.constraints import Ids
from qpgraph.network.errors import UnknownIdError
from qpgraph.network.network import Network
from qpgraph.network.queries.arguments import nodes_of
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View, view_of
from qpgraph.network.values import shown
from qpgraph.store.errors import DatabaseError
from qpgraph.store.log import new_token
from qpgraph.store.stored import Mode, Selection, read_states, write_selection
from qpgraph.sync.catalog import Catalog
from qpgraph.sync.stored.plan import grids_of, in_force, most_rows
from qpgraph.sync.stored.writer import Keeper

log = logging.getLogger(__name__)

POLL_SECONDS = 0.25

ACKNOWLEDGE_SECONDS = 60.0
"""A committed write is acknowledged after this long, even if a long fill is still under way."""

_WORKERS = 16


@dataclass(slots=True, kw_only=True)
class StoredStatus:
    """What is stored in Neo4j for a network at `version`, and how current it is.

    `mode` is all or none by default, as the network is small or large, and otherwise selected. A list that
    is None stands for every node, and `missing` has the selected ids that the network lacks. Every row is
    exact for `stored_version` or later, and there were so many `rows` then. `progress` is the share done of
    the pass under way, and `problem` says what keeps the rows from becoming current.
    """

    version: int
    stored_version: int | None
    current: bool
    mode: Mode
    sources: list[str] | None
    targets: list[str] | None
    roots: list[str] | None
    missing: list[str]
    rows: int
    limit: int
    progress: float
    problem: str | None


class StoredPaths:
    """Listens to `catalog`, which has not started yet, and closes with it.

    A write that waits has its rows rewritten at once. All other work is found by polling, which is also how
    a server learns of another's selection, and takes over from one that has died.
    """

    def __init__(self, catalog: Catalog) -> None:
        self._catalog, self._server = catalog, new_token()
        self._keepers: dict[str, Keeper] = {}
        self._workers = ThreadPoolExecutor(_WORKERS, "qpgraph-stored")
        self._closing = threading.Event()
        self._poller = threading.Thread(target=self._poll, name="qpgraph-stored-poll", daemon=True)
        self._poller.start()
        catalog.listen(self)

    def status(self, name: str) -> StoredStatus:
        """What is stored. While Neo4j is down, that is what was last seen."""
        keeper = self._keeper(name)
        if self._catalog.database.available:
            with suppress(DatabaseError):
                keeper.refresh()
        view, (state, chosen) = keeper.view, keeper.standing
        (mode, selection), current = in_force(view, chosen), keeper.is_current(view.version)
        named = dict.fromkeys(node for ids in selection for node in ids or ())
        stored_version = view.version if keeper.stores_nothing() else state.version or 0
        is_there = stored_version >= max(state.loaded, 1)
        return StoredStatus(
            version=max(view.version, stored_version),
            stored_version=stored_version if is_there else None,
            current=current,
            mode=mode,
            **selection._asdict(),
            missing=[node for node in named if node not in view.tables.node_at],
            rows=state.rows if is_there else 0,
            limit=self._catalog.limits.stored_rows,
            progress=1.0 if current else state.progress,
            problem=None if current else keeper.problem,
        )

    def select(
        self, name: str, *, sources: Ids | None = None, targets: Ids | None = None, roots: Ids | None = None
    ) -> StoredStatus:
        """Store the pairs from `sources` to `targets`, and the paths from `roots`, in place of what was.

        If only one side of the pairs is given, the other is every node. With nothing given, the default
        applies again. The fill is waited for briefly, and then goes on in the background.
        """
        keeper, database, limits = self._keeper(name), self._catalog.database, self._catalog.limits
        view, was_idle = keeper.view, keeper.stores_nothing()
        selection = _selection_of(view, sources, targets, roots)
        if selection is not None:
            limits.check("stored_rows", most_rows(grids_of(view, selection)))
        if not database.available:
            raise database.unavailable()
        if (state := write_selection(database, name, selection)) is None:
            raise _deleted(name)
        written = time.monotonic()
        keeper.observe(state)
        self._await(name, view.version, limits.wait_seconds)
        if was_idle:
            # Other servers acknowledge changes without looking at Neo4j until they have polled.
            self._closing.wait(written + 2 * POLL_SECONDS - time.monotonic())
        return self.status(name)

    def lag(self, name: str) -> int:
        """How many versions the stored paths are behind, from what is known without asking Neo4j."""
        keeper = self._keeper(name)
        version, state = keeper.view.version, keeper.standing.state
        if keeper.is_current(version):
            return 0
        return max(1, version - max(state.version or 0, (state.loaded or version) - 1))

    def loaded(self, name: str, network: Network) -> None:
        earlier = self._keepers.get(name)
        self._keepers[name] = Keeper(self._catalog, name, view_of(network), self._server, self._workers)
        if earlier:
            earlier.stop()

    def committed(self, name: str, network: Network, edit: Edit) -> None:
        self._keepers[name].move_on(view_of(network), edit)

    def wait(self, name: str, version: int) -> None:
        self._await(name, version, ACKNOWLEDGE_SECONDS)

    def deleted(self, name: str) -> None:
        self._keepers.pop(name).stop()

    def close(self) -> None:
        self._closing.set()
        self._poller.join()
        for keeper in self._keepers.copy().values():
            keeper.stop()
        self._workers.shutdown(cancel_futures=True)

    def _await(self, name: str, version: int, seconds: float) -> None:
        deadline, keeper = time.monotonic() + seconds, None
        while (latest := self._keepers.get(name)) and latest is not keeper and not self._closing.is_set():
            keeper = latest
            keeper.wait(version, deadline)

    def _keeper(self, name: str) -> Keeper:
        # A network can be had from the catalog a moment before its listeners hear of it.
        for _ in range(100):
            self._catalog.get(name)
            if keeper := self._keepers.get(name):
                return keeper
            time.sleep(0.01)
        raise _deleted(name)

    def _poll(self) -> None:
        while not self._closing.wait(POLL_SECONDS):
            keepers = self._keepers.copy()
            try:
                for name, state in read_states(self._catalog.database.read, keepers).items():
                    keepers[name].observe(state)
                    keepers[name].nudge()
            except DatabaseError:
                pass  # The database logs an outage.
            except Exception:
                log.exception("Could not look at the stored paths.")
                self._closing.wait(5)


def _selection_of(
    view: View, sources: Ids | None, targets: Ids | None, roots: Ids | None
) -> Selection | None:
    def ids_of(nodes: Ids | None, field: str) -> list[str] | None:
        if nodes is None:
            return None
        return list(dict.fromkeys(view.tables.node_id[nodes_of(view, nodes, field)].tolist()))

    if sources is None and targets is None:
        return None if roots is None else Selection([], [], ids_of(roots, "roots"))
    return Selection(ids_of(sources, "sources"), ids_of(targets, "targets"), ids_of(roots, "roots") or [])


def _deleted(name: str) -> UnknownIdError:
    return UnknownIdError(f"The network {shown(name)} has been deleted.", field="name")
