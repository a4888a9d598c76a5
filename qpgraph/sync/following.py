"""Keeps a network in step with a graph of the user's own, which is only read."""

import logging
from functools import partial

from qpgraph.network.calendar.displacement import with_displaced
from qpgraph.network.errors import InputError, LimitError, NegativeCycleError, QpgraphError
from qpgraph.network.results import Applied
from qpgraph.network.state.changes import applied
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.errors import DatabaseUnavailableError, EditedError, OvertakenError
from qpgraph.store.importing import Followed, read_graph
from qpgraph.store.log import Entry
from qpgraph.sync.direct_edits.drift import Drift, chunk_of, confirmed, find_drift
from qpgraph.sync.errors import InvalidEditError
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.writes.batch import graph_writes
from qpgraph.sync.writes.commit import Plan, Write, commit
from qpgraph.sync.writes.conditions import Conditions

log = logging.getLogger(__name__)


def follow_graph(replica: Replica) -> Entry | None:
    """Commit what differs in the followed graph, if any. If it is invalid, take nothing and raise."""
    with replica.holding(replica.look_lock):
        _, entry = commit(replica, look := _Look(replica))
        if look.problems and look.problems != replica.follow_problems:
            log.warning("The graph that %r follows is invalid: %s", replica.name, " ".join(look.problems[:5]))
        replica.follow_problems = look.problems
    if look.problems:
        raise InvalidEditError(
            f"The graph that the network {replica.name!r} follows cannot be taken in, so the last good "
            "version goes on serving. Mend the graph, or stop following it.",
            problems=look.problems,
        )
    if entry:
        log.info("Took edits of the graph that %r follows in as version %d.", replica.name, entry.version)
    return entry


class _Look(Write[None]):
    """What was read counts only if no node or link has changed since before the reading began.

    Otherwise a server that read earlier could undo what one that read later has committed.
    """

    kind = "sync"

    def __init__(self, replica: Replica) -> None:
        self.replica, self.must_read, self.problems = replica, True, list[str]()

    def prepare(self) -> None:
        if not self.must_read:
            return
        with self.replica.holding(self.replica.lock):
            self.replica.catch_up()
            view, follows = self.replica.required().view, self.replica.follows
        self.base, self.edit, self.problems = view.base or view, None, []
        try:
            read = partial(self._read, view, follows) if follows else None
            if read and (drift := confirmed(read(), read)).findings:
                self.edit = drift.edit(view.tables)
        except DatabaseUnavailableError:
            raise
        except QpgraphError as error:
            self._note(error)
        self.must_read = False

    def plan(self, view: View) -> Plan[None]:
        if self.edit is None or self.problems:
            return Plan(None, None)
        if (view.base or view) is not self.base:
            self.must_read = True
            raise OvertakenError(self.replica.name)
        edit = with_displaced(self.edit, view.tables, view.calendar)
        return Plan(edit, None, graph_writes(edit, (), view.tables, force=True))

    def recover(self, error: QpgraphError) -> bool:
        """Rows that are valid one by one may not be so together. The next plan then takes none in."""
        if (
            self.must_read
            or self.problems
            or not isinstance(error, NegativeCycleError | LimitError | EditedError)
        ):
            return False
        self._note(error)
        return True

    def _read(self, view: View, follows: str) -> Drift:
        check_count = partial(self.replica.context.limits.check, "links")
        data, _ = read_graph(self.replica.database, *Followed.from_text(follows), check_count, to_follow=True)
        if data.units != view.tables.units:
            raise InputError(
                "Its values have gained or lost their units. Write them as they were, or import it again."
            )
        return find_drift(view, [chunk_of(data)])

    def _note(self, error: QpgraphError) -> None:
        self.problems = [f"The followed graph: {error.message}", *error.problems]


class Unfollow(Write[Applied]):
    """It is a version, so that every server agrees on which writes came before it."""

    kind, answer_type, locks_first = "unfollow", Applied, True

    def __init__(self, replica: Replica, conditions: Conditions) -> None:
        self.replica, self.conditions = replica, conditions

    def plan(self, view: View) -> Plan[Applied]:
        edit = Edit() if self.replica.follows else None
        return Plan(edit, applied(Edit(), view.version + (edit is not None)))
