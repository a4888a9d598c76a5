"""Files that hold tables or matrices: CSV, workbooks and Parquet."""

from dataclasses import replace

from qpgraph.formats.archives import ZIP_MARK
from qpgraph.formats.tables.delimited import csv_matrices, read_csv, read_node_csv
from qpgraph.formats.tables.grids import split_off_nodes, without_empty_rows
from qpgraph.formats.tables.parquet import PARQUET_MARK, read_frame
from qpgraph.formats.tables.workbook import load_sheets, read_node_xlsx, read_xlsx, xlsx_matrices
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, NODE_FIELDS
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.frames import matrices_in, table_of_frame, table_of_nodes
from qpgraph.network.intake.matrices import Matrix, matrix_draft
from qpgraph.network.intake.options import to_units
from qpgraph.network.intake.table import Draft, Table

TABLE_FORMATS = ("csv", "xlsx", "parquet")


def binary_format(content: bytes) -> str | None:
    """The format of a file that is not text."""
    is_parquet = content.startswith(PARQUET_MARK) and (
        content.endswith(PARQUET_MARK) or b"\0" in content[:200]
    )
    return "xlsx" if content.startswith(ZIP_MARK) else "parquet" if is_parquet else None


class TableFile:
    """An opened file. Its `name` may tell what a matrix holds."""

    def __init__(self, format: str, content: bytes, name: str = "") -> None:
        self.format, self._content, self._name = format, content, name
        self._sheets = load_sheets(content) if format == "xlsx" else None
        self._frame = read_frame(content) if format == "parquet" else None

    @classmethod
    def of(cls, content: bytes) -> "TableFile":
        """The file in the format that its content shows."""
        return cls(binary_format(content) or "csv", content)

    def links(self, options: ReadOptions) -> Draft:
        if self._frame is not None:
            links, nodes = split_off_nodes(as_saved(table_of_frame(self._frame, "links")))
            draft = Draft("parquet", links, nodes, units=to_units(self._frame.attrs.get("units")))
        else:
            draft = read_xlsx(self._sheets, options) if self._sheets else read_csv(self._content, options)
        draft.links.titles = [*draft.links.titles, self._name]
        return draft

    def nodes(self, options: ReadOptions) -> Table:
        if self._frame is not None:
            return as_saved(table_of_nodes(self._frame))
        return (
            read_node_xlsx(self._sheets, options) if self._sheets else read_node_csv(self._content, options)
        )

    def matrices(self, options: ReadOptions, notes: list[str]) -> tuple[list[Matrix], Table | None]:
        """Its matrices, and the nodes that a workbook lists beside them."""
        if self._frame is not None:
            return matrices_in(self._frame, self._name, notes), None
        if self._sheets:
            return xlsx_matrices(self._sheets, options, notes)
        return csv_matrices(self._content, self._name, options, notes), None


def as_saved(table: Table) -> Table:
    """A table from Parquet may have begun as a sheet, with its flaws. A network's own frames are exact."""
    if table.headers in ([*LINK_FIELDS], [*NODE_FIELDS]):
        return table
    return without_empty_rows(replace(table, headers=[*map(str.strip, table.headers)], padded=True))


def read_tables(
    file: TableFile, nodes: bytes | None, capacities: bytes | None, options: ReadOptions
) -> Draft:
    """The network in a table of links or in matrices, with the files that go with it."""
    notes: list[str] = []
    matrices, listed_nodes = ([], None) if options.columns.get("source") else file.matrices(options, notes)
    node_file = None if nodes is None else TableFile.of(nodes)
    if capacities is not None:
        more = TableFile.of(capacities).matrices(options, notes)[0]
        if not matrices or len(more) != 1:
            raise InputError(
                "capacities must be one square matrix, and goes only with a matrix of leads. Both have the "
                "nodes in their first row and their first column.",
                field="capacities",
            )
        matrices.append(more[0]._replace(field="capacity"))
    elif matrices and node_file and (more := node_file.matrices(options, notes)[0]):
        # An upload has one place for a second file.
        other = "lead" if matrices[0].field == "capacity" else "capacity"
        matrices, node_file = matrices + [one._replace(field=one.field or other) for one in more], None
    draft = matrix_draft(file.format, matrices, options, notes) if matrices else file.links(options)
    draft.nodes = listed_nodes or draft.nodes
    if node_file:
        add_nodes(draft, node_file, options)
    return draft


def add_nodes(draft: Draft, file: TableFile, options: ReadOptions) -> None:
    """Give `draft` the nodes of a second file."""
    if draft.nodes:
        raise InputError(
            f"This {draft.format} file lists its own nodes, so leave out the second file.", field="nodes"
        )
    draft.nodes = file.nodes(options)
