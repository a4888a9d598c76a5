"""Describes a network's index."""

import numpy as np

from qpgraph.engine.index.fronts import entry_count
from qpgraph.network.results import Structure
from qpgraph.network.state.versions import View

# An id's text, and its entries in a column and a dictionary.
_BYTES_PER_ID = 160


def structure(view: View) -> Structure:
    """The sizes of the index of this version, which is built if need be."""
    engine, tables = view.engine, view.tables
    index, layout = engine.index("time"), engine.layout()
    if index is None:
        layout = None
    capacities = engine.metrics["time"].capacity
    rows = tuple(
        column for rows in (tables.nodes, tables.links) for name, column in vars(rows).items() if name != "id"
    )
    return Structure(
        version=view.version,
        ordering=layout.order.method if layout else "none",
        hammocks=layout.order.hammocks if layout else None,
        height=layout.present.height if layout else 0,
        arcs=layout.present.arcs if layout else 0,
        arcs_per_walk=layout.present.query_arcs if layout else 0.0,
        entries=entry_count(index.fronts) if index else 0,
        capacities=len(np.unique(capacities[capacities > 0])),
        memory=_bytes_in((*engine.arrays(), rows)) + _BYTES_PER_ID * (tables.node_count + tables.link_count),
    )


def _bytes_in(arrays: object) -> int:
    if isinstance(arrays, tuple):
        return sum(map(_bytes_in, arrays))
    return arrays.nbytes if isinstance(arrays, np.ndarray) else 0
