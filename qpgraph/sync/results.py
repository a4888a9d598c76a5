"""What a `Catalog` answers."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from qpgraph.network.intake import LoadReport


@dataclass(slots=True, kw_only=True)
class Loaded:
    """The version that a load made, and whether the name was new. An import says what it understood."""

    version: int
    created: bool
    displaced: list[str] = field(default_factory=list)
    report: LoadReport | None = None


@dataclass(slots=True, kw_only=True)
class Synced:
    """The direct edits that were found, as a batch would state them. With none, `version` is unchanged.

    `displaced` are the bookings that gave way to them, and `restored` those whose edits were undone.
    """

    version: int
    changes: list[dict[str, Any]]
    displaced: list[str]
    restored: list[str]


@dataclass(slots=True, kw_only=True)
class LogEntry:
    """One version. `kind` is batch, sync or calendar, which have `changes`, or load, unfollow or delete."""

    version: int
    kind: str
    at: datetime | None
    changes: list[dict[str, Any]]


@dataclass(slots=True, kw_only=True)
class ChangeLog:
    """A page of the log. Entries before `oldest` have been pruned."""

    version: int
    oldest: int
    entries: list[LogEntry]


@dataclass(slots=True, kw_only=True)
class Following:
    """The graph of the user's own that a network is kept in step with."""

    label: str
    relationship: str


@dataclass(slots=True, kw_only=True)
class Status:
    """How a mirror stands to Neo4j.

    `database_version` is the last that was seen there. `checked_at` is when the graph was last searched for
    direct edits, and `problems` says what keeps those, or a later version, from being taken in.
    """

    version: int
    database_version: int
    problems: list[str]
    checked_at: datetime | None
    memory: int
    following: Following | None
