"""The `QpNetwork` nodes, which say what version each network is at and in what format."""

import logging
from typing import Any, NamedTuple

from qpgraph.network.units import Units
from qpgraph.store.database import Database, Run
from qpgraph.store.errors import NewerFormatError, OvertakenError

log = logging.getLogger(__name__)

FORMAT = 2
MIGRATION_ROWS = 50_000

_RENAMED = (
    "Renamed %d properties of your own in the network %r, since qpgraph now has fields of those names: "
    "tags, capacity_in and capacity_out have become user_tags, user_capacity_in and user_capacity_out."
)


class Head(NamedTuple):
    """Where a network stands.

    `commit` is a random token for this very version, which tells it from one of the same number in a
    database that was wiped or restored. `snapshot` is the version from which the log must be replayed.
    `follows` describes the user's own graph that the network is kept in step with, if any.
    """

    name: str
    version: int
    commit: str
    snapshot: int
    format: int
    time_unit: str | None
    data_unit: str | None
    ordering: str
    needs_migration: bool
    follows: str | None

    @classmethod
    def of(cls, properties: dict[str, Any]) -> "Head":
        """Read a head, whatever has been done to it by hand."""

        def get(key: str, kind: type, default: Any = None) -> Any:
            return properties[key] if isinstance(properties[key], kind) else default

        return cls(
            properties["name"],
            get("version", int, 0),
            get("commit", str, ""),
            get("snapshot", int, 0),
            get("format", int, 0),
            get("time_unit", str),
            get("data_unit", str),
            get("ordering", str, "auto"),
            get("format", int, 0) < FORMAT or properties["migrating_from"] is not None,
            get("follows", str),
        )

    @property
    def units(self) -> Units | None:
        return Units(self.time_unit, self.data_unit) if self.time_unit and self.data_unit else None

    def require_known_format(self) -> None:
        """Refuse a network that a later release has written."""
        if self.format > FORMAT:
            raise NewerFormatError(
                f"The network {self.name!r} is stored in format {self.format}, which is newer than the "
                f"format {FORMAT} that this release knows. Upgrade qpgraph; the data has not been touched."
            )


def read_heads(database: Database) -> dict[str, Head]:
    """Every network's head, by name."""
    return {row["head"]["name"]: Head.of(row["head"]) for row in database.read("store/heads")}


def lock_head(run: Run, network: str, *, create: bool = False) -> Head | None:
    """Lock a network for the rest of the transaction. If it is there, it is in the present format."""
    head = _lock(run, network, "store/lock_or_create" if create else "store/lock")
    if head and head.needs_migration and head.version:  # One that has just been created is at version 0.
        raise OvertakenError(network)  # By an older server or copy. `settled_head` will migrate it.
    return head


def settled_head(database: Database, network: str) -> Head | None:
    """A network's head once any commit that is under way has ended. An older format is migrated first."""

    def migrate(run: Run) -> int:
        if (head := _lock(run, network)) and head.needs_migration:
            return int(run("store/migrate", network=network, rows=MIGRATION_ROWS)[0]["renamed"])
        return 0

    while (head := database.transact(lambda run: _lock(run, network), timeout=60)) and head.needs_migration:
        log.info("Migrating %r to format %d.", network, FORMAT)
        if renamed := database.transact(migrate):
            log.warning(_RENAMED, renamed, network)
    return head


def _lock(run: Run, network: str, statement: str = "store/lock") -> Head | None:
    rows = run(statement, network=network)
    if not rows or rows[0]["head"]["name"] is None:  # Deleted while we waited for the lock.
        return None
    head = Head.of(rows[0]["head"])
    head.require_known_format()
    return head
