"""Networks to and from NetworkX, which is an optional dependency."""

import math
from typing import Any

from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.intake.builder import build
from qpgraph.network.intake.graphs import Graph, node_key
from qpgraph.network.intake.options import ReadOptions
from qpgraph.network.intake.report import LoadReport, issue_warnings


def from_networkx(given: Any, options: ReadOptions) -> tuple[NetworkData, LoadReport]:
    """A network from any of NetworkX's four classes of graph."""
    if not isinstance(given, _networkx().Graph):
        raise InputError(f"graph must be a NetworkX graph, not a {type(given).__name__}.", field="graph")
    graph = Graph("networkx", given.is_directed(), given.graph)
    graph.nodes = [values | {"id": node_key(node)} for node, values in given.nodes(data=True)]
    edges = given.edges(keys=True, data=True) if given.is_multigraph() else given.edges(data=True)
    graph.edges = [
        ({"key": key[0]} if key else {}) | values | {"source": node_key(source), "target": node_key(target)}
        for source, target, *key, values in edges
        if not (values.get("duplex") is True and values.get("way_back") is True)
    ]
    draft = graph.draft(
        lambda row: f"node {graph.nodes[row]['id']}",
        lambda row: f"edge ({graph.edges[row]['source']}, {graph.edges[row]['target']})",
        options,
    )
    data, report = build(draft, options)
    issue_warnings(report, stacklevel=3)
    return data, report


def to_networkx(data: NetworkData) -> Any:
    """A MultiDiGraph keyed by link id. A duplex link has a second edge, marked `way_back`."""
    graph = _networkx().MultiDiGraph()
    if data.units:
        graph.graph.update(time_unit=data.units.time, data_unit=data.units.data)
    for node in data.node_rows():
        graph.add_node(node.id, **_present(node._asdict(), "id"))
    for link in data.link_rows():
        values = {"capacity": math.inf} | _present(link._asdict(), "source", "target")
        graph.add_edge(link.source, link.target, link.id, **values)
        if link.duplex and link.source != link.target:
            graph.add_edge(link.target, link.source, link.id, **values, way_back=True)
    return graph


def _present(row: dict[str, Any], *skipped: str) -> dict[str, Any]:
    present = ((key, value) for key, value in row.items() if value not in (None, ()) and key not in skipped)
    return {key: list(value) if isinstance(value, tuple) else value for key, value in present}


def _networkx() -> Any:
    try:
        import networkx
    except ImportError:
        raise QpgraphError("This needs NetworkX. Install it with: pip install 'qpgraph[networkx]'") from None
    return networkx
