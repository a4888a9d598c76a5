"""Files of transfers to schedule: a table, a JSON list, REPETITA's demands or TNTP's trips."""

import math
import os
import re
import warnings
from collections.abc import Iterator
from typing import Any

import orjson

from qpgraph.formats.archives import unpack
from qpgraph.formats.listings.lines import check_count, listing, whole_number
from qpgraph.formats.questions import ONLY_ENDS, table_of_pairs, without_options
from qpgraph.formats.reader import content_of
from qpgraph.formats.tables.dates import read_dates, without_zone, zone_of
from qpgraph.formats.tables.files import binary_format
from qpgraph.formats.text import numbered_lines, to_utf8
from qpgraph.network.errors import InputError, LoadWarning
from qpgraph.network.fields import spellings
from qpgraph.network.intake.headers import (
    Match,
    candidates,
    describe,
    plain_name,
    words_of,
)
from qpgraph.network.intake.labels import read_labels, spelt_out
from qpgraph.network.intake.matching import match_links
from qpgraph.network.intake.meaning.totals import without_total
from qpgraph.network.intake.numbers import BLANKS, Numbers, read_numbers
from qpgraph.network.intake.report import Problems, listed
from qpgraph.network.intake.table import Table
from qpgraph.network.schedules.fields import REQUIRED, TransferRow, nearest_field
from qpgraph.network.units import Quantity, require_unit
from qpgraph.network.values import TAG_SEPARATOR, shown

_HEADERS = {
    "id": spellings("id name label", "transfer job demand") | spellings("transfer job"),
    "not_before": spellings(
        "notbefore earliest earlieststart start startafter release ready available", after="time at date"
    ),
    "deadline": spellings(
        "deadline due dueby latest latestend notafter end endby finish finishby", after="time at date"
    ),
    "min_rate": spellings("rate bandwidth speed", "min minimum") - spellings("rate bandwidth speed"),
    "max_rate": spellings("rate bandwidth speed", "max maximum") - spellings("rate bandwidth speed")
    | {"ratelimit"},
    "min_capacity": spellings("mincapacity minimumcapacity"),
    "max_lead": spellings("maxlead maxlatency maxdelay"),
    "max_hops": spellings("maxhops hoplimit"),
    "avoid_link": spellings("avoidlink avoidlinks"),
    "avoid_node": spellings("avoidnode avoidnodes"),
    "avoid_tag": spellings("avoidtag avoidtags"),
    "via": spellings("via waypoint waypoints"),
}
_SIZES = spellings(
    "size amount volume data demand traffic bytes trips filesize datasize transfersize datavolume"
)
_MOMENTS, _LISTS = ("not_before", "deadline"), ("source", "avoid_link", "avoid_node", "avoid_tag", "via")
# Each number's quantity, and a field of a network whose headers name its unit in the same ways.
_NUMBERS: dict[str, tuple[Quantity | None, str]] = {
    "size": ("data", "size"),
    **dict.fromkeys(("min_rate", "max_rate", "min_capacity"), ("rate", "capacity")),
    **dict.fromkeys(("max_lead", *_MOMENTS), ("time", "lead")),
    "max_hops": (None, "id"),
}

_DEMANDS = re.compile(rb"\s*DEMANDS[ \t]+\d+\s")
_TRIPS = re.compile(rb"(?im)^[ \t]*Origin[ \t]+\d+[ \t\r]*$")


def read_transfers(
    file: bytes | str | os.PathLike[str], *, limit: int | None = None, notes: list[str] | None = None
) -> list[TransferRow]:
    """The transfers in a file's bytes, or at a path, as dicts of plain JSON values.

    `limit` bounds the unpacked size. What was left out is added to `notes`, or else issued as a warning.
    """
    content, left_out = file if isinstance(file, bytes) else content_of(file, "transfers"), list[str]()
    try:
        rows = _read(unpack(content, limit), limit, left_out)
    except InputError as error:
        message = without_options(error.message).replace("links", "transfers")
        message += " Save it as UTF-8." * (error.field == "encoding")
        raise InputError(
            message, field="transfers", problems=[*map(without_options, error.problems)]
        ) from None
    for note in left_out:
        if notes is None:
            warnings.warn(note, LoadWarning, stacklevel=3)
        else:
            notes.append(note)
    return rows


def _read(content: bytes, limit: int | None, notes: list[str]) -> list[TransferRow]:
    if binary_format(content):
        return _rows(table_of_pairs(content, limit, []), notes)
    if not (content := to_utf8(content, None, notes)).strip():
        raise InputError("The file is empty.")
    if re.match(rb'\s*(?:\[\s*[{\]]|\{\s*")', content):
        return _json_rows(content)
    if _DEMANDS.match(content) or _TRIPS.search(content):
        table = _demands(content) if _DEMANDS.match(content) else _trips(content)
        return [row for row in _rows(table, notes) if row["size"] != 0]  # A matrix lists its empty pairs too.
    return _rows(table_of_pairs(content, limit, []), notes)


def _json_rows(content: bytes) -> list[TransferRow]:
    try:
        document = orjson.loads(content)
    except orjson.JSONDecodeError as error:
        raise InputError(f"The file is not valid JSON: {error}.") from None
    rows = document.get("transfers") if isinstance(document, dict) else document
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError('JSON must hold a list of objects, by itself or as "transfers".')
    return [*map(TransferRow, rows)]


def _demands(content: bytes) -> Table:
    (_, (_, count)), *lines = ((number, line.split()[:5]) for number, line in numbered_lines(content))
    lines = lines[bool(lines) and lines[0][1][0] == "label" :]
    check_count(whole_number(count), len(lines), "demand", [])
    return listing(["id", *REQUIRED], lines)


def _trips(content: bytes) -> Table:
    def entries() -> Iterator[tuple[int, list[str]]]:
        origin = None
        for number, line in numbered_lines(content):
            if (line := line.partition("~")[0].strip()).lower().startswith("origin"):
                origin = line[len("origin") :].strip()
            elif origin is not None:
                for entry in filter(str.strip, line.split(";")):
                    if entry.count(":") != 1:
                        raise InputError(
                            f"line {number}: {shown(entry.strip())} is not of the form 2 : 100.0"
                        )
                    yield number, [origin, *map(str.strip, entry.split(":"))]

    return listing(list(REQUIRED), list(entries()))


def _rows(table: Table, notes: list[str]) -> list[TransferRow]:
    table, skipped = without_total(table)
    notes += filter(None, [skipped])
    found, problems = _match(table.headers, notes), Problems(table.place)
    for match in found.values():
        if match.header in table.unreadable:
            raise InputError(table.unreadable[match.header])
    given = {field: table.columns[match.position] for field, match in found.items()}
    dates = {}
    for field in given.keys() & _MOMENTS:
        dates[field], given[field] = read_dates(given[field], field, found[field].header, problems)
    amounts = {field: (given[field], _NUMBERS[field][0]) for field in given if field in _NUMBERS}
    numbers = read_numbers(table, amounts, None, problems, [])
    columns: dict[str, list[Any]] = {}
    for field, column in given.items():
        if field in numbers:
            columns[field] = _amounts(numbers[field], field, found[field])
        else:
            labels = spelt_out(read_labels(column, field, table.padded, problems))
            columns[field] = [_items(label, field) for label in labels] if field in _LISTS else labels
        if field in dates:
            pairs = zip(dates[field], columns[field], strict=True)
            columns[field] = [
                moment or (f"in {number}" if isinstance(number, str) else number) for moment, number in pairs
            ]
        if field in REQUIRED:
            blank = (
                numbers[field].blank
                if field in numbers
                else [at for at, cell in enumerate(columns[field]) if not cell]
            )
            problems.add(blank, field, f"the transfer has no {field}.".format)
    problems.check()
    rows = [
        TransferRow((field, cell) for field, cell in zip(columns, row, strict=True) if cell is not None)
        for row in zip(*columns.values(), strict=True)
    ]
    for at, row in enumerate(rows):
        row.place = table.place(at)
    return rows


def _match(headers: list[str], notes: list[str]) -> dict[str, Match]:
    """The column of each field. `start` and `end` are the two ends only where no other columns are."""
    ends = {own[0] for end in ("source", "target") if len(own := candidates(headers, end)) == 1}
    names = [plain_name(without_zone(header)) for header in headers]
    options = {
        field: [at for at, name in enumerate(names) if at not in ends and name in usual]
        for field, usual in _HEADERS.items()
    }
    options["id"] = [at for at in options["id"] if names[at] == "id"] or options["id"][:1]
    options["size"] = candidates(headers, "size") or [
        at
        for at, header in enumerate(headers)
        if _SIZES & {names[at], *words_of(header)[:1]} and at not in options["id"]
    ]
    if not options["size"]:
        raise InputError(f"No column holds the size. The columns are {listed(headers, 20)}. Head one 'size'.")
    found = {}
    for field, own in options.items():
        if len(own) > 1:
            raise InputError(
                f"The columns {listed([headers[at] for at in own])} could each be the {field}. Rename one."
            )
        if own:
            found[field] = describe(headers, own[0], _NUMBERS.get(field, (None, "id"))[1])
    if not found["size"].unit and names[found["size"].position] not in _SIZES:
        raise InputError(
            f"The unit of {shown(found['size'].header)} is not clear. Write it as in 'size (GB)'."
        )
    taken = {match.position for match in found.values()}
    found = (
        match_links([header * (at not in taken) for at, header in enumerate(headers)], {}, ONLY_ENDS.columns)
        | found
    )
    taken |= {match.position for match in found.values()}
    ignored = [header for at, header in enumerate(headers) if header and at not in taken]
    for header in ignored:
        if (near := nearest_field(header)) and near not in found:
            raise InputError(
                f"The column {shown(header)} may be the {near}. Head it so, or rename or drop it."
            )
    if ignored:
        notes.append(f"Ignored these columns of the transfers: {listed(ignored)}.")
    return found


def _amounts(numbers: Numbers, field: str, match: Match) -> list[Any]:
    """Bare numbers, or text with a unit, since the network's own units are not known here."""
    quantity, values = _NUMBERS[field][0], numbers.values.tolist()
    in_header = match.unit if quantity and not (field in _MOMENTS and zone_of(match.header)) else ""
    units = [in_header and quantity and require_unit(in_header, quantity, match.header).name] * len(values)
    for unit, rows in numbers.units.items():
        for row in rows.tolist():
            units[row] = unit.name
    return [
        None
        if math.isnan(value) or (value == math.inf and field.startswith(("max_", "deadline")))
        else f"{repr(value).removesuffix('.0')} {unit}".strip()
        if unit or math.isinf(value)
        else int(value)
        if field == "max_hops" and value.is_integer()
        else value
        for value, unit in zip(values, units, strict=True)
    ]


def _items(label: str | None, field: str) -> str | list[str] | None:
    if not label or (field != "source" and label.casefold() in BLANKS):
        return None
    items = [item.strip() for item in label.split(TAG_SEPARATOR) if item.strip()]
    return label if field == "source" and TAG_SEPARATOR not in label else items
