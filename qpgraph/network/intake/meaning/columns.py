"""Finds the columns of a table of links, with those that only bear on a field: lengths, speeds, ways back."""

import re
from collections.abc import Mapping

from qpgraph.network.errors import InputError
from qpgraph.network.fields import spellings
from qpgraph.network.intake.headers import (
    PER_PART,
    Match,
    candidates,
    describe,
    plain,
    plain_name,
    side_of,
    unmarked,
    words_of,
)
from qpgraph.network.intake.labels import code_of
from qpgraph.network.intake.matching import match_chosen, match_links
from qpgraph.network.intake.meaning.dialects import Dialect, Medium, chosen_headers
from qpgraph.network.intake.meaning.states import holds_states
from qpgraph.network.intake.options import AUXILIARY, REVERSIBLE, ReadOptions
from qpgraph.network.intake.table import Table, sample

_ROAD_WORDS = spellings(
    "highway road street strasse lanes maxspeed kph kmh mph veh vehicles vph aadt toll fclass"
)
_ROAD_CLASSES = spellings("motorway freeway expressway arterial autobahn autoroute")
_FIBRE_WORDS = {"fibre", "fiber", "optical", "bandwidth", "bw", "wavelengths", "circuit"}
_BIT_RATE = re.compile(r"bps|(?:bit|byte|[kmgt]i?b)s?[/_]s|\d ?g(?:b?e)?$|^(?:oc|stm)-?\d", re.IGNORECASE)
_VEHICLES = re.compile(r"veh|vph|person|pax", re.IGNORECASE)
_PACE = re.compile(r"km[/_]?h|kph|mph|(?<![a-z])m/s", re.IGNORECASE)
# These tell two directions apart, but not which is which.
_EITHER_WAY = re.compile(
    "(?:up|down)(?:stream|link|load)?|tx|rx|(?:in|out|east|west|north|south)(?:bound)?|ingress|egress|r|inv|12|21"
)


def match_columns(table: Table, dialect: Dialect, options: ReadOptions, geographic: bool) -> dict[str, Match]:
    """The column of each field, and of each auxiliary value that is needed. `geographic` is of the nodes."""
    chosen = options.columns
    visible = dialect.visible(table.headers, chosen)
    known = {**dialect.known(visible), **table.known}
    for field in ("lead", "capacity", "cost"):
        marked = [h for h in visible if side_of(h) != "back" and candidates([unmarked(h)], field)]
        if len(marked) == 1 and field not in known and not candidates(marked, field):
            known[field] = marked[0]
    leads = [at for at, header in enumerate(visible) if header == known.get("lead")] or candidates(
        visible, "lead"
    )
    is_empty = bool(leads) and not any(code_of(cell) for at in leads for cell in table.columns[at])
    has_lead = bool(chosen["lead"]) if "lead" in chosen else bool(leads) and not is_empty

    found = match_chosen(visible, AUXILIARY, chosen)
    if not has_lead:
        found = _match_travel(table, visible, known, dialect, options, geographic) | found
    if is_empty and "length" in found:
        known["lead"] = None
    reserved = chosen_headers(visible, {name: chosen[name] for name in chosen.keys() - AUXILIARY})
    taken = {match.position for match in found.values()}
    # Switches print a port's state under `Link`, which is also a header of ids.
    taken |= {
        at for at, one in enumerate(visible) if plain(one) == "link" and holds_states(table.columns[at])
    }
    rest = [
        "" if header not in reserved and (at in taken or _is_no_field(header, dialect)) else header
        for at, header in enumerate(visible)
    ]
    found = match_links(rest, known, chosen) | found
    if "lead" in found:
        found = {name: match for name, match in found.items() if name not in ("length", "speed")}
    found |= _match_multiplier(visible, known, found, chosen)
    for field in REVERSIBLE:
        if field not in found:
            found.pop(f"reverse_{field}", None)
        elif f"reverse_{field}" not in chosen:
            found |= _match_reverse(visible, field, found)
    return found


def medium_of(
    table: Table, found: Mapping[str, Match], dialect: Dialect, options: ReadOptions
) -> Medium | None:
    """Whether the links are roads or fibre, if anything shows it."""
    rates = [str(options.capacity_unit), str(options.default_capacity)]
    for at in [found["capacity"].position] if "capacity" in found else candidates(table.headers, "capacity"):
        rates += [table.headers[at], *(cell for cell in sample(table.columns[at]) if isinstance(cell, str))]
    words = {word for header in table.headers for word in words_of(header)}
    if dialect.medium:
        return dialect.medium
    if any(map(_VEHICLES.search, rates)) or any(map(_is_pace, table.headers)):
        return "road"
    if any(map(_BIT_RATE.search, rates)) or (options.units and options.units.unit("data").base == "bit"):
        return "fibre"
    if words & (_ROAD_WORDS | _FIBRE_WORDS):
        return "road" if words & _ROAD_WORDS else "fibre"
    chosen = chosen_headers(table.headers, {"capacity": options.columns.get("capacity")})
    speeds = [at for at in candidates(table.headers, "speed") if table.headers[at] not in chosen]
    if speeds and candidates(table.headers, "length"):
        return "fibre" if any(map(_BIT_RATE.search, map(str, sample(table.columns[speeds[0]])))) else "road"
    ends = {at for end in ("source", "target") for at in candidates(table.headers, end)}
    texts = (sample(one) for at, one in enumerate(table.columns) if at not in ends and one.dtype.kind in "SO")
    return "road" if any(code_of(cell) in _ROAD_CLASSES for cells in texts for cell in cells) else None


def _is_pace(header: str) -> bool:
    """Whether a header surely names a speed of travel. A mere `speed` may be a port's."""
    name = unmarked(header)
    return bool(candidates([name], "speed")) and (plain_name(name) != "speed" or bool(_PACE.search(header)))


def _is_no_field(header: str, dialect: Dialect) -> bool:
    is_speed = _is_pace(header) or (dialect.medium == "road" and "speed" in header.casefold())
    return is_speed or side_of(header) == "back"


def _match_travel(
    table: Table,
    headers: list[str],
    known: Mapping[str, str | None],
    dialect: Dialect,
    options: ReadOptions,
    geographic: bool,
) -> dict[str, Match]:
    """The columns of length and speed, unless a default lead or coordinates serve instead."""
    chosen = options.columns
    is_asked = any((*map(chosen.get, ("length", "speed")), options.default_speed, options.length_unit))
    is_served = options.default_lead is not None or (
        geographic and medium_of(table, {}, dialect, options) != "road"
    )
    if is_served and not is_asked:
        return {}
    reserved, found = chosen_headers(headers, chosen), {}
    for name in ("length", "speed"):
        own = [at for at, header in enumerate(headers) if header == known.get(name)]
        usual = [
            at
            for at, header in enumerate(headers)
            if side_of(header) != "back" and candidates([header, unmarked(header)], name)
        ]
        if name == "speed":
            usual = [
                at for at in usual if not any(map(_BIT_RATE.search, map(str, sample(table.columns[at]))))
            ]
        matches = [describe(headers, at, name) for at in own or usual if headers[at] not in reserved]
        matches = [match for match in matches if not _BIT_RATE.search(match.header)]
        if matches and name not in chosen and (name == "length" or "length" in found or chosen.get("length")):
            # A speed that was measured or modelled goes before a limit, and a length before a distance.
            found[name] = min(
                matches,
                key=lambda match: (bool(re.search("(?i)max|limit|dist", match.header)), not match.unit),
            )
    return found


def _match_multiplier(
    headers: list[str],
    known: Mapping[str, str | None],
    found: Mapping[str, Match],
    chosen: Mapping[str, str | None],
) -> dict[str, Match]:
    """The count that the capacity is surely to be multiplied by: the dialect or its own header says so."""
    if "multiplier" in chosen or "capacity" not in found:
        return {}
    capacity, taken = found["capacity"].header, {match.position for match in found.values()}
    if PER_PART.search(capacity):
        counts = [
            at
            for at, h in enumerate(headers)
            if side_of(h) != "back" and candidates([unmarked(h)], "multiplier")
        ]
    else:
        is_plain = plain_name(capacity).startswith("capacity") and "total" not in capacity.casefold()
        counts = [at for at, header in enumerate(headers) if is_plain and header == known.get("multiplier")]
    counts = [at for at in counts if at not in taken]
    return {"multiplier": describe(headers, counts[0], "multiplier")} if len(counts) == 1 else {}


def _match_reverse(headers: list[str], field: str, found: Mapping[str, Match]) -> dict[str, Match]:
    """The column that holds `field` for the way back."""
    name, header = f"reverse_{field}", found[field].header
    taken = {match.position for match in found.values()}
    free = [at for at, other in enumerate(headers) if other and at not in taken]
    stems = {at: plain_name(unmarked(headers[at])) for at in free}
    backs = [at for at in free if side_of(headers[at]) == "back"]
    same = [at for at in backs if plain(unmarked(headers[at])) == plain(unmarked(header))]
    mirrored = re.sub("^ab|ab$", "ba", plain(header))  # As in `ABAMCap`, whose mark is no word of its own.
    twins = (
        same
        or [at for at in free if plain(headers[at]) == mirrored != plain(header)]
        or [at for at in backs if stems[at] == plain_name(unmarked(header))]
        or [
            at
            for at in backs
            if candidates([unmarked(headers[at])], field) and list(stems.values()).count(stems[at]) == 1
        ]
    )
    if len(twins) == 1:
        return {name: describe(headers, twins[0], name)}

    def stem(text: str) -> str:
        return "".join(word for word in words_of(text) if not _EITHER_WAY.fullmatch(word))

    sided = [at for at in free if any(map(_EITHER_WAY.fullmatch, words_of(headers[at])))]
    others = [
        at for at in sided if stem(headers[at]) == stem(header) or candidates([stem(headers[at])], field)
    ]
    # A pair such as `bw_in` and `bw_out` beside a plain `bw` is measured traffic.
    if twins or len(others) == 1:
        other = headers[(twins or others)[0]]
        raise InputError(
            f"It is not clear whether {other!r} holds the {field} from target to source. Settle it with the "
            f"`columns` option: {name}={other} if it does, or {name}= if no column does.",
            field="columns",
        )
    return {}
