"""DIMACS: shortest-path files above all, and the flow and edge-list kinds that share their layout."""

from qpgraph.formats.listings.lines import Line, check_count, listing, numbered_nodes, whole_number
from qpgraph.formats.text import numbered_lines
from qpgraph.network.errors import InputError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.table import Draft, Table
from qpgraph.network.values import shown

# What follows the two ends on a link's line, by the kind of problem.
_VALUES = {
    "sp": ["weight"],
    "max": ["capacity"],
    "min": ["least flow", "capacity", "cost"],
    "edge": [],
    "tw": [],
}
_UNDIRECTED = ("edge", "tw")


def read_dimacs(content: bytes, options: ReadOptions, node_file: bytes | None = None) -> Draft:
    """The links of a `.gr` file, whose weight is the lead, and the coordinates of its `.co` file."""
    problem: list[str] = []
    lines: list[Line] = []
    for number, line in numbered_lines(content):
        parts = line.split()
        if parts[0] in ("a", "e"):
            lines.append((number, parts[1:]))
        elif parts[0] == "p":
            if problem or len(parts) != 4 or parts[1] not in _VALUES:
                raise InputError(
                    f"Line {number}: expected one `p KIND NODES LINKS`, of the kind {', '.join(_VALUES)}, "
                    f"not {shown(line)}."
                )
            problem = parts[1:]
        elif parts[0][0] != "c" and parts[0] != "n":
            if problem[:1] != ["tw"]:
                raise InputError(
                    f"Line {number}: a DIMACS line starts with c, p, n, a or e, unlike {shown(line)}."
                )
            lines.append((number, parts))
    if not lines and not problem:
        raise InputError("The DIMACS file has no links.")
    kind, node_count, link_count = problem or ("sp", "", "")

    notes: list[str] = []
    links = listing(["source", "target", *_VALUES[kind]], lines)
    links.known = {"lead": "weight"} if kind == "sp" else {}
    check_count(whole_number(link_count), len(links), "link", notes)
    nodes = numbered_nodes(
        links, whole_number(node_count), _read_coordinates(node_file) if node_file else None, notes
    )
    return Draft("dimacs", links, nodes, duplex=kind in _UNDIRECTED, notes=notes)


def _read_coordinates(content: bytes) -> Table:
    lines = [(number, line.split()) for number, line in numbered_lines(content)]
    placed = [(number, parts[parts[0] == "v" :]) for number, parts in lines if parts[0][0] not in "cp"]
    return listing(["node", "x", "y"], placed, "node file line")
