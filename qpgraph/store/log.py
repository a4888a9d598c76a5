"""The change log, with an entry for each version, and the receipts of idempotent requests."""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any, Literal, NamedTuple

from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.state.edit import Edit
from qpgraph.store.bookings import from_texts, to_texts
from qpgraph.store.database import Database, Run, Transaction
from qpgraph.store.errors import DatabaseError, TransientError, UnknownOutcomeError
from qpgraph.store.heads import FORMAT, lock_head
from qpgraph.store.lists import rows_from_lists, rows_to_lists
from qpgraph.store.statements import statement

Kind = Literal["load", "batch", "sync", "calendar", "unfollow", "delete"]

RECEIPT_HOURS = 24
_PAGE_ROWS = 100_000

_HEADER = ("version", "kind", "commit", "parent")
_ID_LISTS = ("added_nodes", "removed_nodes", "added_links", "removed_links", "removed_bookings")


class Entry(NamedTuple):
    """What made one version out of its `parent` commit. A load or a delete lists no rows.

    `nodes`, `links` and `bookings` are the added and changed rows as they became. A link whose ends changed
    is among both the removed and the added.
    """

    version: int
    kind: Kind
    commit: str
    parent: str
    nodes: tuple[NodeRow, ...] = ()
    links: tuple[LinkRow, ...] = ()
    added_nodes: tuple[str, ...] = ()
    removed_nodes: tuple[str, ...] = ()
    added_links: tuple[str, ...] = ()
    removed_links: tuple[str, ...] = ()
    bookings: tuple[BookingRow, ...] = ()
    removed_bookings: tuple[str, ...] = ()
    at: datetime | None = None

    @classmethod
    def of(cls, edit: Edit, version: int, kind: Kind, parent: str) -> "Entry":
        """A new entry, with a commit token of its own."""
        moved = [link for link in edit.links if not same_ends(link.before, link.after)]
        return cls(
            version,
            kind,
            new_token(),
            parent,
            tuple(node.after for node in edit.nodes if node.after),
            tuple(link.after for link in edit.links if link.after),
            tuple(node.id for node in edit.nodes if not node.before),
            tuple(node.id for node in edit.nodes if not node.after),
            tuple(link.id for link in moved if link.after),
            tuple(link.id for link in moved if link.before),
            tuple(booking.after for booking in edit.bookings if booking.after),
            tuple(booking.id for booking in edit.bookings if not booking.after),
        )

    @property
    def size(self) -> int:
        graph = len(self.nodes) + len(self.links) + len(self.removed_nodes) + len(self.removed_links)
        return graph + len(self.bookings) + len(self.removed_bookings)

    @property
    def is_calendar_only(self) -> bool:
        """Whether it changes bookings or holds, and nothing that a stored path depends on."""
        return 0 < self.size == len(self.bookings) + len(self.removed_bookings)

    def properties(self, network: str) -> dict[str, Any]:
        """The entry as a `QpChange` holds it."""
        return {
            "network": network,
            **{key: getattr(self, key) for key in _HEADER},
            **{key: ids for key in _ID_LISTS if (ids := getattr(self, key))},
            **rows_to_lists("node", self.nodes),
            **rows_to_lists("link", self.links),
            **({"bookings": to_texts(self.bookings)} if self.bookings else {}),
        }


class Receipt(NamedTuple):
    """What the request with this idempotency `key` came to. `request` is a digest of what was asked.

    `answer` is JSON. A receipt of format 1 has none, and has the last three fields instead.
    """

    key: str
    request: str
    version: int = 0
    answer: str | None = None
    created: bool | None = None
    added_links: list[str] | None = None
    added_nodes: list[str] | None = None


def new_token() -> str:
    return uuid.uuid4().hex


def same_ends(before: LinkRow | None, after: LinkRow | None) -> bool:
    """Whether one relationship can stand for both rows."""
    return bool(before and after and (before.source, before.target) == (after.source, after.target))


def record_parameters(network: str, entry: Entry, receipt: Receipt | None) -> dict[str, Any]:
    """The parameters from which a statement creates an entry and its receipt."""
    receipts = [receipt._asdict() | {"network": network, "version": entry.version}] if receipt else []
    return {"entry": entry.properties(network), "receipts": receipts}


def read_entries(database: Database, network: str, since: int, until: int) -> list[Entry]:
    """The kept entries after version `since`, up to `until`; only the first few if they are very large."""

    def take(records: Iterable[Mapping[str, Any]]) -> list[Entry]:
        entries, rows = [], 0
        for record in records:
            entries.append(_to_entry(record["entry"]))
            if (rows := rows + entries[-1].size) > _PAGE_ROWS:
                break
        return entries

    return database.stream(
        statement("store/entries"), {"network": network, "since": since, "until": until}, take
    )


def entries_after(database: Database, network: str, version: int, commit: str, until: int) -> Iterator[Entry]:
    """The entries that follow on from a commit, as far as `until` or the first gap or load."""
    while version < until:
        entries = read_entries(database, network, version, min(until, version + 1000))
        if not entries:
            return
        for entry in entries:
            if (entry.version, entry.parent) != (version + 1, commit) or entry.kind in ("load", "delete"):
                return
            yield entry
            version, commit = entry.version, entry.commit


def first_version(database: Database, network: str) -> int | None:
    """The oldest version that the log still has."""
    version: int | None = database.read("store/first_version", network=network)[0]["version"]
    return version


def read_receipt(database: Database, network: str, key: str) -> Receipt | None:
    rows = database.read("store/receipt", network=network, key=key)
    return Receipt(**rows[0]["receipt"]) if rows else None


def write_receipt(run: Run, network: str, version: int, receipt: Receipt) -> None:
    """Keep the receipt of a request that found nothing to change at `version`."""
    run("store/write_receipt", receipt=receipt._asdict() | {"network": network, "version": version})


def commit_entry(transaction: Transaction, network: str, entry: Entry) -> None:
    """Commit the transaction that has written `entry`. If the reply is lost, look for it in the log."""
    try:
        transaction.commit()
    except UnknownOutcomeError as unknown:
        try:
            transaction.database.require_available()
            with Transaction(transaction.database, timeout=5) as inquiry:
                # The commit held this lock, so it is over once we have it. A first load has no head yet.
                lock_head(inquiry.run, network, create=True)
                found = inquiry.run(
                    "store/find_commit", network=network, version=entry.version, commit=entry.commit
                )
        except DatabaseError:
            raise unknown from None  # No later write can miss it, since each must name its parent commit.
        if not found:
            raise TransientError("The commit did not reach Neo4j, so nothing was changed.") from unknown


def prune(database: Database, network: str, keep: int) -> None:
    """Drop old receipts, and the entries that are neither among the last `keep` nor after the snapshot."""
    options = {"network": network, "format": FORMAT, "keep": keep, "hours": RECEIPT_HOURS, "rows": 5000}
    while any(row["deleted"] for row in database.write("store/prune", **options)):
        pass


def _to_entry(properties: dict[str, Any]) -> Entry:
    id_lists: dict[str, Any] = {key: tuple(properties.get(key, ())) for key in _ID_LISTS}
    return Entry(
        **{key: properties[key] for key in _HEADER} | id_lists,
        nodes=rows_from_lists("node", NodeRow, properties),
        links=rows_from_lists("link", LinkRow, properties),
        bookings=from_texts(properties.get("bookings", ())),
        at=properties["at"].to_native(),
    )
