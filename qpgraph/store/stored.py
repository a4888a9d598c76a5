"""The stored paths in Neo4j: their selection, their state, and the lease under which one server writes them.

Every row is exact for its own `version`, and also for the network's `stored_version` if that is later. A
writer keeps this true by raising `stored_version` only after it has committed every row that differs.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

from qpgraph.store.database import Database, Run
from qpgraph.store.heads import FORMAT, lock_head
from qpgraph.store.log import new_token

Kind = Literal["QUICKEST", "LEAST_COST"]
Mode = Literal["all", "none", "selected"]


class NotOurTurnError(Exception):
    """Another writer is at work or has been, or the network or its selection has changed."""


class Selection(NamedTuple):
    """The ids of the pairs' ends and of the roots. None stands for every node."""

    sources: list[str] | None
    targets: list[str] | None
    roots: list[str] | None


EVERYTHING, NOTHING = Selection(None, None, None), Selection([], [], [])


class State(NamedTuple):
    """The `stored_` properties of a network.

    `choice` changes with the selection, and `filled` says that all of it was there at `version`. `target` is
    the latest version that any row may have, and `writer` a token that changes whenever the writer does.
    """

    loaded: int = 0
    step: int = 0
    mode: str | None = None
    choice: str | None = None
    version: int | None = None
    filled: bool = False
    rows: int = 0
    target: int = 0
    writer: str = ""
    progress: float = 0.0
    busy: bool = False

    @classmethod
    def of(cls, properties: dict[str, Any]) -> "State":
        return cls(**{key.removeprefix("stored_"): v for key, v in properties.items() if v is not None})

    @property
    def order(self) -> tuple[int, int]:
        """Greater for the later of two states."""
        return self.loaded, self.step

    def is_current(self, version: int) -> bool:
        """Whether the whole selection is stored for `version`, or for a later one."""
        return self.filled and (self.version or 0) >= version


class StoredDigests(NamedTuple):
    """The rows of one kind from one source."""

    source: str
    kind: Kind
    targets: list[str]
    digests: list[int]


@dataclass(slots=True)
class PathWrites:
    """Each `row` with its `source` and `target`, by what happens to it. `ids` counts the ids in them."""

    new: list[Any] = field(default_factory=list)
    changed: list[Any] = field(default_factory=list)
    gone: list[Any] = field(default_factory=list)
    ids: int = 0

    def __len__(self) -> int:
        return len(self.new) + len(self.changed) + len(self.gone)


def read_states(run: Run, networks: Collection[str]) -> dict[str, State]:
    """The state of each of `networks` that exists."""
    rows = run("store/stored_states", networks=list(networks)) if networks else []
    return {row["name"]: State.of(row["state"]) for row in rows}


def read_selection(run: Run, network: str) -> Selection | None:
    """What has been selected, or None for the default."""
    rows = run("store/stored_selection", network=network)
    return Selection(**rows[0]) if rows else None


def write_selection(database: Database, network: str, selection: Selection | None) -> State | None:
    """Select other paths, which ends the turn of any writer. None if the network is gone."""
    ids = (selection or EVERYTHING)._asdict()
    mode = None if selection is None else "selected"

    def work(run: Run) -> State | None:
        if lock_head(run, network) is None:
            return None
        _step(run, network, dict(ids, mode=mode, choice=new_token(), filled=False, progress=0.0, writer=None))
        return read_states(run, [network])[network]

    return database.transact(work)


class Turn:
    """One server's right to write a network's rows. It lasts until another takes over or selects anew.

    Others may take over once the lease has ended, so every transaction checks that the turn still holds.
    """

    def __init__(self, database: Database, network: str, server: str) -> None:
        self._database, self._network, self._server = database, network, server
        self.writer = f"{server}:{new_token()}"
        self.state = State()

    def begin(self, version: int, mode: Mode, choice: str | None, lease: float, commit: str = "") -> bool:
        """Take the turn, to write `version` of the selection `choice`. Return whether there may be rows.

        The version's `commit` must be in Neo4j's history, which it is not once an older copy is restored.
        """

        def work(run: Run) -> bool:
            head, ours = lock_head(run, self._network), {"version": version, "commit": commit}
            if not head or (
                commit not in ("", head.commit) and not run("store/find_commit", network=head.name, **ours)
            ):
                raise NotOurTurnError
            state = read_states(run, [self._network])[self._network]
            if state.choice != choice or max(state.loaded, state.target) > version:
                raise NotOurTurnError
            if state.busy and not state.writer.startswith(self._server):
                raise NotOurTurnError
            self.state, filled = state, state.filled and state.mode == mode
            self._update(run, None, lease, writer=self.writer, target=version, mode=mode, filled=filled)
            return state.target > 0

        return self._database.transact(work)

    def digests(self) -> list[StoredDigests]:
        """What is stored."""
        return [
            StoredDigests(**row) for row in self._database.read("store/stored_digests", network=self._network)
        ]

    def write(self, version: int, writes: dict[Kind, PathWrites], progress: float, lease: float) -> None:
        """Commit rows that are exact for `version`, and renew the lease."""

        def work(run: Run) -> None:
            self._update(run, version, lease, target=version, progress=progress)
            for kind, rows in writes.items():
                if rows:
                    statement = f"store/stored_{kind.lower()}"
                    run(statement, network=self._network, new=rows.new, changed=rows.changed, gone=rows.gone)

        self._database.transact(work)

    def finish(self, version: int, rows: int) -> None:
        """Declare every row exact for `version`, and end the lease.

        Readers can see part of a commit before the rest, so this never shares a transaction with rows.
        """
        done = {"version": version, "target": version, "filled": True, "rows": rows, "progress": 0.0}
        self._database.transact(lambda run: self._update(run, version, 0, **done))

    def give_up(self, version: int) -> None:
        """End the lease, so that another server need not wait for that."""
        self._database.transact(partial(self._update, guard=version, lease=0))

    def _update(self, run: Run, guard: int | None, lease: float, **properties: Any) -> None:
        """Set `properties`. With a version as `guard`, only if the turn holds and no later load has come."""
        writer = None if guard is None else self.writer
        step = _step(run, self._network, properties, writer, guard, lease)
        self.state = self.state._replace(step=step, busy=lease > 0, **properties)


def _step(
    run: Run,
    network: str,
    properties: dict[str, Any],
    writer: str | None = None,
    version: int | None = None,
    lease: float = 0,
) -> int:
    named = {f"stored_{key}": value for key, value in properties.items()}
    guard = {"format": FORMAT, "writer": writer, "version": version}
    rows = run("store/stored_step", network=network, properties=named, lease=lease, **guard)
    if not rows:
        raise NotOurTurnError
    return int(rows[0]["step"])
