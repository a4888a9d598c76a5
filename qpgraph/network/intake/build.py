"""Checks a draft and makes a network of it. Every format comes through here."""

import numpy as np

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.data import Column, LinkColumns, NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake.amounts import Measure, finish, settle_units
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import Match, match_links, match_nodes, positions
from qpgraph.network.intake.labels import read_flags, read_labels, repeated_rows
from qpgraph.network.intake.link_ids import LinkIds
from qpgraph.network.intake.nodes import (
    FIBRE_KM_PER_SECOND,
    OTHER_NODE_FIELDS,
    Ends,
    is_geographic,
    join_ends,
    lookalikes,
    read_nodes,
    with_other_fields,
)
from qpgraph.network.intake.numbers import Numbers
from qpgraph.network.intake.options import ReadOptions, other_fields
from qpgraph.network.intake.report import LoadReport, counted, listed
from qpgraph.network.intake.table import Coded, Draft, Table, coded
from qpgraph.network.units import require_unit
from qpgraph.network.values import shown

_OTHER_FIELDS = other_fields(False, "id", "source", "target", "lead", "capacity", "duplex")
_GEPHI_TYPES = {"directed", "undirected"}


def build(draft: Draft, options: ReadOptions) -> tuple[NetworkData, LoadReport]:
    """The network that `draft` describes, or one error that lists all its bad rows."""
    if not draft.links.headers:
        draft.links = Table.of({"source": [], "target": []}, draft.links.place)
    links = _Links(draft, options)
    readers: list[FieldReader] = [links]
    listing = None
    if draft.nodes and len(draft.nodes):
        found = match_nodes(draft.nodes.headers, draft.nodes.known, options.columns)
        readers.append(listing := FieldReader(draft.nodes, found, draft, options))

    given = read_nodes(listing) if listing else None
    ends = join_ends(draft, given, links.column("source"), links.column("target"), links.problems)
    lead, capacity = links.measure("lead"), links.measure("capacity")
    if "lead" not in links.found and len(links.table):
        links.stand_in_for_leads(lead, ends, bool(listing and is_geographic(listing.found)))
    measures = [(measure, links.problems) for measure in (lead, capacity, *links.measures(_OTHER_FIELDS))]
    if listing:
        measures += [(measure, listing.problems) for measure in listing.measures(OTHER_NODE_FIELDS)]
    units = settle_units(measures, options.units or draft.units)
    values: dict[str, Column] = {
        one.field: finish(one, units, ends.link, links.problems, draft.notes) for one in (lead, capacity)
    }
    values |= links.columns(_OTHER_FIELDS, units) | {"duplex": links.duplex(ends)}
    links.warn_of_doubtful({"tags": "tags"})
    nodes = with_other_fields(ends.nodes, listing, units) if listing else ends.nodes
    ids = links.own_ids()
    links.problems.check(*(reader.problems for reader in readers[1:]))

    if alike := lookalikes(ends.nodes.id):
        draft.notes.append(
            f"These ids differ only in case or spacing, but are different nodes: {listed(alike)}."
        )
    link_ids = LinkIds(ids, ends.source, ends.target, ends.nodes.id)
    columns = LinkColumns(link_ids, ends.source, ends.target, **values)
    report = LoadReport(
        format=draft.format,
        nodes=len(ends.nodes.id),
        links=len(link_ids),
        columns={field: match.header for reader in readers for field, match in reader.found.items()},
        ignored=list(dict.fromkeys(header for reader in readers for header in reader.unused())),
        units=units,
        direction="one-way" if not columns.duplex.any() else "duplex" if columns.duplex.all() else "mixed",
        notes=list(dict.fromkeys(draft.notes)),
        warnings=list(draft.warnings),
        remedies=list(draft.warnings.values()),
    )
    return NetworkData(nodes, columns, units), report


class _Links(FieldReader):
    """Reads the table of links field by field, gathering its problems."""

    def __init__(self, draft: Draft, options: ReadOptions) -> None:
        found = match_links(draft.links.headers, draft.links.known, options.columns)
        super().__init__(draft.links, found, draft, options)
        self.notes = draft.notes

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

    def stand_in_for_leads(self, lead: Measure, ends: Ends, geographic: bool) -> None:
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
