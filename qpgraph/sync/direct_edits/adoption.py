"""Takes edits made with plain Cypher into the network, as a version of their own."""

import logging
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from itertools import takewhile

from qpgraph.network.errors import LimitError, NegativeCycleError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.batches import Writes
from qpgraph.store.database import retried
from qpgraph.store.errors import DatabaseUnavailableError, PassingError
from qpgraph.store.graph import Chunk, scan
from qpgraph.store.log import Entry
from qpgraph.sync.direct_edits.drift import Drift, find_drift
from qpgraph.sync.replicas.recovery import invalid_edits, steady_drift
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.writes.commit import Proposal, commit_version

log = logging.getLogger(__name__)


def check(replica: Replica, *, thorough: bool = False) -> Entry | None:
    """Commit the direct edits, if there are any. If one is invalid, take none and raise.

    Batches go on during the scan. The rows that they touch are left out: each batch has compared its own.
    """
    with replica.holding(replica.checking):
        try:
            return retried(lambda: _Check(replica, thorough or bool(replica.problems)).run())
        finally:
            replica.touched = None


class _Check:
    def __init__(self, replica: Replica, thorough: bool) -> None:
        self.replica, self.thorough = replica, thorough
        with replica.holding(replica.lock):
            replica.follow()
            self.mirror = replica.required()
            self.view: View = self.mirror.view
            self.touched = replica.touched = list[Edit]()

    def run(self) -> Entry | None:
        replica, entry = self.replica, None
        replica.scan_seconds = 0
        drift = steady_drift(replica.database, replica.name, self._look)
        problems = drift.problems
        if drift.findings and not problems:
            try:
                with replica.holding(replica.lock):
                    entry = commit_version(replica, "sync", partial(self._propose, drift))
            except (NegativeCycleError, LimitError) as error:
                problems = [error.message]
        replica.checked_at = datetime.now(UTC)
        replica.strays = drift.strays if problems else {}
        if problems:
            invalid = invalid_edits(replica.name, problems)
            replica.report(invalid.problems)
            raise invalid
        replica.report([])
        if entry:
            log.info("Took direct edits of %r in as version %d.", replica.name, entry.version)
        return entry

    def _look(self) -> Drift:
        replica, start = self.replica, time.monotonic()
        drift = scan(replica.database, replica.name, self._compare, thorough=self.thorough)
        replica.scan_seconds += time.monotonic() - start
        if drift.findings:
            with replica.holding(replica.lock):
                replica.follow()
                self._leave_out_touched(drift)
        return drift

    def _compare(self, chunks: Iterator[Chunk]) -> Drift:
        closing = self.replica.context.closing
        drift = find_drift(self.view, takewhile(lambda _: not closing.is_set(), chunks))
        if closing.is_set():
            raise DatabaseUnavailableError("The service is shutting down, so nothing was changed.")
        return drift

    def _leave_out_touched(self, drift: Drift) -> None:
        if self.replica.required() is not self.mirror:
            raise PassingError(f"The network {self.replica.name!r} was replaced meanwhile. Try again.")
        for edit in self.touched:
            drift.nodes.ignore(node.id for node in edit.nodes)
            drift.links.ignore(link.id for link in edit.links)

    def _propose(self, drift: Drift, view: View) -> Proposal | None:
        self._leave_out_touched(drift)
        if not drift.findings:
            return None
        if (edit := drift.edit(view.tables)) is None:
            raise PassingError(f"The graph of {self.replica.name!r} changed while it was read. Try again.")
        return Proposal(edit, Writes())
