"""Takes edits made with plain Cypher into the network, as a version of their own."""

import logging
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from qpgraph.engine.primitives.pacing import give_way
from qpgraph.network.calendar.displacement import with_displaced
from qpgraph.network.errors import LimitError, NegativeCycleError, QpgraphError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.errors import DatabaseUnavailableError, OvertakenError, TransientError
from qpgraph.store.graph import Chunk, scan
from qpgraph.store.log import Entry
from qpgraph.sync.direct_edits.drift import Drift, confirmed_drift, find_drift
from qpgraph.sync.errors import invalid_edits
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.writes.commit import Plan, Write, commit

log = logging.getLogger(__name__)


def adopt_direct_edits(replica: Replica, *, thorough: bool = False) -> Entry | None:
    """Commit the direct edits, if there are any. If one is invalid, take none and raise."""
    with replica.holding(replica.scan_lock):
        edits = _DirectEdits(replica, thorough or bool(replica.problems))
        try:
            _, entry = commit(replica, edits)
        finally:
            replica.edits_during_scan = None
        replica.checked_at = datetime.now(UTC)
        replica.hand_made_links = edits.drift.hand_made_links if edits.problems else {}
        invalid = invalid_edits(replica.name, edits.problems)
        replica.report(invalid.problems)
    if edits.problems:
        raise invalid
    if entry:
        log.info("Took direct edits of %r in as version %d.", replica.name, entry.version)
    return entry


class _DirectEdits(Write[None]):
    """Batches go on during the scan. The rows that they touch are left out: each has compared its own."""

    kind = "sync"

    def __init__(self, replica: Replica, thorough: bool) -> None:
        self.replica, self.thorough, self.must_scan = replica, thorough, True

    def prepare(self) -> None:
        replica = self.replica
        if self.must_scan:
            with replica.holding(replica.lock):
                replica.catch_up()
                self.mirror = replica.required()
                view, replica.edits_during_scan = self.mirror.view, list[Edit]()
            replica.scan_seconds = 0
            self.drift = confirmed_drift(replica.database, replica.name, lambda: self._scan(view))
            self.problems, self.must_scan = self.drift.problems, False

    def plan(self, view: View) -> Plan[None]:
        if self.problems or not self.drift.findings:
            return Plan(None, None)
        try:
            self._leave_out_committed(self.drift)
            edit = self.drift.edit(view.tables) if self.drift.findings else None
        except TransientError:
            self.must_scan = True
            raise
        return Plan(edit and with_displaced(edit, view.tables, view.calendar), None)

    def recover(self, error: QpgraphError) -> bool:
        """Edits that are valid one by one may not be so together. The next plan then takes none in."""
        if self.must_scan or self.problems or not isinstance(error, NegativeCycleError | LimitError):
            return False
        self.problems = [error.message]
        return True

    def _scan(self, view: View) -> Drift:
        replica, start, rests = self.replica, time.monotonic(), list[float]()

        def until_closing(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
            for chunk in chunks:
                if replica.context.closing.is_set():
                    raise DatabaseUnavailableError("The service is shutting down, so nothing was changed.")
                yield chunk
                rests.append(give_way())

        drift = scan(
            replica.database,
            replica.name,
            lambda chunks: find_drift(view, until_closing(chunks)),
            thorough=self.thorough,
        )
        replica.scan_seconds += time.monotonic() - start - sum(rests)
        if drift.findings:
            with replica.holding(replica.lock):
                replica.catch_up()
                self._leave_out_committed(drift)
        return drift

    def _leave_out_committed(self, drift: Drift) -> None:
        if self.replica.required() is not self.mirror:
            raise OvertakenError(self.replica.name)
        for edit in self.replica.edits_during_scan or ():
            drift.nodes.ignore(node.id for node in edit.nodes)
            drift.links.ignore(link.id for link in edit.links)
