"""Turns rows into links where a row runs backwards, or has other values for the way back."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats
from qpgraph.network.errors import InputError
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import plain
from qpgraph.network.intake.labels import spelt_out
from qpgraph.network.intake.meaning.directions import Ways, has_opposite
from qpgraph.network.intake.nodes import Ends
from qpgraph.network.intake.numbers import Numbers
from qpgraph.network.intake.options import REVERSIBLE
from qpgraph.network.intake.report import counted
from qpgraph.network.intake.table import Coded, Rows, cells, coded, interleaved
from qpgraph.network.values import LONGEST_ID

_BACK = "~back"
_SIGNED = ("lead", "capacity", "cost")
_PROHIBITIVE = 1_000_000


class Links(NamedTuple):
    """A table with a row per link, and what is known of each link already."""

    reader: FieldReader
    ends: Ends
    ids: Coded | None
    duplex: Flags
    up: Flags


def links_of(reader: FieldReader, ends: Ends, ids: Coded | None, ways: Ways, up: Flags) -> Links:
    """A row whose ways differ becomes two one-way links, and one with no way none."""
    paired = [field for field in REVERSIBLE if f"reverse_{field}" in reader.found]
    if not paired and not reader.dialect.negative_means_no_way and ways.forward.all():
        _warn_of_negative_costs(reader)
        return Links(reader, ends, ids, ways.back, up)
    filled = {field: ~np.isnan(reader.numbers[f"reverse_{field}"].values) for field in paired}
    forward, back = _settle_ways(reader, ends, ways, filled)
    _warn_of_prohibitive_costs(reader)
    reader.problems.check()
    differs = _any(len(up), [filled[field] & _differs(reader, field) for field in paired])
    split = forward & back & differs
    rows = np.repeat(np.arange(len(up)), (forward | back).astype(int) + split)
    is_second = np.diff(rows, prepend=-1) == 0
    is_turned = is_second | ~forward[rows]

    table = reader.table.part(rows, range(len(reader.table.headers)))
    for field in paired:
        both = interleaved(reader.column(field), reader.column(f"reverse_{field}"))
        table.columns[reader.found[field].position] = both[2 * rows + (is_turned & filled[field][rows])]
    source, target = ends.source[rows], ends.target[rows]
    ends = Ends(ends.nodes, np.where(is_turned, target, source), np.where(is_turned, source, target))
    duplex = ((forward & back) | bool(reader.options.duplex)) & ~split
    for count, note in (
        (split.sum(), "Made two one-way links of {} whose directions differ."),
        ((back & ~forward).sum(), "Turned round {} whose only way is from target to source."),
        ((~back & ~forward).sum(), "Skipped {} with no way in either direction."),
    ):
        if count:
            reader.draft.notes.append(note.format(counted(int(count), "row")))
    found = {name: match for name, match in reader.found.items() if not name.startswith("reverse_")}
    links = FieldReader(table, found, reader.draft, reader.options, reader.dialect)
    return Links(links, ends, ids and _ids(ids, rows, is_second), duplex[rows], up[rows])


def _settle_ways(
    reader: FieldReader, ends: Ends, ways: Ways, filled: dict[str, Flags]
) -> tuple[Flags, Flags]:
    """Where no cell gives the direction, a way exists if it has values."""
    forward, back, said = ways
    count, numbers = len(said), reader.numbers
    has_back = _any(count, list(filled.values())) & ~said
    if reader.dialect.negative_means_no_way:
        signed = [field for field in _SIGNED if field in numbers]
        forward = forward & ~_any(count, [_is_no_way(reader, field) for field in signed])
        closed = _any(count, [_is_no_way(reader, f"reverse_{field}") for field in signed if field in filled])
        back = ((back & (forward | has_back | said)) | has_back) & ~closed
    elif has_back.any():
        _refuse_negative_values(reader)
        if (has_opposite(has_back, ends) == has_back).all():
            reader.draft.notes.append(
                "Each way back has a row of its own, so the reverse values add nothing."
            )
            return forward, back
        forward = forward & ~(has_back & ~_any(count, [~np.isnan(numbers[field].values) for field in filled]))
        if reader.options.duplex is None and (lacking := int((~has_back & ~back & ~said).sum())):
            reader.draft.warn(
                f"There is no reverse value in {counted(lacking, 'row')}, so those links are one-way. If "
                f"their two directions are alike instead, set the `duplex` option: true",
                duplex="true",
            )
        back = back | has_back
    return forward, back & ~forward if reader.options.duplex is False else back


def _is_no_way(reader: FieldReader, name: str) -> Flags:
    values = reader.numbers[name].values
    flags: Flags = (values < 0) | (np.isinf(values) & (not name.endswith("capacity")))
    return flags


def _any(count: int, columns: list[Flags]) -> Flags:
    flags: Flags = np.logical_or.reduce([np.zeros(count, bool), *columns])
    return flags


def _differs(reader: FieldReader, field: str) -> Flags:
    there, back = reader.found[field], reader.found[f"reverse_{field}"]
    if back.unit and plain(back.unit) != plain(there.unit):
        raise InputError(f"Give the columns {there.header!r} and {back.header!r} the same unit.", field=field)
    one, other = reader.numbers[field], reader.numbers[f"reverse_{field}"]
    flags: Flags = (one.values != other.values) | (_unit_sizes(one) != _unit_sizes(other))
    return flags


def _unit_sizes(numbers: Numbers) -> Floats:
    sizes = np.zeros(len(numbers.values))
    for unit, rows in numbers.units.items():
        sizes[rows] = float(unit.size)
    return sizes


def _ids(ids: Coded, rows: Rows, is_second: Flags) -> Coded:
    """The way back of the link `7` is `7~back`, or is named by its ends if that is taken."""
    names: list[str | None] = list(spelt_out(Coded(ids.codes[rows], ids.values)))
    taken = set(ids.values)
    for row in np.flatnonzero(is_second).tolist():
        name = f"{names[row]}{_BACK}"
        names[row] = name if names[row] and name not in taken and len(name) <= LONGEST_ID else None
    return coded(cells(names))


def _refuse_negative_values(reader: FieldReader) -> None:
    for field in _SIGNED if reader.options.dialect is None else ():
        names = (field, f"reverse_{field}")
        if names[1] in reader.found and any((reader.numbers[name].values < 0).any() for name in names):
            raise InputError(
                f"It is not clear what the negative values of {reader.found[field].header!r} or "
                f"{reader.found[names[1]].header!r} mean. Set the `dialect` option: pgRouting if they mean "
                f"that there is no way{', or none if they are costs' * (field == 'cost')}.",
                field="dialect",
            )


def _warn_of_prohibitive_costs(reader: FieldReader) -> None:
    """Older tables for pgRouting close a way by its cost, which a quickest path does not heed."""
    if "reverse_cost" in reader.found:
        there, back = (reader.numbers[name].values for name in ("cost", "reverse_cost"))
        if count := int((np.maximum(there, back) == _PROHIBITIVE).sum()):
            reader.draft.warn(
                f"A cost of {_PROHIBITIVE:,} was taken as an open way in {counted(count, 'row')}. If it "
                "means that there is no way, write -1 instead."
            )


def _warn_of_negative_costs(reader: FieldReader) -> None:
    """A table of pgRouting need not have reverse costs, and then nothing but its -1 tells."""
    headers = {plain(header) for header in reader.table.headers}
    is_alike = {"source", "target", "cost"} <= headers and headers & {"id", "gid"}
    if reader.options.dialect is None and "lead" not in reader.found and is_alike:
        costs = reader.numbers["cost"].values if "cost" in reader.found else np.empty(0)
        if {*costs[costs < 0].tolist()} == {-1}:
            reader.draft.warn(
                "Some costs are -1, and were taken as costs. If they mean that there is no way, set the "
                "`dialect` option: pgRouting",
                dialect="pgRouting",
            )
