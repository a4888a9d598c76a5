"""Networks from pandas DataFrames."""

import numpy as np
import pandas as pd

from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake.builder import build
from qpgraph.network.intake.headers import candidates
from qpgraph.network.intake.matrices import Matrix, find_matrices, matrix_draft
from qpgraph.network.intake.options import ReadOptions, to_units
from qpgraph.network.intake.report import LoadReport, issue_warnings
from qpgraph.network.intake.table import Cells, Draft, Table


def from_frames(
    links: pd.DataFrame, nodes: pd.DataFrame | None = None, options: ReadOptions | None = None
) -> tuple[NetworkData, LoadReport]:
    """A network from a row per link and, optionally, a row per node.

    Named index levels count as columns. Units come back from `links.attrs`, where `Network.links` puts them.
    """
    options = options or ReadOptions()
    notes: list[str] = []
    if not options.columns.get("source") and (matrices := matrices_in(links, "", notes)):
        draft = matrix_draft("pandas", matrices, options, notes)
    else:
        draft = Draft("pandas", table_of_frame(links, "links"), units=to_units(links.attrs.get("units")))
    if nodes is not None:
        draft.nodes = table_of_nodes(nodes)
    data, report = build(draft, options)
    issue_warnings(report, stacklevel=3)
    return data, report


def matrices_in(frame: pd.DataFrame, name: str, notes: list[str]) -> list[Matrix]:
    """The matrix that a frame is, if its index or its first column repeats its headers."""
    if isinstance(frame, pd.DataFrame) and 2 <= len(frame) <= 2 * len(frame.columns):
        rows = [[*frame.columns], *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
        if not isinstance(frame.index, pd.RangeIndex):
            labels = [frame.index.name or frame.columns.name, *frame.index]
            rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        return find_matrices(rows, name, notes)
    return []


def table_of_nodes(nodes: pd.DataFrame) -> Table:
    """A frame of nodes, whose index holds the ids if no column does."""
    table = table_of_frame(nodes, "nodes")
    if candidates(table.headers, "node_id") or isinstance(nodes.index, pd.RangeIndex):
        return table
    return table_of_frame(nodes.set_axis(nodes.index.to_flat_index().rename("id")), "nodes")


def table_of_frame(frame: pd.DataFrame, name: str) -> Table:
    """A frame's named index levels and its columns."""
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
