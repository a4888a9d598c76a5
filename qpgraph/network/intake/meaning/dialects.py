"""The conventions of the tools that tables come from. Each holds only where its tool's headers show."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Literal, NamedTuple

from qpgraph.network.errors import InputError
from qpgraph.network.intake.headers import plain, plain_name, positions
from qpgraph.network.values import shown

Medium = Literal["road", "fibre"]


class Dialect(NamedTuple):
    """One tool's conventions.

    Headers are given as regular expressions, which match a header in lower case, or else its name without
    unit, spaces and punctuation. Several of them are separated by spaces.
    """

    name: str
    signs: tuple[str, ...] = ()
    """Sets of headers, any one of which shows the dialect."""
    columns: Mapping[str, str] = {}
    """The headers of each field, best first. They go before the usual ones."""
    ignored: str = ""
    """Headers that look meaningful, but are not."""
    units: Mapping[str, str] = {}
    """The unit of the bare numbers under a header."""
    usual_units: Mapping[str, str] = {}
    """Likewise, but they serve only once the network has units."""
    per_hour: bool = False
    """Whether capacities are vehicles per hour, whatever the unit of the leads."""
    directions: Mapping[str, str] = {}
    """What its codes of direction mean."""
    medium: Medium | None = None
    duplex: bool = False
    negative_means_no_way: bool = False
    skips_open_ends: bool = False
    """Whether a row may lack an end, and is then no link."""
    unique_ids: bool = True
    speed_limits: str = ""
    """Headers of speeds whose cells may be lists, or words for a country's rule."""
    tag_separator: str = ";"
    splits_at_spaces: bool = False
    """Whether spaces separate cells as tabs do."""

    def known(self, headers: Sequence[str]) -> dict[str, str]:
        """The header of each field for which the dialect has a name of its own."""
        found: dict[str, str] = {}
        for field, patterns in self.columns.items():
            if free := [header for header in matching(headers, patterns) if header not in found.values()]:
                found[field] = free[0]
        return found

    def visible(self, headers: Sequence[str], chosen: Mapping[str, str | None]) -> list[str]:
        """`headers`, with blanks for those that it ignores and the user has not chosen."""
        hidden = set(matching(headers, self.ignored)) - chosen_headers(headers, chosen)
        return ["" if header in hidden else header for header in headers]


PLAIN = Dialect("none")
GEPHI = Dialect("Gephi")
"""Its headers are common ones, so it is told by the cells under `Type`."""

_SIGNED = {"0": "both", "1": "forward", "-1": "backward"}
_ID_SPACE = r"(\(.*\))?(\{.*\})?"
_OSMNX = Dialect(
    "OSMnx",
    signs=("u v oneway|highway|osmid|speedkph", "osmid highway|oneway length"),
    columns={"source": "u", "target": "v", "node_id": "osmid"},
    ignored="reversed lit",
    units={"length": "m", "maxspeed": "km/h"},
    usual_units={"traveltime": "s"},
    speed_limits="maxspeed",
    medium="road",
)

DIALECTS = (
    Dialect(
        "APOC",
        signs=("_start(:id)? _end(:id)? _type(:label)?",),
        columns={
            "source": "_start(:id)?",
            "target": "_end(:id)?",
            "type": "_type(:label)?",
            "node_id": "_id(:id)?",
            "name": "name id(:.*)? hostname",
        },
        unique_ids=False,
    ),
    Dialect(
        "neo4j-admin",
        signs=(f".*:start_id{_ID_SPACE} .*:end_id{_ID_SPACE}",),
        columns={
            "source": f".*:start_id{_ID_SPACE}",
            "target": f".*:end_id{_ID_SPACE}",
            "type": ".*:type",
            "node_id": f".*:id{_ID_SPACE}",
        },
        ignored=".*:label .*:ignore",
    ),
    Dialect(
        "pyNTM",
        signs=("nodeobjectname remotenodeobjectname",),
        # Its coordinates only place nodes in a drawing, and both directions of a circuit share one id.
        columns={"source": "nodeobjectname", "target": "remotenodeobjectname", "x": "lon", "y": "lat"},
        ignored="circuitid rsvpenabled percentreservablebandwidth igpshortcutsenabled",
        medium="fibre",
        splits_at_spaces=True,
    ),
    Dialect(
        "NetBox",
        signs=("(side|termination)a|aside (side|termination)z|zside",),
        columns={
            "source": "(side|termination)a|aside",
            "target": "(side|termination)z|zside",
            "id": "circuitid cid",
            "capacity": "commitrate",
        },
        units={"commitrate": "kbit/s"},
        medium="fibre",
        duplex=True,
        skips_open_ends=True,
        unique_ids=False,
        tag_separator=",",
    ),
    Dialect(
        "pgRouting",
        signs=("source target cost(_s)? reverse_?cost(_s)?|rcost",),
        columns={"source": "source", "target": "target", "id": "gid", "lead": "cost_s", "length": "length_m"},
        ignored="oneway dir",
        negative_means_no_way=True,
    ),
    Dialect(
        "GMNS",
        signs=("fromnodeid tonodeid lanes|freespeed|dirflag|facilitytype|alloweduses",),
        columns={
            "source": "fromnodeid",
            "target": "tonodeid",
            "id": "linkid",
            "duplex": "directed",
            "speed": "freespeed",
            "multiplier": "lanes",
            "node_id": "nodeid",
        },
        per_hour=True,
        medium="road",
    ),
    Dialect(
        "AequilibraE",
        signs=("anode bnode direction",),
        columns={"id": "linkid", "duplex": "direction", "length": "distance", "node_id": "nodeid"},
        ignored="lanes(ab|ba)?",
        units={"distance": "m"},
        directions=_SIGNED,
        medium="road",
    ),
    Dialect(
        "TransCAD",
        signs=("dir (ab|ba)_.+|ab.*(time|cap|speed).*", "dir fromid|anode toid|bnode"),
        columns={"duplex": "dir", "lead": "abfftime"},
        ignored="(ab|ba)?lanes",
        directions=_SIGNED,
        medium="road",
    ),
    # A graph that was made undirected keeps each street's direction in `from` and `to`.
    _OSMNX._replace(
        signs=("u v from to osmid",), columns={"source": "from", "target": "to", "node_id": "osmid"}
    ),
    _OSMNX,
    GEPHI,
    Dialect("Topology Zoo", signs=("linkspeedraworlinklabel",), ignored="linkspeed(units)?", medium="fibre"),
)


def dialect_of(headers: Sequence[str], name: str | None = None) -> Dialect:
    """The dialect of this `name`, or else the one that the headers of a table of links show."""
    if name:
        names = {plain(dialect.name): dialect for dialect in (*DIALECTS, PLAIN)}
        if plain(name) not in names:
            near = get_close_matches(plain(name)[:100], names, 1)
            every = ", ".join(dialect.name for dialect in names.values())
            hint = f"Did you mean {names[near[0]].name}?" if near else f"The dialects are {every}."
            raise InputError(f"There is no dialect {shown(name)}. {hint}", field="dialect")
        return names[plain(name)]
    return _shown_by(frozenset(spelling for header in headers for spelling in _spellings(header)))


@lru_cache(maxsize=64)
def _shown_by(spellings: frozenset[str]) -> Dialect:
    for dialect in DIALECTS:
        for sign in dialect.signs:
            if all(any(map(re.compile(pattern).fullmatch, spellings)) for pattern in sign.split()):
                return dialect
    return PLAIN


def matching(headers: Sequence[str], patterns: str) -> list[str]:
    """The headers that match `patterns`, in the order of the patterns."""
    return [
        header
        for pattern in patterns.split()
        for header in headers
        if any(re.fullmatch(pattern, spelling) for spelling in _spellings(header))
    ]


def chosen_headers(headers: Sequence[str], chosen: Mapping[str, str | None]) -> set[str]:
    """The headers that the `columns` option names."""
    return {headers[at] for wanted in chosen.values() if wanted for at in positions(headers, wanted)}


def _spellings(header: str) -> tuple[str, str]:
    return header[:200].casefold().replace(" ", "_"), plain_name(header)
