"""The `QpNetwork` nodes, which say what version each network is at, and the schema."""

import time
from typing import Any, NamedTuple

from qpgraph.network.units import Units
from qpgraph.store.database import Database, Run
from qpgraph.store.errors import NewerFormatError
from qpgraph.store.statements import statement_names

FORMAT = 1


class Head(NamedTuple):
    """Where a network stands.

    `commit` is a random token for this very version, which tells it from one of the same number in a
    database that was wiped or restored. `snapshot` is the version from which the log must be replayed.
    """

    name: str
    version: int
    commit: str
    snapshot: int
    format: int
    time_unit: str | None
    data_unit: str | None
    ordering: str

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
    """Lock a network for the rest of the transaction. Its format is known to us, if it is there."""
    rows = run("store/lock_or_create" if create else "store/lock", network=network)
    if not rows or rows[0]["head"]["name"] is None:  # Deleted while we waited for the lock.
        return None
    head = Head.of(rows[0]["head"])
    head.require_known_format()
    return head


def settled_head(database: Database, network: str) -> Head | None:
    """A network's head once any commit that is under way has ended."""
    return database.transact(lambda run: lock_head(run, network), timeout=60)


def prepare_schema(database: Database) -> None:
    """Create the constraints and indexes that are missing, unless the database is in a newer format."""
    for head in read_heads(database).values():
        head.require_known_format()
    for name in statement_names("schema"):
        database.write(name)
    while database.read("store/unfinished_indexes"):
        time.sleep(0.05)
