"""Gives each field its column, or says why the headers leave that open."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from qpgraph.network.errors import InputError
from qpgraph.network.fields import spellings
from qpgraph.network.intake.headers import (
    HINTS,
    LONGEST_HEADER,
    QUANTITIES,
    ROUND_TRIP,
    Match,
    candidates,
    describe,
    plain,
    plain_name,
    positions,
    split_unit,
    unmarked,
)
from qpgraph.network.intake.options import DECLARED, LINK_COLUMNS, NODE_COLUMNS
from qpgraph.network.intake.report import listed
from qpgraph.network.units import find_unit

# These name the lead where no usual header does.
_LEAD_NAMES = spellings(
    "fftime drivetime drivingtime minutes fahrzeit reisezeit laufzeit "
    "latenz latence latencia latência latenza"
)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_VELOCITY = re.compile(r"km/?h|kph|mph|m/s|limit", re.IGNORECASE)


def match_links(
    headers: Sequence[str], known: Mapping[str, str | None], chosen: Mapping[str, str | None]
) -> dict[str, Match]:
    """The columns of a table of links, given what the format has `known` and the user has `chosen`."""
    # Under any other name than their own, states and directions are told by their cells too.
    own = {field: next((h for h in headers if plain_name(h) == field), None) for field in ("up", "duplex")}
    found = _match(headers, LINK_COLUMNS, {**own, **known}, chosen)
    for field in ("source", "target"):
        if field not in found:
            raise _unsettled(field, f"No column holds the {field} of links", headers)
    for field in HINTS:
        if field not in found and field not in known and field not in chosen:
            taken = {match.position for match in found.values()}
            found |= _match_by_hint(headers, field, taken)
    return found


def match_nodes(
    headers: Sequence[str], known: Mapping[str, str | None], chosen: Mapping[str, str | None]
) -> dict[str, Match]:
    """The columns of a table of nodes. Where it has names but no ids, the names are the ids."""
    found = _match(headers, NODE_COLUMNS, known, chosen)
    if "node_id" not in found:
        if "name" not in found:
            raise _unsettled("node_id", "No column holds the id of nodes", headers)
        found = {"node_id": found.pop("name"), **found}
    in_degrees = "longitude" in found and "latitude" in found and not chosen.get("x")
    unused = ("x", "y") if in_degrees else ("longitude", "latitude")
    return {field: match for field, match in found.items() if field not in unused}


def match_chosen(
    headers: Sequence[str], fields: Sequence[str], chosen: Mapping[str, str | None]
) -> dict[str, Match]:
    """The columns that the user has chosen for any of `fields`."""
    return _match(headers, fields, dict.fromkeys(fields), chosen)


def match_size(headers: Sequence[str]) -> Match | None:
    """The column of sizes in a table of questions, if it has one."""
    return _match(headers, ["size"], {}, {}).get("size")


def _match(
    headers: Sequence[str],
    fields: Sequence[str],
    known: Mapping[str, str | None],
    chosen: Mapping[str, str | None],
) -> dict[str, Match]:
    found: dict[str, int] = {}
    for field in fields:
        if wanted := chosen.get(field):
            options = positions(headers, wanted)
            if len(options) != 1:
                fault = "Several columns are" if options else "No column is"
                raise _unsettled(field, f"{fault} headed {wanted!r}", headers)
            found[field] = options[0]
    for field in fields:
        header = known.get(field)
        if field not in chosen and header in headers and headers.index(header) not in found.values():
            found[field] = headers.index(header)
    for field in fields:
        if field in chosen or field in known:
            continue
        options = [at for at in candidates(headers, field) if at not in found.values()]
        if len(options) > 1 and _own_name_wins(field, headers):
            options = [at for at in options if plain(headers[at]) == plain(field)] or options
        if len(options) > 1 and field in DECLARED and DECLARED[field].since > 1:
            continue  # Such files loaded before the field existed, so they get a warning instead.
        if len(options) > 1:
            rivals = [headers[at] for at in options]
            raise InputError(
                f"The columns {listed(rivals)} could each be the {field}. "
                f"Rename one, or choose with the `columns` option: {field}={rivals[0]}",
                field="columns",
            )
        if options:
            found[field] = options[0]
    return {field: describe(headers, found[field], field) for field in fields if field in found}


def _own_name_wins(field: str, headers: Sequence[str]) -> bool:
    """Whether a column named `field` goes before its synonyms, as `cost` does before `weight`."""
    if field in ("source", "target"):  # Beside `from` and `to`, a lone `source` says where the row came from.
        return {"source", "target"} <= set(map(plain, headers))
    return field not in QUANTITIES  # The wrong one would change every answer.


def _match_by_hint(headers: Sequence[str], field: str, taken: set[int]) -> dict[str, Match]:
    """Takes `Speed (Gbps)` as the capacity, and asks about `speed`, `rtt` or a misspelt name."""
    doubtful = []
    for at, header in enumerate(headers):
        name, unit = split_unit(header[:LONGEST_HEADER], field)
        words = re.findall(r"[^\W\d_]+", _WORD_BREAK.sub(" ", name).casefold())
        misspelt = get_close_matches(plain(name), [w for w in HINTS[field] if len(w) > 4], 1, 0.8)
        is_rate = field == "capacity" and find_unit(unit or name, "rate") and len(unit or name) > 2
        is_lead = field == "lead" and plain_name(unmarked(header)) in _LEAD_NAMES
        is_hinted = HINTS[field] & {*words} or misspelt or is_rate or is_lead
        if is_hinted and at not in taken and not _VELOCITY.search(header):
            doubtful.append((at, is_lead or (bool(is_rate) and (not unit or plain(name) in HINTS[field]))))
    if not doubtful:
        return {}
    (at, certain), *others = doubtful
    if certain and not others:
        return {field: describe(headers, at, field)}
    raise InputError(
        f"It is not clear whether {listed([headers[at] for at, _ in doubtful])} holds the {field}. "
        "Settle it with the `columns` option: "
        f"{field}={headers[at]} if it does, or {field}= if no column does."
        + bool(ROUND_TRIP.search(headers[at]))
        * " To halve round trips, also set the `round_trip` option: true",
        field="columns",
    )


def _unsettled(field: str, fault: str, headers: Sequence[str]) -> InputError:
    return InputError(
        f"{fault}. The columns are {listed([*filter(None, headers)], 20)}. "
        f"Name the right one with the `columns` option: {field}=HEADER",
        field="columns",
    )
