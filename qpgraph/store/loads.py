"""Writes and removes whole networks, which are too large for one transaction.

Rows are written in steps as `QpStaged`, where no query for the network finds them. One transaction then
swaps the labels of the old nodes and the new, and the old are cleared in steps.
"""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from qpgraph.engine.primitives.pacing import give_way, unpaced
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.data import NetworkData
from qpgraph.network.state.edit import Edit
from qpgraph.store.bookings import write_bookings
from qpgraph.store.database import Database, Rows, Run
from qpgraph.store.errors import DatabaseError, DatabaseUnavailableError, UnknownOutcomeError
from qpgraph.store.heads import FORMAT, Head
from qpgraph.store.lists import property_lists, row_steps
from qpgraph.store.log import Entry, Kind, Receipt, new_token, record_parameters
from qpgraph.store.snapshots import to_booking_parts, to_parts

T = TypeVar("T")

STEP_ROWS = 10_000

LEASE_SECONDS = 15
"""A load that has made no step for this long is taken for dead, by any server."""


class Load:
    """Staged rows, under a `QpLoad` node that shows their writer to be alive."""

    def __init__(self, database: Database, network: str) -> None:
        self._database, self._network, self._has_graph, self.id = database, network, False, new_token()
        self._parts = 0

    def stage_graph(self, data: NetworkData) -> None:
        self._has_graph, elements = True, list[str]()
        for part in row_steps(len(data.nodes.id), STEP_ROWS):
            elements += self._step("store/stage_nodes", nodes=property_lists(data.nodes, part))[0]["elements"]
        for part in row_steps(len(data.links.id), STEP_ROWS):
            links = property_lists(data.links, part)
            links |= {end: [elements[node] for node in links[end]] for end in ("source", "target")}
            if self._step("store/stage_links", links=links)[0]["created"] != len(links["id"]):
                raise DatabaseUnavailableError(
                    "Nodes of the load were deleted in Neo4j, so nothing was changed. Try again."
                )

    def stage_snapshot(self, data: NetworkData) -> None:
        for part in chain(to_parts(data), to_booking_parts(data.bookings)):
            self._step("store/stage_part", part=part | {"part": self._parts})
            self._parts += 1

    def wait_for(self, work: Future[T]) -> T:
        """The result of `work`. The load is kept alive meanwhile."""
        with unpaced(), _staging():
            while wait([work], timeout=LEASE_SECONDS / 3).not_done:
                self._database.transact(self._renew)
        give_way()
        return work.result()

    def publish(self, run: Run, version: int, commit: str, bookings: Sequence[BookingRow] = ()) -> None:
        """Put what is staged in the place of what was there. The caller holds the network's lock.

        `bookings` are those that could not be staged, since only the holder of the lock knows them all.
        """
        self._renew(run)
        names, parts = {"network": self._network, "load": self.id}, self._parts
        for part in to_booking_parts(bookings):
            run("store/stage_part", load=self.id, part=part | {"part": parts})
            parts += 1
        if replaces := self._has_graph and bool(run("store/any_node", network=self._network)):
            run("store/detach_bookings", network=self._network)
            run("store/keep_nodes", **names)
        _retire(run, self._network, nodes=replaces)
        if self._has_graph:
            run("store/publish_nodes", **names)
        write_bookings(run, self._network, bookings)
        run("store/publish_snapshot", **names, version=version, commit=commit, parts=parts)
        run("store/set_head", network=self._network, properties={"snapshot": version})
        run("store/end_load", load=self.id)

    def publish_version(
        self,
        run: Run,
        head: Head,
        data: NetworkData,
        ordering: str,
        follows: str | None,
        receipt: Receipt | None = None,
    ) -> Entry:
        """Publish what is staged, and the bookings of `data`, as the version after `head`."""
        entry = _next_entry(run, head, "load")
        self.publish(run, entry.version, entry.commit, data.bookings)
        properties = {
            "format": FORMAT,
            "version": entry.version,
            "commit": entry.commit,
            "loaded": entry.version,
            "calendar_since": None,
            "time_unit": data.units and data.units.time,
            "data_unit": data.units and data.units.data,
            "ordering": ordering,
            "follows": follows,
        }
        run("store/set_head", network=self._network, properties=properties)
        run("store/record", **record_parameters(self._network, entry, receipt))
        return entry

    def _step(self, name: str, **parameters: Any) -> Rows:
        def work(run: Run) -> Rows:
            self._renew(run)
            rows = run(name, load=self.id, **parameters)
            self._renew(run)
            return rows

        give_way()
        with _staging():
            return self._database.transact(work)

    def _renew(self, run: Run) -> None:
        if not run("store/renew_load", load=self.id):
            raise DatabaseUnavailableError(
                "The load stalled for so long that it was given up, so nothing was changed. Try again."
            )


@contextmanager
def loading(database: Database, network: str) -> Iterator[Load]:
    """A load, whose remains are marked for clearing unless the block publishes it."""
    load = Load(database, network)
    with _staging():
        database.write("store/begin_load", load=load.id, format=FORMAT, abandoned=False)
    try:
        yield load
    finally:
        # A published load is no longer there. If Neo4j cannot be told, the lease runs out.
        if database.available:
            with suppress(DatabaseError):
                database.write("store/abandon_load", load=load.id)


def delete_network(run: Run, head: Head) -> Entry:
    """Take away all of a locked network but one log entry, from which its versions will go on."""
    entry = _next_entry(run, head, "delete")
    run("store/retire_bookings", network=head.name, load=_retire(run, head.name, nodes=True))
    run("store/delete_head", network=head.name)
    run("store/record", **record_parameters(head.name, entry, None))
    return entry


def clear_remains(database: Database, stop: threading.Event) -> None:
    """Delete what was replaced or deleted, and what dead loads have left."""
    for load in database.write("store/dead_loads", format=FORMAT, seconds=LEASE_SECONDS):
        while not stop.is_set() and database.transact(partial(_clear_some, load=load["id"])):
            give_way()


def _clear_some(run: Run, load: str) -> bool:
    run("store/abandon_load", load=load)  # Its lock makes servers take turns.
    if run("store/clear", load=load, nodes=STEP_ROWS // 4, relationships=STEP_ROWS)[0]["found"]:
        return True
    run("store/end_load", load=load)
    return False


def _retire(run: Run, network: str, *, nodes: bool) -> str:
    """Turn the snapshot, and the `nodes` too, into an abandoned load, for `clear_remains`. Return its id."""
    remains = new_token()
    run("store/begin_load", load=remains, format=FORMAT, abandoned=True)
    run("store/retire_snapshot", network=network, load=remains)
    if nodes:
        run("store/retire_nodes", network=network, load=remains)
    return remains


def _next_entry(run: Run, head: Head, kind: Kind) -> Entry:
    last = max(head.version, run("store/last_version", network=head.name)[0]["version"])
    return Entry.of(Edit(), last + 1, kind, head.commit)


@contextmanager
def _staging() -> Iterator[None]:
    """A staging step changes no network, so its unknown outcome is reported as a plain failure."""
    try:
        yield
    except UnknownOutcomeError as error:
        raise DatabaseUnavailableError(
            "Contact with Neo4j was lost during the load, so nothing was changed. Try again."
        ) from error
