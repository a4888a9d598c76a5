"""Networks from pandas DataFrames."""

import numpy as np
import pandas as pd

from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake.build import build
from qpgraph.network.intake.headers import candidates
from qpgraph.network.intake.options import ReadOptions, to_units
from qpgraph.network.intake.report import LoadReport
from qpgraph.network.intake.table import Cells, Draft, Table


def from_frames(
    links: pd.DataFrame, nodes: pd.DataFrame | None = None, options: ReadOptions | None = None
) -> tuple[NetworkData, LoadReport]:
    """A network from a row per link and, optionally, a row per node.

    Named index levels count as columns. Units come back from `links.attrs`, where `Network.links` puts them.
    """
    options = options or ReadOptions()
    draft = Draft("pandas", _table(links, "links"), units=to_units(links.attrs.get("units")))
    if nodes is not None:
        draft.nodes = _table(nodes, "nodes")
        if not candidates(draft.nodes.headers, "node_id") and not isinstance(nodes.index, pd.RangeIndex):
            draft.nodes = _table(nodes.set_axis(nodes.index.to_flat_index().rename("id")), "nodes")
    return build(draft, options)


def _table(frame: pd.DataFrame, name: str) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not a {type(frame).__name__}.", field=name)
    index = frame.index
    levels = [at for at, level in enumerate(index.names) if level is not None and level not in frame.columns]
    headers = [str(index.names[at]) for at in levels] + [str(header) for header in frame.columns]
    columns = [_cells(pd.Series(index.get_level_values(at))) for at in levels]
    columns += [_cells(column) for _, column in frame.items()]
    return Table(headers, columns, lambda row: f"{name} row {index[row]}")


def _cells(column: "pd.Series[float]") -> Cells:
    native = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
    return column.to_numpy() if native else column.astype(object).to_numpy()
