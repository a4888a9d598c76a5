"""The precomputed paths that a catalog keeps in Neo4j, where plain Cypher can read them."""

import time
from contextlib import suppress
from dataclasses import dataclass

from qpgraph.network.constraints import Ids
from qpgraph.network.queries.arguments import nodes_of
from qpgraph.network.state.versions import View
from qpgraph.store.errors import DatabaseError
from qpgraph.store.stored import Mode, Selection, write_selection
from qpgraph.sync.catalog import Catalog
from qpgraph.sync.paths.plan import grids_of, in_force, most_rows
from qpgraph.sync.paths.rows import warm_up
from qpgraph.sync.paths.writer import PathWriter
from qpgraph.sync.poller import POLL_SECONDS

__all__ = ["StoredPaths", "StoredStatus", "warm_up"]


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
    """Makes `catalog`, which has not started yet, keep stored paths: each replica gets a `PathWriter`."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog, catalog.context.stores_paths = catalog, True

    def status(self, name: str) -> StoredStatus:
        """What is stored. While Neo4j is down, that is what was last seen."""
        writer = self._writer(name)
        if self._catalog.database.available:
            with suppress(DatabaseError):
                writer.refresh()
        view, (state, chosen) = writer.view, writer.known
        (mode, selection), current = in_force(view, chosen), writer.is_current(view.version)
        named = dict.fromkeys(node for ids in selection for node in ids or ())
        stored_version = view.version if writer.stores_nothing() else state.version or 0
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
            problem=None if current else writer.problem,
        )

    def select(
        self, name: str, *, sources: Ids | None = None, targets: Ids | None = None, roots: Ids | None = None
    ) -> StoredStatus:
        """Store the pairs from `sources` to `targets`, and the paths from `roots`, in place of what was.

        If only one side of the pairs is given, the other is every node. With nothing given, the default
        applies again. The fill is waited for briefly, and then goes on in the background.
        """
        writer, database, limits = self._writer(name), self._catalog.database, self._catalog.limits
        view, was_idle = writer.view, writer.stores_nothing()
        selection = _selection_of(view, sources, targets, roots)
        if selection is not None:
            limits.check("stored_rows", most_rows(grids_of(view, selection)))
        database.require_available()
        replica = self._catalog.registry.replica(name)
        if (state := write_selection(database, name, selection)) is None:
            raise replica.absent()
        polled_by_all = time.monotonic() + 2.5 * POLL_SECONDS
        writer.observe(state)
        replica.await_paths(view.version, limits.wait_seconds)
        if was_idle:  # Until they have polled, other servers acknowledge changes without storing any path.
            self._catalog.context.closing.wait(polled_by_all - time.monotonic())
        return self.status(name)

    def lag(self, name: str) -> int:
        """How many versions the stored paths are behind, from what is known without asking Neo4j."""
        writer = self._writer(name)
        version, state = writer.view.version, writer.known.state
        if writer.is_current(version):
            return 0
        return max(1, version - max(state.version or 0, (state.loaded or version) - 1))

    def _writer(self, name: str) -> PathWriter:
        replica = self._catalog.registry.replica(name)
        replica.required()
        if (writer := replica.paths) is None:
            raise replica.absent()
        return writer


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
