"""Graphs whose nodes and edges carry attributes: NetworkX, node-link JSON, GraphML and GML."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from qpgraph.network.errors import InputError
from qpgraph.network.intake.headers import candidates
from qpgraph.network.intake.options import ReadOptions, to_units
from qpgraph.network.intake.report import listed
from qpgraph.network.intake.table import Draft, Table, cells
from qpgraph.network.units import split_quantity

Record = dict[str, Any]

_ZOO_CAPACITY = "LinkSpeedRaw or LinkLabel (bit/s)"
# One rate among words. With any other number or a bound ("2 x OC-48", "<10 Gbps") it is no longer certain.
_ZOO_LABEL = re.compile(
    r"[^\d<>]*?\b((?:OC|STS|STM|DS|T|E)[- ]?\d+c?"
    r"|\d+(?:[.,](?!000)\d+)? ?(?:[KMGT]b(?:ps|it/s|it|/s)|Gb?E|G))\b[^\d<>+]*",
    re.IGNORECASE,
)
_SEVERAL = re.compile(
    r"[*\u00d7]|(?<![a-z])(?:n ?x|x|multiple|several|dual|double|twin|two|three|four)(?![a-z])", re.IGNORECASE
)
_BOUNDED = re.compile(
    r"[\u2264\u2265~]|\b(?:up ?to|under|over|below|above|less|more|least|sub|fractional"
    r"|higher|lower|faster|slower|min|max|minimum|maximum|half|shared by|lambdas)\b|,\d{3}",
    re.IGNORECASE,
)


@dataclass(slots=True)
class Graph:
    """Nodes with an `id` and edges with a `source` and a `target`, beside their other attributes."""

    format: str
    directed: bool = True
    attributes: Record = field(default_factory=dict)
    nodes: list[Record] = field(default_factory=list)
    edges: list[Record] = field(default_factory=list)

    def draft(
        self, node_place: Callable[[int], str], edge_place: Callable[[int], str], options: ReadOptions
    ) -> Draft:
        """The graph as tables. Its edges are duplex where it is undirected."""
        nodes = Table.of_records([_with_position(node) for node in self.nodes], node_place)
        links = Table.of_records(self.edges, edge_place)
        nodes.decimal = links.decimal = "."
        links.known = {end: end for end in ("source", "target") if end in links.headers or not self.edges}
        nodes.known = {"node_id": "id"}
        keys = [edge.get("key") for edge in self.edges]
        if not candidates(links.headers, "id") and all(
            isinstance(key, str) and not key.isdigit() for key in keys
        ):
            links.known = {
                **links.known,
                "id": "key",
            }  # A multigraph's keys are ids unless they merely count.
        if "highway" in links.headers:  # Streets: their leads do not follow from the speed of light.
            nodes.known = {**nodes.known, "longitude": None, "latitude": None}
            if self.directed:  # Each direction that exists is an edge, so `oneway` adds nothing.
                links.known = {**links.known, "duplex": "duplex"}
        if "capacity" not in options.columns and not candidates(links.headers, "capacity"):
            _add_zoo_capacities(links, self.edges)
        units = [self.attributes.get(name) for name in ("time_unit", "data_unit")]
        draft = Draft(
            self.format,
            links,
            nodes,
            units=to_units(units) if all(units) else None,
            duplex=not self.directed,
            all_nodes_listed=True,
            unique_ids=False,
        )
        if _ZOO_CAPACITY in links.headers:
            _warn_of_zoo_labels(draft, self.edges)
        return draft


def warn_of_unsaid_direction(draft: Draft, options: ReadOptions) -> None:
    """For a graph that does not say whether it is directed, and was taken to be."""
    if options.duplex is None and len(draft.links) and not candidates(draft.links.headers, "duplex"):
        draft.warn(
            "The graph does not say whether it is directed, so its links are one-way, though NetworkX "
            "would read them as undirected. If they run both ways, set the `duplex` option: true",
            duplex="true",
        )


def node_key(node: object) -> object:
    """A node as an id. NetworkX allows any hashable, such as the `(row, column)` of a grid."""
    if isinstance(node, list):
        return str(tuple(node))
    return node if node is None or isinstance(node, str | int | float) else str(node)


def _with_position(node: Record) -> Record:
    match node.get("pos"):
        case [x, y] if "x" not in node and "y" not in node:
            return {"x": x, "y": y} | {key: value for key, value in node.items() if key != "pos"}
    return node


def _add_zoo_capacities(links: Table, edges: Sequence[Mapping[str, Any]]) -> None:
    """The Internet Topology Zoo gives a speed in bit/s, or only a label such as `OC-192c`."""
    if "LinkSpeedRaw" in links.headers or "LinkLabel" in links.headers:
        labels = [label if isinstance(label := edge.get("LinkLabel"), str) else "" for edge in edges]
        rates = {label: _labelled_rate(label) for label in set(labels)}
        speeds = [edge.get("LinkSpeedRaw") or rates[label] for edge, label in zip(edges, labels, strict=True)]
        used = [at for at, header in enumerate(links.headers) if header not in ("LinkSpeedRaw", "LinkLabel")]
        links.headers = [*(links.headers[at] for at in used), _ZOO_CAPACITY]
        links.columns = [*(links.columns[at] for at in used), cells(speeds)]
        links.known = {**links.known, "capacity": _ZOO_CAPACITY}


def _labelled_rate(label: str) -> float | None:
    if len(label) >= 200 or _SEVERAL.search(label) or _BOUNDED.search(label):
        return None
    if match := _ZOO_LABEL.fullmatch(label):
        with suppress(InputError):
            # The Zoo's maps write GB/s for Gbit/s, as its own LinkSpeedRaw shows.
            rate = re.sub("(?i)b(?:ps|/s|it$)", "bit/s", match[1].replace(",", "."))
            number, unit = split_quantity(rate, "rate", "LinkLabel")
            return number * float(unit.size) if unit else None
    return None


def _warn_of_zoo_labels(draft: Draft, edges: Sequence[Mapping[str, Any]]) -> None:
    labels = [label for edge in edges if isinstance(label := edge.get("LinkLabel"), str)]
    if several := [label for label in dict.fromkeys(labels) if _SEVERAL.search(label)]:
        draft.warn(
            f"The labels {listed(several)} speak of several lines, so those capacities are not certain."
        )
