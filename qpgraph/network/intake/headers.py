"""What a header says: the field that it names, its unit, and the direction that it holds for."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from qpgraph.network.fields import spellings
from qpgraph.network.intake.options import DECLARED, NODE_COLUMNS, REVERSIBLE
from qpgraph.network.units import Quantity, find_unit

_NEGATED = {name: field.opposites for name, field in DECLARED.items()} | {
    "transit": DECLARED["transit"].doubtful
}
# Headers as `plain` writes them.
_NAMES = {name: field.headers | field.opposites for name, field in DECLARED.items()} | {
    "longitude": spellings("longitude lon lng long"),
    "latitude": spellings("latitude lat"),
    "size": spellings("size amount volume"),
    "length": spellings(
        "length len distance dist", "link edge route road segment cable span fibre fiber shape"
    )
    | spellings("länge laenge entfernung distanz longueur distancia distância lunghezza distanza lengte")
    | spellings("km kilometres kilometers miles metres meters fibre fiber"),
    "speed": spellings("speed", "free freeflow ff max avg average travel posted design")
    | spellings("speedlimit velocity kph kmh mph ffs v0 vitesse velocidad velocidade velocità")
    | spellings("geschwindigkeit snelheid"),
    "multiplier": spellings(
        "lanes members links circuits channels wavelengths waves lambdas trunks cables fibres fibers "
        "fibrepairs fiberpairs strands ports parallel parallellinks",
        "n no nb nr num number numberof noof of lag bundle",
    )
    | spellings("lane member link circuit channel wavelength trunk cable port parallel", after="count")
    - spellings("lane member link circuit channel wavelength trunk cable port")
    | spellings("count quantity qty multiplicity bundle bundlesize lagsize lagmembercount")
    | spellings("multiplier factor", "capacity bandwidth"),
}
# Words that suggest a field without settling it. Such a column must be claimed or disclaimed.
HINTS = {
    "lead": spellings("lead delay latency rtt ping duration owd"),
    "capacity": spellings("capacity cap bandwidth bw speed linkspeed rate bitrate throughput maxflow")
    | spellings("kapazität bandbreite capacité débit capacidad capacidade capacità capaciteit"),
}
_QUANTITY: dict[str, Quantity] = {
    "size": "data",
    "length": "length",
    "speed": "speed",
    **{name: field.kind.quantity for name, field in DECLARED.items() if field.kind.quantity},
}
QUANTITIES = _QUANTITY | {f"reverse_{name}": _QUANTITY[name] for name in REVERSIBLE if name in _QUANTITY}
"""The quantity of each column that may have a unit."""

PER_PART = re.compile(
    r"(?i:(?:[ _-]?per[ _-]?|/)(?:lane|ln|link|member|channel|wavelength|circuit|port)(?![a-z]))"
    r"|(?i:^(?:lane|member|channel)[ _-]?(?=cap|bandwidth|bw))"
)
"""What marks a capacity as that of one lane or member."""
ROUND_TRIP = re.compile(r"(?<![a-z])(?:rtt|ping)|round.?trip", re.IGNORECASE)


def _marks(words: str, ends: str) -> re.Pattern[str]:
    """Any of `words`, or of the pairs of `ends` as in `ab`, `A to B` and `a->b`, as a word of a header."""
    pairs = (
        rf"{first}(?:[ _]?(?:to|2|->|>|→|-)[ _]?|_)?{second}" for first, second in map(list, ends.split())
    )
    word = "|".join([*words.split(), *pairs])
    return re.compile(rf"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?i:{word})(?![a-z]|(?<=[A-Z])[A-Z](?![a-z]))")


_FORWARD = _marks("forwards? fwd ft hin aller from_to src_dst", "ab az uv ij")
_BACK = _marks(
    "reversed? rev backwards? back bwd return opposite opp inverse tf r(?:ü|ue)ck retour to_from dst_src",
    "ba za vu ji",
)
_RUN_TOGETHER = re.compile(r"(?i:(ab|ba|reverse|rev|back|r)(cost|time|cap|capacity|latency|delay|speed))")
# Neo4j's files give a type after a property's name.
_TYPE = re.compile(r":(?:int|long|float|double|boolean|byte|short|char|string)(?:\[\])?$", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)[(\[]\s*(?:in\s+)?([^()\[\]]*)[)\]]", re.DOTALL)
_UNIT_JOINED = re.compile(r"(?i:(\w+?)(ms|sec|km|ft|miles|kmh|kph|mph))")
_NOT_A_WORD = re.compile(r"[\W_]+")
LONGEST_HEADER = 200


class Match(NamedTuple):
    """The column that holds a field, the unit in its header, and whether it says the opposite (`oneway`)."""

    position: int
    header: str
    unit: str = ""
    negated: bool = False


def plain(header: str) -> str:
    """`header` without case, spaces or punctuation."""
    return _NOT_A_WORD.sub("", header.casefold())


@lru_cache(maxsize=4096)
def _name(header: str) -> str:
    """`header` without a unit of any quantity."""
    splits = (split_unit(header, field) for field in ("lead", "capacity", "length", "speed"))
    return next((name for name, unit in splits if unit), _TYPE.sub("", header))


@lru_cache(maxsize=4096)
def plain_name(header: str) -> str:
    """`header` without its unit, and as `plain` writes it."""
    return plain(_name(header[:LONGEST_HEADER]))


def words_of(header: str) -> list[str]:
    """The words of a header in lower case, without its unit."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _name(header[:LONGEST_HEADER]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def side_of(header: str) -> Literal["forward", "back"] | None:
    """The direction that a header marks its values as holding for, as `time_ab` and `reverse_cost` do."""
    return _without_side(header[:LONGEST_HEADER])[0]


def unmarked(header: str) -> str:
    """`header` without what marks a direction, or a capacity per lane."""
    return PER_PART.sub("", _without_side(header[:LONGEST_HEADER])[1])


@lru_cache(maxsize=4096)
def _without_side(header: str) -> tuple[Literal["forward", "back"] | None, str]:
    if joined := _RUN_TOGETHER.fullmatch(header):
        return "forward" if joined[1].lower() == "ab" else "back", joined[2]
    for pattern in (_BACK, _FORWARD):
        if mark := pattern.search(header):
            rest = re.sub(r"[(\[]\s*[)\]]", "", f"{header[: mark.start()]} {header[mark.end() :]}")
            if rest := re.sub(r"[ _-]* [ _-]*", " ", rest).strip(" _-:"):
                return "back" if pattern is _BACK else "forward", rest
    return None, header


def candidates(headers: Sequence[str], field: str) -> list[int]:
    """The positions of the headers that are usual names of `field`."""
    return [
        at for at, header in enumerate(headers) if len(header) <= LONGEST_HEADER and _names(header, field)
    ]


@lru_cache(maxsize=4096)
def _names(header: str, field: str) -> bool:
    return plain(split_unit(header, field)[0]) in _NAMES[field]


def suggests(header: str, field: str) -> bool:
    """Whether a header is a usual name of the lead or the capacity, or has a word that hints at it."""
    is_of_nodes = any(candidates([header], name) for name in NODE_COLUMNS)
    return bool(candidates([header], field) or (HINTS[field] & {*words_of(header)} and not is_of_nodes))


def doubtful_columns(headers: Sequence[str], field: str) -> list[str]:
    """The headers that may or may not mean `field`."""
    names = _NAMES[field] | DECLARED[field].doubtful
    return [header for header in headers if plain(split_unit(header, field)[0]) in names]


def positions(headers: Sequence[str], wanted: str) -> list[int]:
    """Where the header `wanted` is: as written, or else in any case, or else without its unit."""
    for simplify in (str, plain, lambda header: plain(split_unit(header, "")[0])):
        if found := [at for at, header in enumerate(headers) if simplify(header) == simplify(wanted) != ""]:
            return found
    return []


def describe(headers: Sequence[str], at: int, field: str) -> Match:
    """The column at `at` as the holder of `field`."""
    field = field.removeprefix("reverse_")
    name, unit = split_unit(unmarked(headers[at]) if field in REVERSIBLE else headers[at], field)
    if (
        not unit
        and field in _QUANTITY
        and (len(name) > 2 or name in ("ms", "km"))
        and find_unit(name, _QUANTITY[field])
    ):
        unit = name
    return Match(at, headers[at], unit, plain(name) in _NEGATED.get(field, ()))


def split_unit(header: str, field: str) -> tuple[str, str]:
    """A header's name and unit: `Latency (ms)`, `latency_ms`, `LatencyMs`, `latency in ms`, `latency/ms`."""
    header = _TYPE.sub("", unicodedata.normalize("NFKC", header).strip())
    if len(header) > LONGEST_HEADER:
        return header, ""
    if match := _BRACKETED.fullmatch(header):
        name, inside = match[1].strip(), match[2].strip()
        return (name, inside) if name else split_unit(inside, field)  # TransCAD writes `[From ID]`.
    if quantity := _QUANTITY.get(field):
        for gap in re.finditer(r"(?i:[ _]in[ _])|[ _/,.-]+|(?<=[a-z])(?=[A-Z])", header):
            name, unit = header[: gap.start()], header[gap.end() :]
            spelt = unit if "per" in unit.lower() else unit.replace("_", "/")
            # In `delay_min`, `min` is as likely to be the least as minutes.
            if find_unit(spelt, quantity) and (unit.lower() != "min" or "time" in name.lower()):
                ends_in_in = plain(name + gap[0]) in _NAMES[field]  # As in `capacity_in_gbps`.
                return name + gap[0] * ends_in_in, spelt
        if (joined := _UNIT_JOINED.fullmatch(header)) and plain(joined[1]) in _NAMES[field]:
            return (joined[1], joined[2]) if find_unit(joined[2], quantity) else (header, "")
    return header, ""
