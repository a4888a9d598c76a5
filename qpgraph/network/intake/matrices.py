"""Square matrices of latency and of bandwidth, as clouds publish them: a link to a cell."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qpgraph.network.errors import InputError
from qpgraph.network.intake.headers import ROUND_TRIP
from qpgraph.network.intake.labels import code_of
from qpgraph.network.intake.matrix_heads import TITLES_WITHIN, Row, first_head, head_at, is_filled, label_of
from qpgraph.network.intake.meaning.selection import DEMANDS
from qpgraph.network.intake.meaning.totals import TOTAL
from qpgraph.network.intake.numbers import NUMBER_START
from qpgraph.network.intake.options import ReadOptions
from qpgraph.network.intake.report import counted, listed
from qpgraph.network.intake.table import Draft, Table
from qpgraph.network.units import UNLIMITED, Quantity, find_unit
from qpgraph.network.values import shown

_UNNAMED = "matrix"
# For each field: its header in the table that is made, its quantity, and the words that announce it.
_FIELDS: dict[str, tuple[str, Quantity | None, str]] = {
    "lead": ("latency", "time", "latenc|delay|(?<![a-z])(rtt|ping|lead|time)|round.?trip"),
    "capacity": ("bandwidth", "rate", "bandwidth|capacit|throughput|(?<![a-z])bw"),
    "length": ("length", "length", "distance|length"),
    "cost": ("cost", None, "cost|price"),
}
_TO_THEN_FROM = re.compile(r"\W*(to|dest|dst|target).*[\\/ ]\s*(from|source|src|origin)", re.IGNORECASE)
_TO = re.compile(r"(?:to|dest|dst|destination|target)(?:[ _]?(?:region|site|node))?", re.IGNORECASE)


class Matrix(NamedTuple):
    """The cells by source and target. `title` is what stands above it, and `about` all that describes it."""

    title: str
    about: str
    sources: list[str]
    targets: list[str]
    cells: dict[tuple[str, str], object]
    field: str | None = None
    foreign: bool = True
    """As in `Table`."""
    unclear_corner: str = ""
    """A corner such as `to`, which may head the rows or the columns."""


def starts_with_matrix(rows: Sequence[Row]) -> bool:
    """Whether a matrix begins in the first few of `rows`."""
    return first_head([row for row in rows[: 4 * TITLES_WITHIN] if is_filled(row)]) is not None


def find_matrices(rows: Sequence[Row], name: str, notes: list[str]) -> list[Matrix]:
    """The matrices in a sheet or file of this `name`. The first must come near the top."""
    rows = [row for row in rows if is_filled(row)]
    matrices: list[Matrix] = []
    at, titles, skipped = 0, [], 0
    start = first_head(rows)
    while start is not None and at < len(rows):
        if at < start or (head := head_at(rows, at)) is None:
            filled = [*filter(None, map(label_of, rows[at]))]
            titles += filled[:2]
            skipped += len(filled) > 1
            at += 1
            continue
        corner, targets = head.corner, [*head.columns]
        body: dict[str, Row] = {}
        margin: list[str] = []
        for at in range(at + 1, len(rows) + 1):  # noqa: B020
            row = rows[at] if at < len(rows) else []
            label = label_of(row[head.labels]) if len(row) > head.labels else ""
            is_title = sum(map(bool, map(label_of, row))) == 1 and label not in targets
            if not label or is_title or (label not in targets and head_at(rows, at)):
                break
            if label in body or any(map(label_of, row[head.width :])):
                fault = "comes twice" if label in body else "has more cells than the header"
                raise InputError(f"In the matrix, the row {shown(label)} {fault}.")
            body[label] = row
            margin += map(label_of, row[: min(head.labels, *head.columns.values())])
        cells = {
            (source, target): row[column]
            for source, row in body.items()
            for target, column in head.columns.items()
            if column < len(row)
        }
        sources, targets, cells = _squared([*body], targets, cells, notes)
        matrix = Matrix(
            titles[-1] if titles else name, " ".join([corner, *titles[::-1]]), sources, targets, cells
        )
        if _TO_THEN_FROM.match(corner) or any(map(_TO.fullmatch, margin)):
            turned = {(target, source): cell for (source, target), cell in cells.items()}
            matrix = matrix._replace(sources=targets, targets=sources, cells=turned)
        elif _TO.fullmatch(corner):
            matrix = matrix._replace(unclear_corner=corner)
        matrix = matrix._replace(field=_field(matrix, matrix.about) or _field(matrix, name))
        matrices.append(matrix._replace(about=f"{matrix.about} {name}"))
        titles = []
    if matrices and skipped:
        notes.append(f"Skipped {counted(skipped, 'row')} outside the matrix.")
    return matrices


def matrix_draft(format: str, matrices: list[Matrix], options: ReadOptions, notes: list[str]) -> Draft:
    """The links of one matrix, or of several that each hold another field."""
    by_field = _by_field(matrices, options)
    pairs = list(dict.fromkeys(pair for matrix in by_field.values() for pair in matrix.cells))
    apart = [pair for pair in pairs if pair[0] != pair[1]]
    links = [
        pair for pair in apart if any(_is_link(field, one.cells.get(pair)) for field, one in by_field.items())
    ]
    columns: dict[str, Sequence[object]] = {
        "source": [pair[0] for pair in links],
        "target": [pair[1] for pair in links],
    }
    known = {}
    for field, matrix in by_field.items():
        known[field] = _header(field, matrix)
        columns[known[field]] = [matrix.cells.get(pair) for pair in links]
    table = Table.of(columns, lambda row: f"the cell from {shown(links[row][0])} to {shown(links[row][1])}")
    table.known, table.padded, table.foreign = known, True, any(matrix.foreign for matrix in matrices)
    ids = list(dict.fromkeys(node for one in by_field.values() for node in (*one.sources, *one.targets)))
    draft = Draft(format, table, notes=notes)
    draft.unlisted_nodes = ids
    notes.append(
        f"Read a matrix with a row per source. Skipped {counted(len(pairs) - len(apart), 'cell')} on the "
        f"diagonal and {len(apart) - len(links):,} with no value."
    )
    _warn(draft, by_field, links, options)
    return draft


def _squared(
    sources: list[str], targets: list[str], cells: dict[tuple[str, str], object], notes: list[str]
) -> tuple[list[str], list[str], dict[tuple[str, str], object]]:
    """The matrix without its totals and columns of remarks, and with its columns spelt as its rows are."""
    listed_sources, spelt = set(sources), {source.casefold(): source for source in sources}
    name = {one: one if one in listed_sources else spelt.get(one.casefold(), one) for one in targets}
    numeric = {target for (_, target), cell in cells.items() if NUMBER_START.match(code_of(cell))}
    extra = {label for label in (*sources, *targets) if TOTAL.fullmatch(label)}
    extra |= {target for target in targets if name[target] not in listed_sources and target not in numeric}
    if extra:
        notes.append(f"Skipped these rows and columns of the matrix: {listed(sorted(extra))}.")
    return (
        [source for source in sources if source not in extra],
        [name[target] for target in targets if target not in extra],
        {(pair[0], name[pair[1]]): cell for pair, cell in cells.items() if extra.isdisjoint(pair)},
    )


def _unit(text: str, quantity: Quantity | None) -> str:
    """The unit that a title names. One of a single letter must stand in brackets."""
    words = re.findall(
        r"[(\[]\s*(?:in )?([^\W\d_]+(?:/\w+)?)\s*[)\]]|([^\W\d_]{2,}(?:/s(?:ec)?\b)?)", text[:500]
    )
    names = (bracketed or bare for bracketed, bare in words if bare.lower() not in ("us", "min", "ge", "mi"))
    return next((name for name in names if quantity and find_unit(name, quantity)), "")


def _field(matrix: Matrix, text: str) -> str | None:
    """The field that a matrix holds, by the units in its cells or else by what `text` says."""
    written = " ".join(cell for cell in list(matrix.cells.values())[:20] if isinstance(cell, str))
    if DEMANDS.search(text):
        return "demand"
    for field, (_, quantity, _) in _FIELDS.items():
        if _unit(written, quantity):
            return field
    named = [field for field, (_, _, words) in _FIELDS.items() if re.search(words, text, re.IGNORECASE)]
    measured = [field for field, (_, quantity, _) in _FIELDS.items() if _unit(text, quantity)]
    return next(iter([field for field in named if field in measured] or named or measured), None)


def _by_field(matrices: list[Matrix], options: ReadOptions) -> dict[str, Matrix]:
    if options.table:
        wanted = {name.strip().casefold() for name in (options.table, *options.table.split(","))}
        chosen = [one for at, one in enumerate(matrices, 1) if wanted & {one.title.casefold(), str(at)}]
        if not chosen:
            titles = listed([matrix.title for matrix in matrices], 20)
            raise InputError(f"There is no matrix {shown(options.table)}. They are {titles}.", field="table")
        matrices = chosen
    told = next((field for field, header in options.columns.items() if header == _UNNAMED), None)
    if told in _FIELDS:
        first = next((one for one in matrices if one.field in (None, "demand")), matrices[0])
        matrices = [one._replace(field=told, about="") if one is first else one for one in matrices]
    by_field: dict[str, Matrix] = {}
    for number, matrix in enumerate(matrices, 1):
        field = matrix.field or ("capacity" if any(one.field == "lead" for one in matrices) else "lead")
        if field == "demand":
            raise InputError(
                f"The matrix {shown(matrix.title)} seems to hold demands, not links. "
                + (
                    f"Choose others with the `table` option: {_others(matrices, number)}"
                    if len(matrices) > 1
                    else f"If it has links, set the `columns` option: lead={_UNNAMED} or capacity={_UNNAMED}"
                ),
                field="table" if len(matrices) > 1 else "columns",
            )
        if field in by_field:
            raise InputError(
                f"The matrices {listed([by_field[field].title, matrix.title])} could each hold the "
                f"{field}. Head one latency and the other bandwidth, or choose with the `table` option: "
                f"{_others(matrices, number)}",
                field="table",
            )
        by_field[field] = matrix._replace(field=_UNNAMED) if field == told else matrix
    return by_field


def _others(matrices: list[Matrix], number: int) -> str:
    return ",".join(str(other) for other in range(1, len(matrices) + 1) if other != number)


def _header(field: str, matrix: Matrix) -> str:
    if matrix.field == _UNNAMED:
        return _UNNAMED
    name, quantity, _ = _FIELDS[field]
    name = "round trip" if field == "lead" and ROUND_TRIP.search(matrix.about) else name
    unit = _unit(matrix.about, quantity)
    return f"{name} ({unit})" if unit else name


def _is_link(field: str, cell: object) -> bool:
    code = code_of(cell)
    return bool(code) and (code != "0" if field == "capacity" else code not in UNLIMITED)


def _warn(
    draft: Draft, by_field: dict[str, Matrix], links: list[tuple[str, str]], options: ReadOptions
) -> None:
    for field, matrix in by_field.items():
        if odd := sorted({*matrix.sources} ^ {*matrix.targets}):
            draft.warn(f"The matrix is not square: {listed(odd)} head a row or a column, but not both.")
        if matrix.unclear_corner:
            draft.warn(
                f"The corner says {matrix.unclear_corner!r}, but the rows were taken as sources. If they are "
                "targets, write in the corner: to \\ from"
            )
        if matrix.field is None:
            other = "capacity" if field == "lead" else "cost"
            draft.warn(
                f"Nothing says what the matrix holds, so it was taken as the {field}. If it is the "
                f"{other}, set the `columns` option: {other}={_UNNAMED}"
            )
    if lead := by_field.get("lead"):
        says_which = ROUND_TRIP.search(lead.about) or re.search("(?i)one.?way", lead.about)
        if options.round_trip is None and not says_which:
            draft.warn(
                "Matrices of latency often hold round trips, but a lead is one way. To halve them, set the "
                "`round_trip` option: true",
                round_trip="true",
            )
        codes = Counter(code_of(lead.cells.get(pair)) for pair in links)
        for code in filter(re.compile("0|9{4,}").fullmatch, codes):
            draft.warn(
                f"A lead of {code} was taken as a link in {counted(codes[code], 'cell')}. For no link, leave "
                "a cell empty."
            )
    if options.duplex is None and links and {*links}.isdisjoint((target, source) for source, target in links):
        draft.warn(
            "The matrix gives each pair in one direction only. If it holds for both, set the `duplex` "
            "option: true",
            duplex="true",
        )
