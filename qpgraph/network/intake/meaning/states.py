"""Tells which links are up, from every column that holds a state."""

import re
from functools import partial

import numpy as np

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, spellings
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import Match, plain, plain_name, words_of
from qpgraph.network.intake.labels import FLAG_WORDS
from qpgraph.network.intake.meaning.codes import (
    BLANK,
    Codes,
    advice_on_values,
    may_hold,
    read_codes,
    refuse_unknown,
)
from qpgraph.network.intake.report import counted, listed

_UP = spellings(
    "up active enabled open online live operational operating inservice inoperation inuse production "
    "inproduction connected running working available usable ok good healthy lit existing current activated "
    "commissioned aktiv inbetrieb actif enservice activo activa ativo attivo actief"
)
_DOWN = spellings(
    "down dn inactive disabled closed offline outofservice oos outoforder failed failure fault faulty broken "
    "cut dead outage blocked shut shutdown admindown administrativelydown errdisabled lowerlayerdown "
    "notconnect notpresent disconnected unavailable unusable unlit suspended maintenance inmaintenance "
    "undermaintenance planned planning future proposed projected ordered onorder pending provisioning "
    "construction underconstruction deprovisioning deprovisioned decommissioning decommissioned decom "
    "retired removed deleted cancelled canceled terminated ceased abandoned disused deactivated expired "
    "inaktiv geplant gesperrt ausserbetrieb stillgelegt inactif horsservice fermé inactivo inactiva cerrado "
    "inativo inattivo inactief"
)
_NOUNS = spellings("status state lifecycle updown statut état etat estado stato zustand")
# Nouns that head a state as often as something else.
_LOOSE_NOUNS = spellings("condition phase stage health availability oper admin")
_YES_IS_UP = LINK_FIELDS["up"].headers | (_UP - {"current", "production"}) | {"enable", "exists"}
_YES_IS_DOWN = LINK_FIELDS["up"].opposites | (_DOWN - {"cut", "dn", "ordered"}) | {"disable", "closure"}
_FILLERS = spellings(
    "is if link edge arc circuit cable line road segment port interface connection service oper op "
    "operational "
    "operation operating admin administrative administratively physical protocol lifecycle current currently "
    "flag code"
)
_RUN_TOGETHER = re.compile(rf"(?:{'|'.join(sorted(_FILLERS))}){{1,3}}(?:status|state)")


def read_states(reader: FieldReader) -> Flags:
    """Whether each link is up. Of several columns of states, any one can take it down."""
    up = np.ones(len(reader.table), bool)
    is_settled = "up" in reader.options.columns or "up" in reader.table.known
    columns = [_read(reader, reader.found["up"].position)] if "up" in reader.found else []
    doubtful: list[Codes] = []
    for at in [] if is_settled else reader.free_positions():
        header = reader.table.headers[at]
        if _is_about_state(header) or may_hold(reader, at, _state):
            column = _read(reader, at)
            if _is_certain(column) and "up" not in reader.found:
                columns.append(column)
            elif not _names_regions(column):
                doubtful.append(column)
    for column in columns:
        up &= ~_down_rows(reader, column)
    for column in doubtful:
        _question(reader, column, up, may_stop=not columns)
    return up


def warn_of_node_states(reader: FieldReader) -> None:
    """Nodes have no state, so one that is marked down still carries traffic."""
    for at in reader.free_positions():
        header = reader.table.headers[at]
        if _core(header) in _NOUNS | _YES_IS_UP | _YES_IS_DOWN:
            column = _read(reader, at)
            if (count := int(column.rows("down").sum())) and not _names_regions(column):
                reader.draft.warn(
                    f"By {header!r}, {counted(count, 'node')} may be down, but only links have a state. "
                    "To keep paths away from a node, mark its links as down."
                )


def _read(reader: FieldReader, position: int) -> Codes:
    header = reader.table.headers[position]
    is_chosen = "up" in reader.found and reader.found["up"].position == position
    words = {_core(header), *words_of(header)} if _core(header) != "updown" else {"up"}
    yes = "down" if words & _YES_IS_DOWN else "up" if is_chosen or words & (_YES_IS_UP | _NOUNS) else None
    if yes and words & {"not", "non"}:
        yes = "up" if yes == "down" else "down"
    return read_codes(reader, position, ("up", "down"), partial(_state, yes=yes))


def _state(code: str, yes: str | None = None) -> str | None:
    """What a cell says. `yes` is what a mere yes means under its header, if anything."""
    if code in FLAG_WORDS:
        return yes and ("up" if FLAG_WORDS[code] == (yes == "up") else "down")
    if "/" in code:  # Routers print the states of the port and of its protocol: `up/down`.
        parts = {_state(part) for part in code.split("/")}
        return None if None in parts else "down" if "down" in parts else "up"
    word = plain(re.sub(r"\(\d\)$", "", code))  # SNMP prints `down(2)`.
    if word in _UP:
        return "up"
    return "down" if word in _DOWN or re.sub("^no[tn](yet)?", "", word) in _UP else None


def _core(header: str) -> str:
    """A header without the words that only say whose state it is: `status` for `Link Oper Status`."""
    name = plain_name(header)
    if name in _NOUNS | _YES_IS_UP | _YES_IS_DOWN:
        return name
    if _RUN_TOGETHER.fullmatch(name):
        return "status"
    words = words_of(header)
    bare = "".join(word for word in words if word not in _FILLERS)
    return bare if bare != "in" else "inservice"


def _is_about_state(header: str) -> bool:
    words = {_core(header), *words_of(header)[-1:]}
    return bool(words & (_NOUNS | _LOOSE_NOUNS | _YES_IS_UP | _YES_IS_DOWN))


def _is_certain(column: Codes) -> bool:
    """Whether a column holds the state of links, even if some of its cells need explaining."""
    name, core = plain_name(column.header), _core(column.header)
    known = {*column.meanings} - {None, BLANK}
    if name in LINK_FIELDS["up"].headers | LINK_FIELDS["up"].opposites:
        return True
    if core in _NOUNS:
        # A bare `state` may be a region.
        may_be_places = name in ("state", "estado", "stato", "état", "etat") and all(
            text[:1].isupper() for text in column.texts(None)
        )
        return not _names_regions(column) and (
            bool(known) or (len(column.texts(None)) > 1 and not may_be_places)
        )
    if core in _YES_IS_UP | _YES_IS_DOWN:
        # Under `available` or `planned` may also stand an amount or a date.
        return column.is_mostly_known() and not any(code[:1].isdigit() for code in _unknown_codes(column))
    return (core in _LOOSE_NOUNS or not core) and column.is_mostly_known()


def _unknown_codes(column: Codes) -> list[str]:
    return [code for code, meaning in zip(column.codes, column.meanings, strict=True) if meaning is None]


def _names_regions(column: Codes) -> bool:
    """Whether a column holds postal or census codes, as `TX`, `OK` and `48` are."""
    texts = column.texts(None, "up", "down")
    return (
        words_of(column.header)[-1:] == ["state"]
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
    is_noun = _core(header) in _NOUNS or words_of(header)[-1:] == ["status"]
    if (count and (in_words or None not in column.meanings)) or (
        may_stop and is_noun and None in column.meanings
    ):
        marks = listed(column.texts("down") if count else column.texts(None))
        reader.draft.warn(
            f"The column {header!r} was left out, though it holds {marks}. If it tells which links are down, "
            f"set the `columns` option: up={header}",
            **({} if None in column.meanings or not may_stop else {"columns": f"up={header}"}),
        )
