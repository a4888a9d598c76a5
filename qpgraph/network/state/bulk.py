"""Checks a long batch that only sets numbers and flags of links, as telemetry does, a column at a time."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from qpgraph.network.data import Column, column_of
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, LINK_VALUES, Field
from qpgraph.network.state.edit import ColumnChanges
from qpgraph.network.state.tables import Tables
from qpgraph.network.units import Units

FEWEST_CHANGES = 100

_PLAIN_FIELDS = {name for name in LINK_VALUES if LINK_FIELDS[name].kind.dtype is not object}


def column_changes(tables: Tables, changes: Sequence[Any]) -> ColumnChanges | None:
    """What `changes` amount to, if each sets the same plain fields of another link, and is valid.

    Any other batch is left to be checked change by change, which also says what is wrong with it.
    """
    if set(map(type, changes)) != {dict} or len(set(map(len, changes))) > 1:
        return None
    names = changes[0].keys() - {"op", "link"}
    if not names or not names <= _PLAIN_FIELDS:
        return None
    try:
        if set(map(itemgetter("op"), changes)) != {"set"}:
            return None
        rows = np.fromiter(
            map(tables.link_at.__getitem__, map(itemgetter("link"), changes)), np.int32, len(changes)
        )
        columns = {
            name: _checked(LINK_FIELDS[name], list(map(itemgetter(name), changes)), tables.units)
            for name in names
        }
    except (KeyError, TypeError, InputError):
        return None
    if np.bincount(rows).max() > 1:
        return None
    differs = np.zeros(len(rows), bool)
    for name, column in columns.items():
        old = getattr(tables.links, name)[rows]
        differs |= (old != column) & ~(np.isnan(old) & np.isnan(column))
    rows = rows[differs]
    return ColumnChanges(rows, {name: column[differs] for name, column in columns.items()}, tables.part(rows))


def _checked(field: Field, values: list[Any], units: Units | None) -> Column:
    """Positive numbers are all in range if the least and the greatest are. Other values go one by one."""
    if field.kind.dtype is float and set(map(type, values)) <= {float, np.float64}:
        column = np.array(values)
        is_plain = (column > 0) & (column < np.inf)
        for extreme in (column[is_plain].min(initial=1), column[is_plain].max(initial=1)):
            field.check(extreme, field.name, units)
        column[~is_plain] = column_of(
            field, (field.check(odd, field.name, units) for odd in column[~is_plain])
        )
        return column
    return column_of(field, (field.check(value, field.name, units) for value in values))
