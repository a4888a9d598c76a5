"""Decides when one network's stored rows need work, and whether this server is to do it."""

import logging
import math
import threading
import time
from contextlib import suppress
from typing import NamedTuple

from qpgraph.network.errors import LimitError, QpgraphError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.errors import DatabaseUnavailableError
from qpgraph.store.stored import Kind, NotOurTurnError, Selection, State, Turn, read_selection, read_states
from qpgraph.sync.paths.baselines import Baseline
from qpgraph.sync.paths.plan import KINDS, grids_of, in_force, is_empty, kinds_affected, most_rows
from qpgraph.sync.paths.rewrite import Digests, Rewrite
from qpgraph.sync.paths.rows import Rows
from qpgraph.sync.replicas.context import Context

log = logging.getLogger(__name__)

LEASE_SECONDS = 5.0
"""A writer that has made no step for this long is taken for dead."""

_RECHECK_SECONDS = 0.03
_RETRY_SECONDS = 2.0


class Known(NamedTuple):
    """The latest state that this server has seen, and the selection that goes with it: None by default."""

    state: State
    chosen: Selection | None


class _LastPass(NamedTuple):
    """The rows in Neo4j when `turn` finished `version`. Nobody else can change them while the turn lasts."""

    turn: Turn
    version: int
    digests: Digests


class PathWriter:
    """Runs one pass at a time, always for the latest version, so that catching up merges batches.

    Its first pass compares every row, even if all are said to be current.
    """

    def __init__(self, context: Context, name: str, view: View, commit: str) -> None:
        self._context, self._database, self._name = context, context.database, name
        self.view, self._commit, self.known = view, commit, Known(State(), None)
        self.problem: str | None = None
        self._changed, self._stopped = threading.Condition(), threading.Event()
        # The last version that could change each kind of row, and the last that added or removed a node.
        self._affected_at, self._nodes_changed_at = dict.fromkeys(KINDS, 0), 0
        self._graph_version = view.version  # Any later version has changed only the calendar.
        self._last_pass: _LastPass | None = None
        self._baselines: dict[Kind, Baseline] = {}
        self._working = self._compared = False
        self._interruptions = self._database.interruptions
        self._failures, self._not_before, self._lease = 0, 0.0, LEASE_SECONDS

    def note_version(self, view: View, commit: str, edit: Edit) -> None:
        """The network has moved on by `edit`. A write that waits, or else the poller, starts the pass."""
        kinds = kinds_affected(edit)
        with self._changed:
            self.view, self._commit = view, commit
            if edit.bookings and not (edit.nodes or edit.links):
                return
            self._graph_version = view.version
            self._affected_at |= dict.fromkeys(kinds, view.version)
            if any(node.before is None or node.after is None for node in edit.nodes):
                self._nodes_changed_at = view.version
            if self._not_before == math.inf:
                self._not_before = 0.0

    def observe(self, state: State) -> None:
        """Take in a state read from Neo4j, unless a later one is known."""
        with self._changed:
            if self._interruptions != self._database.interruptions:  # Neo4j may be an older copy now.
                self._interruptions = self._database.interruptions
                self.known, self._last_pass = Known(State(), None), None
            known = self.known
        if state.order < known.state.order or state == known.state:
            return
        same_selection = state.choice == known.state.choice
        chosen = known.chosen if same_selection else read_selection(self._database.read, self._name)
        with self._changed:
            if state.order >= self.known.state.order:
                self.known = Known(state, chosen)
                self._not_before = self._not_before if same_selection else 0.0
                self._changed.notify_all()

    def refresh(self) -> None:
        """Read the state now."""
        for state in read_states(self._database.read, [self._name]).values():
            self.observe(state)

    def stores_nothing(self) -> bool:
        """Whether no row is wanted, and Neo4j is known to hold none."""
        state, chosen = self.known
        mode, selection = in_force(self.view, chosen)
        return state.filled and state.mode == mode and is_empty(selection)

    def is_current(self, version: int) -> bool:
        """Whether all that is wanted is stored, for `version` or a later one."""
        return self.known.state.is_current(min(version, self._graph_version)) or self.stores_nothing()

    def start_if_due(self) -> None:
        if self._context.closing.is_set():
            self.stop()
        with self._changed:
            is_done = self.stores_nothing() or (self._compared and self.is_current(self.view.version))
            if is_done:
                self.problem = None
            elif not (self._working or self._stopped.is_set()) and time.monotonic() >= self._not_before:
                self._working = True
                self._context.path_workers.submit(self._work)

    def wait(self, version: int, deadline: float) -> None:
        """Return once the rows are current for `version`, or an attempt at that has failed."""
        with self._changed:
            failures = self._failures
            if self.problem:
                self._not_before = 0.0
            while not (self.is_current(version) or self._stopped.is_set() or self._failures > failures):
                if time.monotonic() >= deadline:
                    return
                self.start_if_due()
                self._changed.wait(_RECHECK_SECONDS)

    def stop(self) -> None:
        """End the present pass at its next step, and start no other."""
        self._stopped.set()

    def _work(self) -> None:
        problem, pause, began_with = None, 0.0, (self.view.version, self.known.state.choice)
        try:
            self._run_pass()
        except NotOurTurnError:
            pause = _RECHECK_SECONDS
        except Exception as error:
            problem = error.message if isinstance(error, QpgraphError) else "An internal error; see the log."
            pause = math.inf if isinstance(error, LimitError) else _RETRY_SECONDS
            if isinstance(error, DatabaseUnavailableError):
                problem = "Neo4j does not answer. The stored paths will catch up when it is back."
            elif problem != self.problem:
                unexpected = not isinstance(error, QpgraphError)
                log.error("Could not store the paths of %r: %s", self._name, error, exc_info=unexpected)
        with self._changed:
            # Past a limit there is no point in trying again, unless the network or selection has changed.
            if began_with != (self.view.version, self.known.state.choice):
                pause = min(pause, _RETRY_SECONDS)
            self.problem, self._not_before, self._working = problem, time.monotonic() + pause, False
            self._failures += problem is not None
            self._changed.notify_all()

    def _run_pass(self) -> None:
        """Write the rows that differ. While our last turn holds, there is no need to read them first."""
        last, self._last_pass = self._last_pass, None
        interrupted = self._interruptions != self._database.interruptions
        if last is None or last.turn.writer != self.known.state.writer or interrupted:
            last = None
            self.refresh()
        with self._changed:
            view, commit, (state, chosen) = self.view, self._commit, self.known
            if last and (self._nodes_changed_at > last.version or last.turn.writer != state.writer):
                last = None
            kinds = [kind for kind in KINDS if not last or self._affected_at[kind] > last.version]
            if self.stores_nothing() or (self._compared and state.is_current(self._graph_version)):
                return
        if state.target > view.version or (
            state.busy and not state.writer.startswith(self._context.server_id)
        ):
            self._compared = True  # The other server compares every row.
            raise NotOurTurnError
        mode, selection = in_force(view, chosen)
        grids = grids_of(view, selection)
        self._context.limits.check("stored_rows", most_rows(grids))

        turn = last.turn if last else Turn(self._database, self._name, self._context.server_id)
        rows = Rows(view, self._baselines)
        rewrite = Rewrite(turn, rows, grids, self._lease, self._stopped)
        has_rows = last or turn.begin(view.version, mode, state.choice, self._lease, commit)
        try:
            digests = last.digests if last else rewrite.index_digests(turn.digests() if has_rows else [])
            rewrite.run(digests, kinds)
        except Exception as error:
            # Servers whose steps outlast the lease would otherwise take it from each other for ever.
            self._lease *= 2 if isinstance(error, NotOurTurnError) and not last else 1
            with suppress(NotOurTurnError, QpgraphError):
                self._database.require_available()
                turn.give_up(view.version)
            raise
        self._last_pass, self._baselines = _LastPass(turn, view.version, digests), rows.baselines
        self._compared, self._lease = True, LEASE_SECONDS
        self.observe(turn.state)
