"""Checks a draft and makes a network of it. Every format comes through here."""

import re
from dataclasses import replace

from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.data import Column, LinkColumns, NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake.amounts import Measure, finish, settle_units
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import plain
from qpgraph.network.intake.labels import read_labels, repeated_rows
from qpgraph.network.intake.link_ids import LinkIds
from qpgraph.network.intake.meaning.columns import match_columns
from qpgraph.network.intake.meaning.dialects import PLAIN, dialect_of
from qpgraph.network.intake.meaning.directions import read_directions
from qpgraph.network.intake.meaning.leads import derive_leads, halve_round_trips
from qpgraph.network.intake.meaning.multipliers import apply_unit_column, multiplied, question_multipliers
from qpgraph.network.intake.meaning.reverse_values import Links, links_of
from qpgraph.network.intake.meaning.selection import select_rows, warn_of_demands
from qpgraph.network.intake.meaning.states import read_states, warn_of_node_states
from qpgraph.network.intake.nodes import (
    OTHER_NODE_FIELDS,
    fill_other_fields,
    is_geographic,
    node_reader,
    point_out_lookalikes,
    read_ends,
)
from qpgraph.network.intake.options import ReadOptions, other_fields
from qpgraph.network.intake.report import LoadReport, listed
from qpgraph.network.intake.table import Coded, Draft, Table
from qpgraph.network.units import Units
from qpgraph.network.values import shown

_OTHER_FIELDS = other_fields(False, "id", "source", "target", "lead", "capacity", "duplex", "up")
_FREE_FLOW = re.compile("freeflow|fftime|fftt")


def build(draft: Draft, options: ReadOptions) -> tuple[NetworkData, LoadReport]:
    """The network that `draft` describes, or one error that lists all its bad rows."""
    if not draft.links.headers:
        draft.links = Table.of({"source": [], "target": []}, draft.links.place)
    dialect = dialect_of(draft.links.headers, options.dialect)
    select_rows(draft, dialect, options)
    node_table = node_reader(draft, dialect, options)
    found = match_columns(draft.links, dialect, options, is_geographic(node_table))
    rows = FieldReader(draft.links, found, draft, options, dialect)

    ends = read_ends(rows, node_table)
    ways, up = read_directions(rows, ends), read_states(rows)
    question_multipliers(rows)
    links = links_of(rows, ends, _own_ids(rows), ways, up)
    values, units = _read_values(links, node_table)
    rows.warn_of_doubtful({"tags": "tags"})
    if node_table:
        fill_other_fields(ends.nodes, node_table, units)
        warn_of_node_states(node_table)
    links.reader.problems.check(*([node_table.problems] if node_table else []))

    point_out_lookalikes(draft, ends.nodes.id)
    warn_of_demands(draft, found, rows.unused())
    _, source, target = links.ends
    link_ids = LinkIds(links.ids, source, target, ends.nodes.id)
    columns = LinkColumns(link_ids, source, target, duplex=links.duplex, up=links.up, **values)
    data = NetworkData(ends.nodes, columns, units)
    if draft.bookings:
        data = replace(data, bookings=_fitted_bookings(draft, data))
    readers = [rows, node_table] if node_table else [rows]
    report = LoadReport(
        format=draft.format,
        dialect=None if rows.dialect is PLAIN else rows.dialect.name,
        nodes=len(ends.nodes.id),
        links=len(link_ids),
        columns={field: match.header for reader in readers for field, match in reader.found.items()},
        ignored=list(dict.fromkeys(header for reader in readers for header in reader.unused())),
        units=units,
        direction="one-way" if not links.duplex.any() else "duplex" if links.duplex.all() else "mixed",
        notes=list(dict.fromkeys(draft.notes)),
        warnings=list(draft.warnings),
        remedies=list(draft.warnings.values()),
    )
    return data, report


def _fitted_bookings(draft: Draft, data: NetworkData) -> list[BookingRow]:
    """A file may have been edited, and what it books must still fit its links."""
    from qpgraph.network.calendar.displacement import fitted  # Other files are read without the engine.
    from qpgraph.network.state.tables import Tables

    if data.units != draft.units:
        raise InputError(
            "The file's bookings are in its own units. Leave out the `units` option, or the bookings.",
            field="units",
        )
    rows = fitted(draft.bookings, Tables(data))
    if displaced := [row.id for row, given in zip(rows, draft.bookings, strict=True) if row != given]:
        draft.warn(f"These bookings do not fit the file's links, and are displaced: {listed(displaced)}.")
    return rows


def _own_ids(reader: FieldReader) -> Coded | None:
    if "id" not in reader.found:
        return None
    ids = read_labels(reader.column("id"), "id", reader.table.padded, reader.problems)
    repeated = repeated_rows(ids)
    must_differ = (reader.draft.unique_ids and reader.dialect.unique_ids) or "id" in reader.options.columns
    if len(repeated) and not must_differ:
        reader.draft.notes.append("The file's link ids repeat, so links are named by their ends.")
        del reader.found["id"]
        return None
    reader.problems.add(
        repeated,
        "id",
        lambda row: f"an earlier link has the id {shown(ids.values[ids.codes[row]])} too.",
        "To name links by their ends instead of their ids, set the `columns` option: id=",
    )
    return ids


def _read_values(links: Links, node_table: FieldReader | None) -> tuple[dict[str, Column], Units | None]:
    """The leads, the capacities and the other plain fields of links, and the network's units."""
    reader, ends = links.reader, links.ends
    draft, options, problems = reader.draft, reader.options, reader.problems
    lead, capacity = reader.measure("lead"), reader.measure("capacity")
    for measure in (lead, capacity):
        apply_unit_column(reader, measure)
    if "lead" in reader.found:
        halve_round_trips(reader, lead)
    elif len(reader.table):
        derive_leads(reader, lead, ends, is_geographic(node_table))

    measures = [(measure, problems) for measure in (lead, capacity, *reader.measures(_OTHER_FIELDS))]
    if node_table:
        measures += [(measure, node_table.problems) for measure in node_table.measures(OTHER_NODE_FIELDS)]
    units = settle_units(measures, options.units or draft.units)
    _warn_of_mixed_units(reader, lead, capacity, units)
    values: dict[str, Column] = {
        "lead": finish(lead, units, ends.link, problems, draft.notes),
        "capacity": multiplied(reader, finish(capacity, units, ends.link, problems, draft.notes)),
    }
    return values | reader.columns(_OTHER_FIELDS, units), units


def _warn_of_mixed_units(reader: FieldReader, lead: Measure, capacity: Measure, units: Units | None) -> None:
    if not {"lead", "capacity"} <= reader.found.keys() or capacity.stated_units():
        return
    is_usual = (
        reader.draft.per_hour
        or reader.dialect.per_hour
        or _FREE_FLOW.search(plain(reader.found["lead"].header))
    )
    is_settled = units and (units.unit("data").base == "bit" or (units.time == "h" and lead.stated_units()))
    if is_usual and not is_settled:
        reader.draft.warn(
            "In such files leads are usually minutes and capacities per hour, so times from the bare numbers "
            "mix the two. If so, set the options `lead_unit` to min, `capacity_unit` to veh/h and `units` to "
            "min,veh.",
            lead_unit="min",
            capacity_unit="veh/h",
            units="min,veh",
        )
