"""Checks a draft and makes a network of it. Every format comes through here."""

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats
from qpgraph.network.data import LinkColumns, NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake.amounts import Measure, check_costs, column_unit, finish, settle_units
from qpgraph.network.intake.headers import Match, match_links, match_nodes, positions
from qpgraph.network.intake.labels import read_flags, read_labels, repeated_rows
from qpgraph.network.intake.link_ids import LinkIds
from qpgraph.network.intake.nodes import (
    FIBRE_KM_PER_SECOND,
    Ends,
    is_geographic,
    join_ends,
    lookalikes,
    read_nodes,
)
from qpgraph.network.intake.numbers import Numbers, read_numbers
from qpgraph.network.intake.options import ReadOptions
from qpgraph.network.intake.report import LoadReport, Problems, counted, listed
from qpgraph.network.intake.table import Cells, Coded, Draft, Table, coded
from qpgraph.network.units import Quantity, Units, require_unit
from qpgraph.network.values import Amount, shown

_QUANTITIES: dict[str, Quantity | None] = {"lead": "time", "capacity": "rate", "cost": None}
_GEPHI_TYPES = {"directed", "undirected"}


def build(draft: Draft, options: ReadOptions) -> tuple[NetworkData, LoadReport]:
    """The network that `draft` describes, or one error that lists all its bad rows."""
    if not draft.links.headers:
        draft.links = Table.of({"source": [], "target": []}, draft.links.place)
    links = _Links(draft, options)
    nodes, node_columns, node_problems = None, {}, Problems(str)
    if draft.nodes and len(draft.nodes):
        node_columns = match_nodes(draft.nodes.headers, draft.nodes.known, options.columns)
        node_problems = Problems(draft.nodes.place)
        nodes = read_nodes(draft.nodes, node_columns, options.decimal, node_problems, draft.notes)

    ends = join_ends(draft, nodes, links.column("source"), links.column("target"), links.problems)
    lead, capacity, cost, units = links.amounts(ends, is_geographic(node_columns))
    ids, duplex, up = links.own_ids(), links.duplex(ends), links.flags("up", True)
    links.problems.check(node_problems)

    if alike := lookalikes(ends.nodes.id):
        draft.notes.append(
            f"These ids differ only in case or spacing, but are different nodes: {listed(alike)}."
        )
    link_ids = LinkIds(ids, ends.source, ends.target, ends.nodes.id)
    columns = LinkColumns(link_ids, ends.source, ends.target, lead, capacity, cost, duplex, up)
    report = LoadReport(
        format=draft.format,
        nodes=len(ends.nodes.id),
        links=len(link_ids),
        columns={field: match.header for field, match in (links.found | node_columns).items()},
        ignored=list(dict.fromkeys(_unused(draft.links, links.found) + _unused(draft.nodes, node_columns))),
        units=units,
        direction="one-way" if not duplex.any() else "duplex" if duplex.all() else "mixed",
        notes=list(dict.fromkeys(draft.notes)),
    )
    return NetworkData(ends.nodes, columns, units), report


def _unused(table: Table | None, found: dict[str, Match]) -> list[str]:
    used = {match.position for match in found.values()}
    return [header for at, header in enumerate(table.headers) if header and at not in used] if table else []


class _Links:
    """Reads the table of links field by field, gathering its problems."""

    def __init__(self, draft: Draft, options: ReadOptions) -> None:
        self.draft, self.table, self.notes, self.options = draft, draft.links, draft.notes, options
        self.found = match_links(self.table.headers, self.table.known, options.columns)
        self.problems = Problems(self.table.place)

    def column(self, field: str) -> Cells:
        return self.table.columns[self.found[field].position]

    def flags(self, field: str, default: bool) -> Flags:
        if field not in self.found:
            return np.full(len(self.table), default)
        return read_flags(self.column(field), self.found[field], field, default, self.problems)

    def own_ids(self) -> Coded | None:
        if "id" not in self.found:
            return None
        ids = read_labels(self.column("id"), "id", self.table.padded, self.problems)
        repeated = repeated_rows(ids)
        if len(repeated) and not self.draft.unique_ids and "id" not in self.options.columns:
            self.notes.append("The file's link ids repeat, so links are named by their ends.")
            del self.found["id"]
            return None
        self.problems.add(
            repeated,
            "id",
            lambda row: f"an earlier link has the id {shown(ids.values[ids.codes[row]])} too.",
            "To name links by their ends instead of their ids, set the `columns` option: id=",
        )
        return ids

    def duplex(self, ends: Ends) -> Flags:
        if self.options.duplex is not None:
            self.found.pop("duplex", None)
            return np.full(len(self.table), self.options.duplex)
        if "duplex" not in {**self.found, **self.table.known, **self.options.columns}:
            for at in positions(self.table.headers, "Type"):  # Gephi's way to give each edge's direction.
                if {str(value).lower() for value in coded(self.table.columns[at]).values} <= _GEPHI_TYPES:
                    self.found["duplex"] = Match(at, self.table.headers[at])
        duplex = self.flags("duplex", self.draft.duplex)
        if "duplex" in self.found and self.found["duplex"].negated and duplex.any():
            # Street maps mark a street as not one-way and still list both its directions.
            start, end = ends.source[duplex].astype(np.int64), ends.target[duplex].astype(np.int64)
            if np.isin(end << 32 | start, start << 32 | end).all():
                header = self.found.pop("duplex").header
                self.notes.append(f"Links that are not {header!r} are listed in both directions already.")
                duplex[:] = False
        return duplex

    def amounts(self, ends: Ends, geographic: bool) -> tuple[Floats, Floats, Floats, Units | None]:
        """The leads, capacities and costs, and the units that they are in."""
        options, count = self.options, len(self.table)
        columns = {
            field: (self.column(field), _QUANTITIES[field]) for field in _QUANTITIES if field in self.found
        }
        numbers = read_numbers(self.table, columns, options.decimal, self.problems, self.notes)
        for field in _QUANTITIES.keys() - numbers.keys():
            numbers[field] = Numbers(np.full(count, np.nan), np.arange(count), {})
        lead = self._measure("lead", "time", numbers, options.lead_unit, options.default_lead)
        capacity = self._measure("capacity", "rate", numbers, options.capacity_unit, options.default_capacity)
        if "lead" not in self.found and count:
            self._stand_in_for_leads(lead, ends, geographic)
        units = settle_units(lead, capacity, options.units or self.draft.units, self.problems)
        check_costs(numbers["cost"].values, self.problems)
        return (
            finish(lead, units, ends, self.problems, self.notes),
            finish(capacity, units, ends, self.problems, self.notes),
            numbers["cost"].values,
            units,
        )

    def _measure(
        self,
        field: str,
        quantity: Quantity,
        numbers: dict[str, Numbers],
        option: str | None,
        default: Amount | None,
    ) -> Measure:
        unit = column_unit(field, quantity, option, self.found.get(field), field in self.options.columns)
        if unit is None and self.draft.units:
            unit = self.draft.units.unit(quantity)
        return Measure(field, quantity, numbers[field], unit, default)

    def _stand_in_for_leads(self, lead: Measure, ends: Ends, geographic: bool) -> None:
        if geographic and "lead" not in self.options.columns:
            seconds = ends.fibre_seconds()
            placed = np.flatnonzero(~np.isnan(seconds))
            unit = require_unit("s", "time", "lead")
            lead.numbers = Numbers(seconds, np.flatnonzero(np.isnan(seconds)), {unit: placed})
            self.notes.append(
                f"Derived the lead of {counted(len(placed), 'link')} from coordinates: "
                f"the great circle at {FIBRE_KM_PER_SECOND:,.0f} km/s."
            )
        elif lead.default is None:
            has_xy = not np.isnan(ends.nodes.x).all()
            raise InputError(
                f"No column holds the lead (the delay) of links. "
                f"The columns are {listed(self.table.headers, 20)}. "
                "Name one with the `columns` option (lead=HEADER), or give every link the same lead with the "
                "`default_lead` option."
                + has_xy
                * " If x and y are degrees, longitude=x,latitude=y in `columns` derives leads from them.",
                field="lead",
            )
