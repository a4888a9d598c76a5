"""Tells which links are up, from every column that holds a state."""

import re
from functools import lru_cache, partial

import numpy as np

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, spellings
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import Match, plain_name, words_of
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
from qpgraph.network.intake.meaning.words import DOWN, STATE_NOUNS, SURELY_UP, UP, folded
from qpgraph.network.intake.report import counted, listed
from qpgraph.network.intake.table import Cells, sample

_MEANINGS = ("up", "down")
_FEW = 5
# Nouns that head a state as often as something else.
_LOOSE_NOUNS = spellings("condition phase stage health availability oper admin stat sts")
_YES_IS_UP = LINK_FIELDS["up"].headers | (UP - {"current", "production", "installed"}) | {"enable", "exists"}
_YES_IS_DOWN = LINK_FIELDS["up"].opposites | (DOWN - {"cut", "dn", "ordered"}) | {"disable", "closure"}
_FLAGS = _YES_IS_UP | _YES_IS_DOWN
# A flag under these may be about the link or about its row.
_MAY_BE_UP = spellings("valid include included use used access accessible installed routable")
_MAY_BE_DOWN = spellings("exclude excluded ignore ignored skip invalid dark archived obsolete drain")
_ENDED = re.compile("decom|delet|remov|retire|closed|closure|ceas|cancel|disabl|disconnect|terminated")
_FILLERS = spellings(
    "is if link edge arc circuit cable line road segment port interface connection service oper op "
    "operational operation operating admin administrative administratively physical protocol lifecycle "
    "current currently flag code cd value name label install provisioning adjacency "
    "betriebs leitungs verbindungs de del do du enlace lien"
)
_RUN_TOGETHER = re.compile(rf"(?:{'|'.join(sorted(_FILLERS))}){{1,3}}(?:status|state|zustand)")
_OF_AN_END = spellings(
    "from to src dst source target origin dest destination start end a b z site us local remote"
)
_REMARKS = re.compile("note|remark|comment|descr|bemerkung|kommentar")
_SAYS_DOWN = re.compile(
    r"\b(?:is down|link down|(?:out of|not in) service|decommissioned|offline|do not use|not yet built)\b"
)
_OVER = re.compile("complete|done|resolved|cleared|fixed|repaired|over|ended")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")


def read_states(reader: FieldReader) -> Flags:
    """Whether each link is up. Of several columns of states, any one can take it down."""
    up = np.ones(len(reader.table), bool)
    is_settled = "up" in reader.options.columns or "up" in reader.table.known
    columns = [_read(reader, reader.found["up"].position)] if "up" in reader.found else []
    doubtful: list[Codes] = []
    for at in [] if is_settled else reader.free_positions():
        header = reader.table.headers[at]
        if _is_about_state(header) or may_hold(reader, at, _MEANINGS, _state):
            column = _read(reader, at)
            if is_told(reader, column, _MEANINGS) or (_is_certain(column) and "up" not in reader.found):
                columns.append(column)
            elif not _names_regions(column):
                doubtful.append(column)
    for column in columns:
        up &= ~_down_rows(reader, column)
    for column in doubtful:
        _question(reader, column, up, may_stop=not columns)
    if not columns and not is_settled:
        _warn_of_remarks(reader)
        warn_of_unused_values(reader, "up", _MEANINGS)
    return up


def holds_states(column: Cells) -> bool:
    """Whether a sample of a column has nothing but words for states."""
    return {_state(code) for cell in sample(column) if (code := code_of(cell))} in (
        {"up"},
        {"down"},
        {*_MEANINGS},
    )


def warn_of_node_states(reader: FieldReader) -> None:
    """Nodes have no state, so one that is marked down still carries traffic."""
    for at in reader.free_positions():
        header = reader.table.headers[at]
        if (core := _core(header)) in STATE_NOUNS or core in _FLAGS:
            column = _read(reader, at)
            if (count := int(column.rows("down").sum())) and not _names_regions(column):
                reader.draft.warn(
                    f"By {header!r}, {counted(count, 'node')} may be down, but only links have a state. "
                    "To keep paths away from a node, mark its links as down."
                )


def _read(reader: FieldReader, position: int) -> Codes:
    header = reader.table.headers[position]
    is_chosen = "up" in reader.found and reader.found["up"].position == position
    core = _core(header)
    words = {core, *map(folded, words_of(header))} if core != "updown" else {"up"}
    is_ended = bool(_ENDED.search(core))
    yes = None
    if words & _YES_IS_DOWN or core in _MAY_BE_DOWN or is_ended:
        yes = "down"
    elif is_chosen or words & (_YES_IS_UP | STATE_NOUNS) or core in _MAY_BE_UP:
        yes = "up"
    if yes and words & {"not", "non"}:
        yes = "up" if yes == "down" else "down"
    return read_codes(reader, position, _MEANINGS, partial(_state, yes=yes, is_ended=is_ended and is_chosen))


def _state(code: str, yes: str | None = None, is_ended: bool = False) -> str | None:
    """What a cell says. `yes` is what a mere yes means under its header. If `is_ended`, a date is an end."""
    if code in FLAG_WORDS:
        return yes and ("up" if FLAG_WORDS[code] == (yes == "up") else "down")
    if is_ended and _DATE.match(code):
        return "down"
    if state := _plain_state(code):
        return state
    if "/" in code:  # Routers print the states of the port and of its protocol: `up/down`.
        parts = {_plain_state(part) for part in code.split("/")}
        return None if None in parts else "down" if "down" in parts else "up"
    # A remark may follow, as in `down (fibre cut)` and SNMP's `up(1)`, unless it says otherwise.
    head, *rest = re.split(r"[(\[,;:]| [-\u2013] | (?=\d)", code, maxsplit=1)
    if rest and (state := _plain_state(head)) and not _OVER.search(rest[0]):
        return state if {*map(_plain_state, rest[0].split())} <= {None, state} else None
    return None


def _plain_state(text: str) -> str | None:
    word = folded(re.sub(r"^(?:[\w-]+:(?=\S))?(?:(?:link|state|status|oper|if)[ _-])*", "", text))
    if word in UP:
        return "up"
    return "down" if word in DOWN or re.sub("^no[tn](yet)?", "", word) in UP else None


@lru_cache(maxsize=1024)
def _core(header: str) -> str:
    """A header without the words that only say whose state it is: `status` for `Link Oper Status`."""
    name = folded(plain_name(header))
    if name in STATE_NOUNS or name in _FLAGS:
        return name
    if _RUN_TOGETHER.fullmatch(name):
        return "status"
    bare = folded("".join(word for word in words_of(header) if word not in _FILLERS))
    return bare if bare != "in" else "inservice"


def _is_about_state(header: str) -> bool:
    core = _core(header)
    words = {core, *words_of(header)[-1:]}
    return (
        bool(words & _LOOSE_NOUNS or words & _FLAGS or _ENDED.search(core))
        or core in _MAY_BE_UP | _MAY_BE_DOWN
        or _names_a_state(header)
    )


def _names_a_state(header: str) -> bool:
    *before, last = words_of(header) or [""]
    is_a_region = last == "state" and not _OF_AN_END.isdisjoint(before)
    core = _core(header)
    return bool(
        ({core, folded(last)} & STATE_NOUNS and not is_a_region) or core.endswith(("status", "zustand"))
    )


def _is_certain(column: Codes) -> bool:
    """Whether a column holds the state of links, even if some of its cells need explaining."""
    name, core = plain_name(column.header), _core(column.header)
    known = {*column.meanings} - {None, BLANK}
    if name in LINK_FIELDS["up"].headers | LINK_FIELDS["up"].opposites:
        return True
    if core in STATE_NOUNS:
        # A bare `state` may be a region.
        may_be_places = name.removesuffix("name") in ("state", "estado", "stato", "état", "etat") and all(
            text[:1].isupper() for text in column.texts(None)
        )
        return not _names_regions(column) and (
            bool(known) or (len(column.texts(None)) > 1 and not may_be_places)
        )
    if core in _FLAGS:
        # Under `available` or `planned` may also stand an amount or a date.
        return column.is_mostly_known() and not any(code[:1].isdigit() for code in _unknown_codes(column))
    is_telling = "down" in known or None not in column.meanings
    is_of_an_end = core.endswith("status") and core.removesuffix("status") in _OF_AN_END
    return (core in _LOOSE_NOUNS or not core or is_of_an_end) and is_telling and column.is_mostly_known()


def _unknown_codes(column: Codes) -> list[str]:
    return [code for code, meaning in zip(column.codes, column.meanings, strict=True) if meaning is None]


def _names_regions(column: Codes) -> bool:
    """Whether a column holds postal or census codes, as `TX`, `OK` and `48` are."""
    texts = column.texts(None, "up", "down")
    return (
        "state" in words_of(column.header)
        and _core(column.header) != "status"
        and not {"UP", "OOS"} & {*texts}
        and any(len(code) > 1 for code in _unknown_codes(column))
        and all(re.fullmatch("[A-Z]{2,3}|[0-9]{1,2}", text) for text in texts)
    )


def _down_rows(reader: FieldReader, column: Codes) -> Flags:
    reader.take("up", Match(column.position, column.header))
    unknown, down = column.texts(None), column.rows("down")
    remedy = advice_on_values(unknown, down="if such links carry nothing", up="if they work")
    refuse_unknown(reader, column, "up", "true or false, or a known state", remedy)
    if down.any() and column.header != "up":
        reader.draft.notes.append(
            f"Down by {column.header!r}: {counted(int(down.sum()), 'link')}, marked "
            f"{listed(column.texts('down'))}."
        )
    if (
        {*column.meanings} == {"up", BLANK}
        and not FLAG_WORDS.keys().isdisjoint(column.codes)
        and column.header != "up"
        and _core(column.header) not in _YES_IS_DOWN
    ):
        reader.draft.warn(
            f"{column.header!r} marks links as up and none as down, and is blank for "
            f"{counted(int(column.rows(BLANK).sum()), 'link')}. Those were taken as up too. "
            "If they are down, set the `values` option: down=",
            values="down=",
        )
    return down


def _question(reader: FieldReader, column: Codes, up: Flags, may_stop: bool) -> None:
    """Stop if a column that is not surely the state would take links down, and warn if it only might."""
    header, count = column.header, int((column.rows("down") & up).sum())
    in_words = [text for text in column.texts("down") if text.casefold() not in FLAG_WORDS]
    if count and in_words and may_stop and column.is_mostly_known():
        raise InputError(
            f"It is not clear whether {header!r}, which holds {listed(in_words)}, is the state of links. "
            f"Settle it with the `columns` option: up={header} if it is, or up= if no column is.",
            field="columns",
        )
    unknown = [text for text in column.texts(None) if not text[:1].isdigit()]
    is_suggestive = (
        _names_a_state(header)
        or (_core(header) in _LOOSE_NOUNS and unknown)
        or (0 < len(unknown) < _FEW and not SURELY_UP.isdisjoint(map(folded, column.codes)))
    )
    dates = [text for text in column.texts(None) if _DATE.match(text)]
    has_ended = dates and BLANK in column.meanings and _ENDED.search(_core(header))
    if (count and (in_words or None not in column.meanings)) or (
        may_stop and None in column.meanings and (is_suggestive or has_ended)
    ):
        is_enough = may_stop and (None not in column.meanings or dates == column.texts(None))
        reader.draft.warn(
            f"The column {header!r} was left out, though it holds "
            f"{listed(column.texts('down') if count else column.texts(None))}. If it "
            f"{'tells' if may_stop else 'alone tells'} which links are down, set the `columns` "
            f"option: up={header}",
            **({"columns": f"up={header}"} if is_enough else {}),
        )


def _warn_of_remarks(reader: FieldReader) -> None:
    for at in reader.free_positions():
        header = reader.table.headers[at]
        remarks = sample(reader.table.columns[at]) if _REMARKS.search(header.casefold()) else []
        if said := [remark for remark in remarks if _SAYS_DOWN.search(code_of(remark))]:
            reader.draft.warn(
                f"{header!r} says {listed(said, 3)}, but remarks take no link down. If such links carry "
                "nothing, add a column 'status' that says down for them."
            )
