"""Decides when one network's stored rows need work, and whether this server is to do it."""

import logging
import math
import threading
import time
from concurrent.futures import Executor
from contextlib import suppress
from typing import NamedTuple

from qpgraph.network.errors import LimitError, QpgraphError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.errors import DatabaseUnavailableError
from qpgraph.store.stored import NotOurTurnError, Selection, State, Turn, read_selection, read_states
from qpgraph.sync.catalog import Catalog
from qpgraph.sync.stored.plan import KINDS, grids_of, in_force, is_empty, kinds_affected, most_rows
from qpgraph.sync.stored.rewrite import Digests, Rewrite
from qpgraph.sync.stored.rows import Baseline, Rows

log = logging.getLogger(__name__)

LEASE_SECONDS = 5.0
"""A writer that has made no step for this long is taken for dead."""

_TURN_SECONDS = 0.03
_RETRY_SECONDS = 2.0


class Standing(NamedTuple):
    """A state of the stored paths, and the selection that goes with it: None for the default."""

    state: State
    chosen: Selection | None


class _Memory(NamedTuple):
    """What Neo4j held when `turn` finished `version`. It is still so for as long as the turn lasts."""

    turn: Turn
    version: int
    digests: Digests
    baseline: Baseline | None


class Keeper:
    """Runs one pass at a time, always for the latest version, so that catching up merges batches.

    Its first pass compares every row, even if all are said to be current.
    """

    def __init__(self, catalog: Catalog, name: str, view: View, server: str, workers: Executor) -> None:
        self._database, self._limits = catalog.database, catalog.limits
        self._name, self._server, self._workers = name, server, workers
        self._changed = threading.Condition()
        self.view = view
        self.standing = Standing(State(), None)
        self.problem: str | None = None
        self.stopped = False
        self._affected_at = dict.fromkeys(KINDS, 0)
        self._nodes_changed_at = 0
        self._memory: _Memory | None = None
        self._working = self._compared = False
        self._failures, self._not_before, self._lease = 0, 0.0, LEASE_SECONDS

    def move_on(self, view: View, edit: Edit) -> None:
        """Note the next version."""
        kinds = kinds_affected(edit)
        with self._changed:
            self.view = view
            self._affected_at |= dict.fromkeys(kinds, view.version)
            if any(node.before is None or node.after is None for node in edit.nodes):
                self._nodes_changed_at = view.version
            if self._not_before == math.inf:
                self._not_before = 0.0

    def observe(self, state: State) -> None:
        """Take in a state read from Neo4j, unless a later one is known."""
        known = self.standing
        if state[:2] < known.state[:2] or state == known.state:
            return
        is_same = state.choice == known.state.choice
        chosen = known.chosen if is_same else read_selection(self._database.read, self._name)
        with self._changed:
            if state[:2] >= self.standing.state[:2]:
                self.standing = Standing(state, chosen)
                self._not_before = self._not_before if is_same else 0.0
                self._changed.notify_all()

    def refresh(self) -> None:
        """Read the state now."""
        for state in read_states(self._database.read, [self._name]).values():
            self.observe(state)

    def stores_nothing(self) -> bool:
        """Whether no row is wanted, and Neo4j is known to hold none."""
        state, chosen = self.standing
        mode, selection = in_force(self.view, chosen)
        return state.filled and state.mode == mode and is_empty(selection)

    def is_current(self, version: int) -> bool:
        """Whether all that is wanted is stored, for `version` or a later one."""
        return self.standing.state.is_current(version) or self.stores_nothing()

    def nudge(self) -> None:
        """Start a pass if one is due."""
        with self._changed:
            is_done = self.stores_nothing() or (self._compared and self.is_current(self.view.version))
            if is_done:
                self.problem = None
            elif not (self._working or self.stopped) and time.monotonic() >= self._not_before:
                self._working = True
                self._workers.submit(self._work)

    def wait(self, version: int, deadline: float) -> None:
        """Return once the rows are current for `version`, or an attempt at that has failed."""
        with self._changed:
            failures = self._failures
            if self.problem:
                self._not_before = 0.0
            while not (self.is_current(version) or self.stopped or self._failures > failures):
                if time.monotonic() >= deadline:
                    return
                self.nudge()
                self._changed.wait(_TURN_SECONDS)

    def stop(self) -> None:
        """End the present pass at its next step, and start no other."""
        with self._changed:
            self.stopped = True
            self._changed.notify_all()

    def _work(self) -> None:
        problem, pause, known = None, 0.0, (self.view.version, self.standing.state.choice)
        try:
            self._catch_up()
        except NotOurTurnError:
            pause = _TURN_SECONDS
        except Exception as error:
            problem = error.message if isinstance(error, QpgraphError) else "An internal error; see the log."
            pause = math.inf if isinstance(error, LimitError) else _RETRY_SECONDS
            if isinstance(error, DatabaseUnavailableError):
                problem = "Neo4j does not answer. The stored paths will catch up when it is back."
            elif problem != self.problem:
                unexpected = not isinstance(error, QpgraphError)
                log.error("Could not store the paths of %r: %s", self._name, error, exc_info=unexpected)
        with self._changed:
            # A limit is met again until the network or the selection changes.
            if known != (self.view.version, self.standing.state.choice):
                pause = min(pause, _RETRY_SECONDS)
            self.problem, self._not_before, self._working = problem, time.monotonic() + pause, False
            self._failures += problem is not None
            self._changed.notify_all()

    def _catch_up(self) -> None:
        memory, self._memory = self._memory, None
        if memory is None or memory.turn.writer != self.standing.state.writer:
            memory = None
            self.refresh()
        with self._changed:
            view, (state, chosen) = self.view, self.standing
            if memory and (self._nodes_changed_at > memory.version or memory.turn.writer != state.writer):
                memory = None
            kinds = [kind for kind in KINDS if not memory or self._affected_at[kind] > memory.version]
            if self.stores_nothing() or (self._compared and state.is_current(view.version)):
                return
        if state.target > view.version or (state.busy and not state.writer.startswith(self._server)):
            self._compared = True  # The other server compares every row.
            raise NotOurTurnError
        mode, selection = in_force(view, chosen)
        grids = grids_of(view, selection)
        self._limits.check("stored_rows", most_rows(grids))

        turn = memory.turn if memory else Turn(self._database, self._name, self._server)
        rows = Rows(view, memory.baseline if memory else None)
        rewrite = Rewrite(turn, rows, grids, self._lease, lambda: self._proceed(turn))
        has_rows = memory or turn.begin(view.version, mode, state.choice, self._lease)
        try:
            digests = memory.digests if memory else rewrite.take_stock(turn.digests() if has_rows else [])
            rewrite.run(digests, kinds)
        except NotOurTurnError:
            # Servers whose steps outlast the lease would otherwise take it from each other for ever.
            self._lease = self._lease if memory else 2 * self._lease
            self._give_up(turn, view.version)
            raise
        except Exception:
            self._give_up(turn, view.version)
            raise
        self._memory = _Memory(turn, view.version, digests, rows.baseline)
        self._compared, self._lease = True, LEASE_SECONDS
        self.observe(turn.state)

    def _proceed(self, turn: Turn) -> None:
        self.observe(turn.state)
        if self.stopped:
            raise NotOurTurnError

    def _give_up(self, turn: Turn, version: int) -> None:
        if self._database.available:
            with suppress(NotOurTurnError, QpgraphError):
                turn.give_up(version)
