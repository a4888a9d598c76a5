"""TNTP, the format of Transportation Networks for Research. The lead is the free-flow time."""

import re
from collections import Counter

import numpy as np

from qpgraph.engine.primitives.pacing import in_steps
from qpgraph.formats.listings.lines import Line, check_count, listing, numbered_nodes, whole_number
from qpgraph.formats.text import numbered_lines
from qpgraph.network.errors import InputError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.headers import candidates
from qpgraph.network.intake.report import counted, listed
from qpgraph.network.intake.table import Draft, Table
from qpgraph.network.units import UNLIMITED

_HEADERS = [
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
]
_USUAL = {"source": 0, "target": 1, "capacity": 2, "lead": 4}
_PHRASE = re.compile(r"\b\w{1,9} node|free[ -]flow( travel)? time|speed limit|link type", re.IGNORECASE)
_AXES = (("x", "longitude"), ("y", "latitude"))
_NUMBER = re.compile(r"[-+]?\d[\d.,eE+-]*")
_TAG = re.compile(r"\s*<([^<>]*)>\s*(\S*)")


def read_tntp(content: bytes, options: ReadOptions, node_file: bytes | None = None) -> Draft:
    """The links of a `_net` file, and the coordinates of its `_node` file."""
    tags: dict[str, int | None] = {}
    comments: list[str] = []
    lines: list[tuple[int, str]] = []
    struck_out = 0
    for number, line in in_steps(numbered_lines(content)):
        if "<" in line and (tag := _TAG.match(line)):
            name = " ".join(tag[1].upper().split())
            tags[name] = whole_number(tag[2])
            if tags[name] is None and name == "FIRST THRU NODE":
                raise InputError(f"Line {number}: <{name}> must be followed by a node's number.")
        elif not line.lstrip().startswith("~"):
            link, *rest = line.split(";")
            lines += [
                (number, part) for part in (link, *(part for part in rest if part.lstrip()[:1].isdigit()))
            ]
        elif line.strip("~ \t")[:1].isdigit():
            struck_out += 1
        elif not lines:
            comments.append(line)
    if "TOTAL OD FLOW" in tags or not lines:
        raise InputError("This TNTP file has no links. Load the one whose name ends in _net.tntp.")

    notes: list[str] = []
    links = _link_table([line for line in lines if line[1].strip()], comments[-1] if comments else "")
    declared = tags.get("NUMBER OF LINKS")
    if declared != len(links) + struck_out:
        check_count(declared, len(links), "link", notes)
    if "lead" not in options.columns:
        _close_impassable(links, notes)
    placed = _read_node_file(node_file) if node_file else None
    nodes = numbered_nodes(links, tags.get("NUMBER OF NODES"), placed, notes)
    _mark_zones(nodes, tags.get("FIRST THRU NODE") or 0, notes)
    return Draft("tntp", links, nodes, per_hour="lead" not in options.columns, notes=notes)


def _columns(comment: str, lines: list[tuple[int, str]]) -> tuple[list[str], dict[str, int]]:
    """The headers, and where each field is: as usual, unless the comment above the links says otherwise."""
    # Units are dropped: the format's convention is that capacities and times are plain numbers.
    comment = _PHRASE.sub(lambda phrase: phrase[0].replace(" ", "_"), re.sub(r"\([^()]*\)", "", comment))
    parts = comment.strip("~; \t").split("\t" if "\t" in comment.strip("~; \t") else None)
    named = [name for part in parts if (name := part.strip())]
    found = {field: candidates(named, field) for field in _USUAL}
    if any(len(positions) != 1 for positions in found.values()):
        return _HEADERS, _USUAL
    position = {field: positions[0] for field, positions in found.items()}
    if position != _USUAL and all(len(line.split()) != len(named) for _, line in lines):
        raise InputError(f"The header {listed(named, 12)} does not fit the rows. Give each column one word.")
    return named, position


def _link_table(lines: list[tuple[int, str]], comment: str) -> Table:
    headers, position = _columns(comment, lines)
    # The garbage collector passes over tuples of text, and would spend more on lists than parsing takes.
    rows = [(number, tuple(_cells(line, len(headers)))) for number, line in in_steps(lines)]
    usual_width = Counter(len(parts) for _, parts in rows).most_common(1)[0][0] if rows else 0
    width = max(min(len(headers), usual_width), max(position.values()) + 1)
    # A row of another width has lost or gained a cell, and nothing says which, unless tabs do.
    fitted: list[Line] = [
        (
            number,
            (parts + ("",) * width)[:width]
            if len(parts) == usual_width >= width or _is_tabbed(line, parts)
            else parts,
        )
        for (number, parts), (_, line) in in_steps(zip(rows, lines, strict=True))
    ]
    table = listing(headers[:width], fitted)
    ends = [position["source"], position["target"]]
    table = table.part(np.arange(len(table)), [*ends, *(at for at in range(width) if at not in ends)])
    table.known = {field: headers[at] for field, at in position.items()} | {
        "id": None,
        "cost": None,
        "up": "up",
        "duplex": None,
        "multiplier": None,
    }
    return table


def _cells(line: str, width: int) -> list[str]:
    """Tabs and spaces mix, so both separate. Only between two tabs can a cell be blank."""
    parts = line.split()
    if len(parts) < width:
        tabbed = [part.strip() for part in line.strip().split("\t")]
        if len(tabbed) <= width and sum(map(bool, tabbed)) == len(parts):
            return tabbed
    return parts


def _is_tabbed(line: str, parts: tuple[str, ...]) -> bool:
    return line.strip().count("\t") == len(parts) - 1 >= _USUAL["lead"]


def _close_impassable(links: Table, notes: list[str]) -> None:
    """A link whose free-flow time is infinite, or blank at capacity 0, is closed."""
    leads, capacities = (
        links.columns[links.headers.index(links.known[field] or "")] for field in ("lead", "capacity")
    )
    closed = np.array(
        [
            lead.lower() in UNLIMITED or (not lead and capacity != "" and not capacity.strip("0."))
            for lead, capacity in in_steps(zip(leads, capacities, strict=True))
        ],
        bool,
    )
    if closed.any():
        leads[closed] = "0"
        links.headers.append("up")
        links.columns.append(~closed)
        notes.append(
            f"{counted(int(closed.sum()), 'link')} with no finite free-flow time are down, with a lead of 0."
        )


def _read_node_file(content: bytes) -> Table:
    """A node, x and y to a line, in that order unless a header says otherwise."""
    lines = [(number, tuple(_node_cells(line))) for number, line in numbered_lines(content)]
    lines = [
        (number, parts) for number, parts in lines if parts and parts[0][0] not in "~<`" and parts[0] != "-"
    ]
    start = next(
        (at for at, (_, parts) in enumerate(lines) if _NUMBER.fullmatch(parts[0])), min(1, len(lines))
    )
    named = list(lines[start - 1][1]) if start else []
    axes = [[at for name in names for at in candidates(named, name)] for names in _AXES]
    headers, order = ["node", "x", "y"], [0, 1, 2]
    if all(len(found) == 1 for found in axes) and (
        ids := [at for at in range(len(named)) if [at] not in axes]
    ):
        order = [[*candidates(named, "node_id"), *ids][0], axes[0][0], axes[1][0]]
        headers[1:] = named[order[1]], named[order[2]]
    rows = [
        (
            number,
            tuple(parts[at].removesuffix(".0" if at == order[0] else "") for at in order if at < len(parts)),
        )
        for number, parts in lines[start:]
    ]
    return listing(headers, rows, "node file line")


def _node_cells(line: str) -> list[str]:
    """Commas separate only where nothing else does, since they may be decimal marks."""
    parts = line.replace(";", " ").replace('"', " ").split()
    return (
        parts if len(parts) > 2 and not parts[0].endswith(",") else " ".join(parts).replace(",", " ").split()
    )


def _mark_zones(nodes: Table, first_thru: int, notes: list[str]) -> None:
    numbers = (whole_number(node.partition(".")[0]) for node in nodes.columns[0])
    transit = np.array([number is None or number >= first_thru for number in numbers], bool)
    if first_thru > 1 and not transit.all():
        nodes.headers.append("transit")
        nodes.columns.append(transit)
        notes.append(f"Nodes below {first_thru} are zones, which paths do not pass through.")
