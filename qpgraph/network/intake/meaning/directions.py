"""Tells which way each row of a table of links runs."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, spellings
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import Match, plain, plain_name, words_of
from qpgraph.network.intake.labels import FLAG_WORDS, code_of
from qpgraph.network.intake.meaning.codes import (
    BLANK,
    Codes,
    advice_on_values,
    is_told,
    may_hold,
    read_codes,
    refuse_unknown,
    warn_of_unused_values,
)
from qpgraph.network.intake.meaning.dialects import GEPHI, PLAIN
from qpgraph.network.intake.meaning.words import (
    BACKWARD,
    BOTH,
    DIRECTION_NOUNS,
    FORWARD,
    SURELY_BOTH,
    SURELY_FORWARD,
    folded,
)
from qpgraph.network.intake.nodes import Ends
from qpgraph.network.intake.report import counted, listed
from qpgraph.network.intake.table import coded

_MEANINGS = ("both", "forward", "backward")
_SURE_WORDS = SURELY_BOTH | SURELY_FORWARD
"""These speak of direction under any header."""
_WORDS = dict.fromkeys(BOTH, "both") | dict.fromkeys(FORWARD, "forward") | dict.fromkeys(BACKWARD, "backward")
# These do so only under a header that names a direction.
_RELATIVE_WORDS = (
    dict.fromkeys(spellings("double doble doppio tw"), "both")
    | dict.fromkeys(spellings("with along positive direct directo único unico einseitig"), "forward")
    | dict.fromkeys(spellings("against back negative opposite inverse inverso zurück"), "backward")
)
_ARROWS = (
    dict.fromkeys(("<->", "<=>", "<-->", "<>", "↔", "⇄"), "both")
    | dict.fromkeys(("->", "=>", "-->", ">", "→"), "forward")
    | dict.fromkeys(("<-", "<=", "<--", "<", "←"), "backward")
)
_COMPASS = re.compile(r"[nsew]b?|[ns][ew]|(north|south|east|west|in|out)(bound)?")

_OWN = LINK_FIELDS["duplex"]
_YES_IS_BOTH = (_OWN.headers - {"direction"}) | SURELY_BOTH | {"bidi"}
_YES_IS_FORWARD = _OWN.opposites | SURELY_FORWARD
# Under these a yes or a number could mean anything.
_NEUTRAL = DIRECTION_NOUNS | spellings("orientation reversed reverse hasreverse reversible flipped symmetric")
_FILLERS = spellings("is link edge arc road street travel traffic flow of allowed code flag type mode")
_RUN_TOGETHER = re.compile(
    "(?:link|traf|traffic|trav|travel|flow|fahrt|rij)(dir|direction|richtung|richting)|(?:dir|r|rel|e)(oneway)"
)


class Ways(NamedTuple):
    """Whether each row runs `forward`, from source to target, and `back`; and if a cell has `said` so."""

    forward: Flags
    back: Flags
    said: Flags


def read_directions(reader: FieldReader, ends: Ends) -> Ways:
    """The ways of each row, by the `duplex` option, or else a column, or else the format."""
    count, option = len(reader.table), reader.options.duplex
    usually_both = reader.draft.duplex or reader.dialect.duplex
    unsaid = np.zeros(count, bool)
    if option is not None:
        match = reader.found.get("duplex")
        # A row that runs only from target to source does so still.
        turned = _read(reader, match.position).rows("backward") if match and not option else unsaid
        reader.found.pop("duplex", None)
        return Ways(~turned, turned | option, turned)
    if (column := _find_column(reader)) is None:
        warn_of_unused_values(reader, "duplex", _MEANINGS)
        return Ways(~unsaid, np.full(count, usually_both), unsaid)
    _check_cells(reader, column)
    if not usually_both:
        _warn_of_blanks(reader, column)
    said, backward = ~column.rows(BLANK), column.rows("backward")
    both = column.rows("both") | (~said & usually_both)
    if column.header != "duplex":
        both &= ~_listed_both_ways(reader, column.header, both, ends)
    return Ways(~backward, both | backward, said)


def has_opposite(rows: Flags, ends: Ends) -> Flags:
    """For each of `rows`, whether one of them joins the same nodes the other way round."""
    start, end = ends.source[rows].astype(np.int64), ends.target[rows].astype(np.int64)
    found = np.zeros(len(rows), bool)
    found[rows] = np.isin(end << 32 | start, start << 32 | end)
    return found


def _find_column(reader: FieldReader) -> Codes | None:
    if "duplex" in reader.found:
        return _read(reader, reader.found["duplex"].position)
    if "duplex" in reader.options.columns or "duplex" in reader.table.known:
        return None
    columns = [
        _read(reader, at)
        for at in reader.free_positions()
        if _is_about_direction(reader.table.headers[at]) or may_hold(reader, at, _MEANINGS, _word)
    ]
    certain = [column for column in columns if _is_certain(column) or is_told(reader, column, _MEANINGS)]
    if reader.draft.duplex:  # An undirected graph need not keep the order of an edge's ends.
        for column in certain:
            if {"forward", "backward"} & {*column.meanings}:
                _warn_left_out(reader, column)
        return None
    certain = [column for column in certain if None not in column.meanings] or certain
    for other in certain[1:]:
        if any((other.rows(meaning) != certain[0].rows(meaning)).any() for meaning in _MEANINGS[::2]):
            raise InputError(
                f"The columns {certain[0].header!r} and {other.header!r} disagree on the direction of links. "
                f"Choose with the `columns` option: duplex={certain[0].header} or duplex={other.header}",
                field="columns",
            )
    for column in columns:
        if not certain:
            _question(reader, column)
        elif column is not certain[0] and _is_certain(column) and None in column.meanings:
            _warn_left_out(reader, column)
    if not certain:
        return None
    reader.take("duplex", Match(certain[0].position, certain[0].header))
    if reader.dialect is PLAIN and {"source", "target", "type"} <= {
        plain(m.header) for m in reader.found.values()
    }:
        reader.dialect = reader.dialect if reader.options.dialect else GEPHI
    return certain[0]


def _read(reader: FieldReader, position: int) -> Codes:
    header = reader.table.headers[position]
    core, codes = _core(header), {code_of(cell) for cell in coded(reader.table.columns[position]).values}
    own: dict[str, str | None] = {}
    is_chosen = reader.options.columns.get("duplex") and reader.found["duplex"].position == position
    if core in _YES_IS_BOTH | _YES_IS_FORWARD or (is_chosen and core not in _NEUTRAL):
        own = {
            word: "both" if yes != (core in _YES_IS_FORWARD) else "forward"
            for word, yes in FLAG_WORDS.items()
        }
    if core in _YES_IS_FORWARD | _NEUTRAL:
        # With a -1 among them, these are the codes of OpenStreetMap and of transport models alike.
        if "-1" in codes and plain_name(header) != "dirflag" and codes <= {*FLAG_WORDS, "-1", ""}:
            own |= {"0": "both", "1": "forward", "-1": "backward"}
        # In street data, F and T are "from" and "to" beside a B, and N is "neither" beside FT and TF.
        if codes & {"b", "ft", "tf"}:
            own |= {"b": "both", "f": "forward", "t": "backward", "n": None}
        if codes & {"ft", "tf"} and codes <= {"ft", "tf", "n", ""}:  # There a blank restricts nothing.
            own[""] = "both"
        if "+" in codes:
            own |= {"+": "forward", "-": "backward"}
    if core in DIRECTION_NOUNS:
        own |= _RELATIVE_WORDS
    if core in _NEUTRAL:
        own |= reader.dialect.directions
    return read_codes(reader, position, _MEANINGS, _word, own)


def _word(code: str) -> str | None:
    text = code.replace(" ", "")
    if turned := re.fullmatch(r"[bz]([-<=>↔⇄→←]{2,}|[<>↔⇄→←])a", text):
        text = turned[1][::-1].translate(str.maketrans("<>→←", "><←→"))
    arrow = re.fullmatch(r"a?([-<=>↔⇄→←]+)[bz]?", text)
    if arrow and arrow[1] != "-":
        return _ARROWS.get(arrow[1])
    return None if re.search("[<>↔⇄→←]", code) else _WORDS.get(folded(code))


def _core(header: str) -> str:
    """A header without the words that add nothing: `direction` for `Direction of travel`."""
    core = folded("".join(word for word in words_of(header) if word not in _FILLERS))
    joined = _RUN_TOGETHER.fullmatch(core)
    return joined[1] or joined[2] if joined else core


@lru_cache(maxsize=1024)
def _is_about_direction(header: str) -> bool:
    core = _core(header)
    return core in _YES_IS_BOTH | _YES_IS_FORWARD | _NEUTRAL or bool(
        {"direction", "dir"} & {*words_of(header)} or "oneway" in core
    )


def _is_certain(column: Codes) -> bool:
    """Whether a column holds the direction of links, even if some of its cells need explaining."""
    core, codes = _core(column.header), {code for code in column.codes if code_of(code)}
    if core in _YES_IS_BOTH | _YES_IS_FORWARD:
        return True
    if core in _NEUTRAL:
        # Bearings, and a column that marks no link as other than it is listed, change nothing.
        as_listed = (
            {"1"} if core == "dir" else {"0", "no", "false", "n", "f"} if core.endswith("ed") else set()
        )
        if {*column.meanings} <= {None, BLANK} and all(map(_COMPASS.fullmatch, codes - as_listed)):
            return False
        return core != "orientation" or column.is_mostly_known()
    return any(folded(code) in _SURE_WORDS for code in codes) and (core == "" or column.is_mostly_known())


def _question(reader: FieldReader, column: Codes) -> None:
    """Stop if a column that is not surely the direction looks like one, and warn if only some cells do."""
    is_named = _is_about_direction(column.header) or {"ft", "tf"} <= {*column.codes}
    # Under any other header, `ba` is more likely a link's name.
    marks = [text for text in column.texts("both", "backward") if is_named or not 0 < len(plain(text)) < 4]
    if marks and column.is_mostly_known() and (is_named or len({*column.meanings} - {None, BLANK}) > 1):
        raise InputError(
            f"It is not clear whether {column.header!r}, which holds {listed(marks)}, is the direction of "
            f"links. "
            f"Settle it with the `columns` option: duplex={column.header} if it is, or duplex= if no "
            f"column is.",
            field="columns",
        )
    is_coded = is_named and _core(column.header) not in _NEUTRAL and {"0", "-1"} & {*column.codes}
    if is_coded or (marks and column.is_mostly_known()) or any(folded(mark) in _SURE_WORDS for mark in marks):
        _warn_left_out(reader, column)


def _warn_left_out(reader: FieldReader, column: Codes) -> None:
    reader.draft.warn(
        f"The column {column.header!r} was left out, though it holds "
        f"{listed(column.texts(*_MEANINGS, None))}. "
        f"If it is the direction of links, set the `columns` option: duplex={column.header}",
        **({} if None in column.meanings else {"columns": f"duplex={column.header}"}),
    )


def _check_cells(reader: FieldReader, column: Codes) -> None:
    reader.column("duplex")
    unknown = column.texts(None)
    if {*unknown} <= {"0", "1", "-1"}:
        remedy = (
            "Set the `values` option: both=0,forward=1,backward=-1 if they are as in TransCAD, "
            "or forward=0,both=1 if 1 means both ways."
        )
    else:
        remedy = advice_on_values(
            unknown, both="for both ways", forward="for source to target", backward="for target to source"
        )
    refuse_unknown(reader, column, "duplex", "true or false, or a known direction", remedy)


def _warn_of_blanks(reader: FieldReader, column: Codes) -> None:
    """Under `two_way` a blank is a no. Under `oneway` or `direction`, it means both ways as often as not."""
    core, has_reverse_values = _core(column.header), any(name.startswith("reverse_") for name in reader.found)
    is_mixed = BLANK in column.meanings and len({*column.meanings}) > 1
    if is_mixed and core in _YES_IS_FORWARD | DIRECTION_NOUNS and not has_reverse_values:
        reader.draft.warn(
            f"{column.header!r} is blank for {counted(int(column.rows(BLANK).sum()), 'link')}. Those were "
            "taken as one-way. If they run both ways, set the `values` option: both=",
            values="both=",
        )


def _listed_both_ways(reader: FieldReader, header: str, both: Flags, ends: Ends) -> Flags:
    """The two-way rows that stand for one direction each, since the other has a row of its own."""
    paired, core = has_opposite(both, ends), _core(header)
    all_paired = bool((paired == both).all() and (paired & (ends.source != ends.target)).any())
    # Street maps mark a street as not one-way and still list both its directions.
    if paired.any() and ("oneway" in core or (core in _YES_IS_FORWARD and all_paired)):
        reader.draft.notes.append(
            f"Kept one-way: {counted(int(paired.sum()), 'link')} that are not {header!r}, "
            "but are listed in both directions already."
        )
        return paired
    if all_paired:
        reader.draft.warn(
            f"Every link that {header!r} marks as two-way is also listed the other way round, so there are "
            f"two of each. If each row is one direction, set the `duplex` option: false",
            duplex="false",
        )
    elif (
        core in _YES_IS_BOTH | _YES_IS_FORWARD
        and 2 * (paired & (ends.source != ends.target)).sum() > both.sum()
    ):
        reader.draft.warn(
            f"Most links that {header!r} marks as two-way are also listed the other way round, so there are "
            "two of each. If such a row is one direction, mark it as one-way."
        )
    return np.zeros(len(both), bool)
