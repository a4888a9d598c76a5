"""Carries a network's bookings and holds over into the network that replaces it."""

import json
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from qpgraph.network.calendar.displacement import fitted
from qpgraph.network.calendar.moments import now
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.constraints import CONSTRAINTS
from qpgraph.network.state.tables import Tables
from qpgraph.network.units import Quantity, Units

_FIELDS: dict[Quantity, tuple[str, ...]] = {
    "time": ("start", "end", "lead", "not_before", "deadline"),
    "data": ("size",),
    "rate": ("rate", "min_rate", "max_rate"),
}


def carried_over(
    existing: Sequence[BookingRow], units: Units | None, brought: Sequence[BookingRow], tables: Tables
) -> tuple[list[BookingRow], list[str]]:
    """The calendar of the network in `tables`, and the ids of the bookings that it displaces.

    The `existing` rows are in `units`. They have been acknowledged, so they come before those that the new
    network has `brought`, and one of those with the same id is left out.
    """
    taken, last_made = {row.id for row in existing}, max((row.made for row in existing), default=0)
    joining = [row._replace(made=last_made + row.made) for row in brought if row.id not in taken]
    rows = fitted([*_converted(existing, units, tables.units), *joining], tables)
    pairs = zip([*existing, *joining], rows, strict=True)
    return rows, [
        row.id for _, row in sorted((row.made, row) for old, row in pairs if old.state != row.state)
    ]


def _converted(rows: Sequence[BookingRow], old: Units | None, new: Units | None) -> Sequence[BookingRow]:
    """Where the units cannot be converted the numbers stay, and a booking that has not ended is displaced."""
    if old == new:
        return rows
    if old and new and old.unit("data").base == new.unit("data").base:
        factors = {quantity: old.unit(quantity).size / new.unit(quantity).size for quantity in _FIELDS}
        return [_scaled_row(row, factors) for row in rows]
    present = now(old)
    return [
        row._replace(state="displaced") if row.kind == "booking" and row.end > present else row
        for row in rows
    ]


def _scaled_row(row: BookingRow, factors: dict[Quantity, Fraction]) -> BookingRow:
    changed = {
        name: _scaled(getattr(row, name), factors[quantity])
        for quantity, names in _FIELDS.items()
        for name in names
    }
    if row.constraints:
        given = json.loads(row.constraints)
        for name in given.keys() & CONSTRAINTS.keys():
            if quantity := CONSTRAINTS[name].kind.quantity:
                given[name] = _scaled(given[name], factors[quantity])
        changed["constraints"] = json.dumps(given)
    return row._replace(**changed)


def _scaled(value: Any, factor: Fraction) -> Any:
    """Rounded once, so that moments keep their order and bookings that met do not come to overlap."""
    return float(Fraction(value) * factor) if isinstance(value, int | float) and value < math.inf else value
