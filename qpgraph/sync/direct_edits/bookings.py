"""Undoes direct edits of `QpBooking`s. A booking is a promise, which only the calendar can make or change."""

import logging
from collections.abc import Sequence

from qpgraph.network.calendar.calendar import Calendar
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.values import shown
from qpgraph.store.bookings import StoredBooking, read_bookings, remove_bookings, write_bookings
from qpgraph.store.database import Run
from qpgraph.store.errors import OvertakenError
from qpgraph.store.heads import lock_head
from qpgraph.sync.replicas.replica import Replica

log = logging.getLogger(__name__)


def restore_bookings(replica: Replica) -> list[str]:
    """Make the `QpBooking`s what the present version has. Return the ids of those that were not."""
    database, name, calendar = replica.database, replica.name, replica.required().view.calendar
    if not (
        suspects := _differing(calendar, read_bookings(database.read, name), [row.id for row in calendar])
    ):
        return []

    # Commits went on during that reading, so the suspects are read again under the lock.
    def restore(run: Run) -> list[object]:
        if not ((head := lock_head(run, name)) and replica.replay(head)):
            raise OvertakenError(name)
        latest = replica.required().view.calendar
        edited = _differing(latest, read_bookings(run, name, suspects), suspects)
        write_bookings(run, name, [row for key in edited if (row := _row(latest, key))])
        remove_bookings(run, name, [key for key in edited if not _row(latest, key)])
        return edited

    with replica.holding(replica.lock):
        replica.catch_up()
        replica.required()
        restored = sorted(map(str, database.transact(restore)))
    if restored:
        log.warning(
            "Undid direct edits of %d bookings of %r, such as %s. Book and cancel through qpgraph.",
            len(restored),
            name,
            shown(restored[0]),
        )
    return restored


def _differing(calendar: Calendar, found: list[StoredBooking], expected: Sequence[object]) -> list[object]:
    """The ids of those `found` that are not as in `calendar`, and of the `expected` that are missing."""
    ids = [booking.properties["id"] for booking in found]
    changed = [key for key, booking in zip(ids, found, strict=True) if not booking.holds(_row(calendar, key))]
    present = {key for key in ids if isinstance(key, str)}
    return changed + [key for key in expected if _row(calendar, key) and key not in present]


def _row(calendar: Calendar, key: object) -> BookingRow | None:
    """An id that was written by hand may be of any type."""
    return calendar.get(key) if isinstance(key, str) else None
