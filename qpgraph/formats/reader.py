"""Recognises a file's format and reads it. Only `read_path` touches the disk."""

import csv
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, Unpack

from qpgraph.formats.archives import unpack
from qpgraph.formats.documents import read_json
from qpgraph.formats.graphs.gml import read_gml
from qpgraph.formats.graphs.graphml import read_graphml
from qpgraph.formats.listings.dimacs import read_dimacs
from qpgraph.formats.listings.repetita import read_repetita
from qpgraph.formats.listings.tntp import read_tntp
from qpgraph.formats.tables.files import TABLE_FORMATS, TableFile, add_nodes, binary_format, read_tables
from qpgraph.formats.tables.parquet import check_parquet_size
from qpgraph.formats.text import to_utf8
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake import LoadReport, ReadOptions, build
from qpgraph.network.intake.report import issue_warnings
from qpgraph.network.intake.table import Draft
from qpgraph.network.load_options import LoadOptions
from qpgraph.network.units import find_unit
from qpgraph.network.values import shown

if TYPE_CHECKING:
    from qpgraph.engine.ordering.choice import Method
    from qpgraph.network.network import Network

FilePath = str | os.PathLike[str]

UPLOAD_LIMIT = 1 << 30

_READERS: dict[str, Callable[[bytes, ReadOptions], Draft]] = {
    "json": read_json,
    "node-link": read_json,
    "graphml": read_graphml,
    "gml": read_gml,
    "tntp": read_tntp,
    "repetita": read_repetita,
    "dimacs": read_dimacs,
}
_FORMATS = (*TABLE_FORMATS, *_READERS)
_ALIASES = {
    "jsonl": "json",
    "ndjson": "json",
    "pq": "parquet",
    "tsv": "csv",
    "xlsm": "xlsx",
    "excel": "xlsx",
    "gr": "dimacs",
    "graph": "repetita",
}
_PACKED = re.compile(r"\.(gz|bz2|xz|zip)$", re.IGNORECASE)
_OPENINGS = {
    "json": rb'\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])',
    "tntp": rb"(?i)(?:\s*+~.*+)*+\s*+<(?:NUMBER OF|FIRST THRU|ORIGINAL HEADER|END OF METADATA)",
    "graphml": rb"\s*+<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml)",
    "repetita": rb"\s*+NODES[ \t]+\d+\s",
    "gml": rb"(?:\s*+(?:#|Creator\s|Version\s).*+)*+\s*+graph\s*+\[",
    "dimacs": rb"(?:\s*+c(?:[ \t\r].*+)?\n)*+\s*+(?:p[ \t]+[a-z]+[ \t]+\d|a[ \t]+\d+[ \t]+\d+[ \t]+-?\d+\s)",
}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook, or one with a password. Save it as a plain xlsx",
    b"?SNDlib": "in SNDlib's native format, which has no delays. Save its links and nodes as CSV",
}


def read(
    path: FilePath,
    *,
    nodes: FilePath | None = None,
    capacities: FilePath | None = None,
    ordering: "Method" = "auto",
    **options: Unpack[LoadOptions],
) -> "Network":
    """Read a network from a file: CSV, xlsx, Parquet, JSON, GraphML, GML, TNTP, REPETITA or DIMACS.

    Parameters
    ----------
    path : the file of links, or a matrix of leads. It may be compressed
    nodes : a second file, of nodes
    capacities : a matrix of capacities, to go with one of leads
    ordering : how to order the nodes for the index; "none" builds no index
    **options : see `LoadOptions`. Where the file leaves something open, the error names the one to give

    Returns
    -------
    Network
        Its `report` says what was understood. Each of its `warnings` is also issued as a `LoadWarning`.

    Examples
    --------
    >>> qpgraph.read("examples/backbone.csv")
    <Network of 34 nodes and 52 links, version 1>
    """
    from qpgraph.network.network import Network  # Converting or uploading a file needs no engine.

    data, report = read_path(path, ReadOptions.of(options), nodes=nodes, capacities=capacities)
    issue_warnings(report, stacklevel=2)
    return Network._loaded(data, report, ordering)


def read_path(
    path: FilePath, options: ReadOptions, *, nodes: FilePath | None = None, capacities: FilePath | None = None
) -> tuple[NetworkData, LoadReport]:
    """The network in a file. The nodes of TNTP and DIMACS, and the units of GMNS, are found beside it."""
    content = content_of(path, "path")
    beside = None if nodes is not None else node_file_beside(Path(path))
    node_file = beside or nodes
    units = {name: unit for name, unit in units_beside(Path(path)).items() if not getattr(options, name)}
    data, report = read_bytes(
        content,
        replace(options, **units),
        filename=Path(path).name,
        nodes=None if node_file is None else content_of(node_file, "nodes"),
        capacities=None if capacities is None else content_of(capacities, "capacities"),
        limit=None,
    )
    if beside:
        report.notes.append(f"Read nodes from {beside.name}.")
    if units and "length" in report.columns:
        report.notes.append(f"Took the units {' and '.join(units.values())} from config.csv.")
    return data, report


def read_bytes(
    content: bytes,
    options: ReadOptions,
    *,
    filename: str | None = None,
    nodes: bytes | None = None,
    capacities: bytes | None = None,
    limit: int | None = UPLOAD_LIMIT,
) -> tuple[NetworkData, LoadReport]:
    """The network in a file's bytes. `filename` hints at the format; `limit` bounds the unpacked size."""
    notes: list[str] = []
    content = _opened(content, options, limit, notes)
    if not content or content.isspace():
        raise InputError("The file is empty.")
    name = _format(content, filename, options)
    if (binary := binary_format(content)) and name != binary:
        raise InputError(
            f"The file is {'a workbook' if binary == 'xlsx' else 'Parquet'}, not {name}. "
            "Leave out the `format` option.",
            field="format",
        )
    second, third = (
        None if other is None else _opened(other, options, limit, notes) for other in (nodes, capacities)
    )
    if name in TABLE_FORMATS:
        stem = PurePath(_PACKED.sub("", filename or "")).stem
        draft = read_tables(TableFile(name, content, stem), second, third, options)
    elif third is not None:
        raise InputError(
            f"A matrix of capacities goes only with one of leads, not with {name}.", field="capacities"
        )
    elif second is not None and name in ("tntp", "dimacs") and not binary_format(second):
        draft = (read_tntp if name == "tntp" else read_dimacs)(content, options, second)
    else:
        draft = _READERS[name](content, options)
        if second is not None:
            add_nodes(draft, TableFile.of(second), options)
    draft.notes[:0] = notes
    return build(draft, options)


def _opened(content: bytes, options: ReadOptions, limit: int | None, notes: list[str]) -> bytes:
    """A workbook or Parquet as it is, and anything else as UTF-8."""
    content = unpack(content, limit)
    for mark, advice in _NOT_READ.items():
        if content.startswith(mark):
            raise InputError(f"The file is {advice}.", field="format")
    if binary_format(content) == "parquet":
        check_parquet_size(content, limit)
    return content if binary_format(content) else to_utf8(content, options.encoding, notes)


def _format(content: bytes, filename: str | None, options: ReadOptions) -> str:
    """The format that the user names, or else the content shows, or else the name suggests."""
    if options.format:
        name = _ALIASES.get(options.format.lower(), options.format.lower())
        if name not in _FORMATS:
            raise InputError(
                f"There is no format {shown(options.format)}. The formats are {', '.join(_FORMATS)}.",
                field="format",
            )
        return name
    if binary := binary_format(content):
        return binary
    head = content[: 1 << 16]
    for name, opening in _OPENINGS.items():
        if re.match(opening, head):
            return name
    suffix = PurePath(_PACKED.sub("", filename or "")).suffix[1:].lower()
    name = _ALIASES.get(suffix, suffix)
    return name if name in _READERS else "csv"


def content_of(path: FilePath, field: str) -> bytes:
    """The bytes of a file, which the argument `field` named."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{field} must be the path of a file, not a {type(path).__name__}.", field=field)
    try:
        return Path(path).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {os.fspath(path)!r}: {reason}.", field=field) from None


def units_beside(path: Path) -> dict[str, Any]:
    """The options that the `config.csv` beside the `link.csv` of GMNS stands for, if it is there."""
    if not _PACKED.sub("", path.name).lower().endswith(("link.csv", "links.csv")):
        return {}
    try:
        text = to_utf8(path.expanduser().with_name("config.csv").read_bytes(), None, []).decode()
        config = next(csv.DictReader(text.splitlines()), {})
    except (OSError, InputError, csv.Error):
        return {}
    length, speed = (config.get(key) or "" for key in ("long_length", "speed"))
    if find_unit(length, "length") and find_unit(speed, "speed"):
        return {"length_unit": length, "speed_unit": speed}
    return {}


def node_file_beside(path: Path) -> Path | None:
    """The `_node.tntp` of a `_net.tntp`, or the `.co` of a `.gr`, if it is there."""
    name = _PACKED.sub("", path.name)
    if name.lower().endswith("_net.tntp"):
        names = [name[: -len("net.tntp")] + word + ".tntp" for word in ("node", "Node", "nodes", "Nodes")]
    elif name.endswith(".gr"):
        names = [name.removesuffix("gr") + "co"]
    else:
        return None
    beside = (path.expanduser().with_name(name + packed) for name in names for packed in ("", ".gz"))
    return next((candidate for candidate in beside if candidate.is_file()), None)
