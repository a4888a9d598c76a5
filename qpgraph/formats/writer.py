"""Writes CSV, JSON and GraphML, each of which reads back as the same network."""

import csv
import gzip
import math
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4
from xml.sax.saxutils import escape, quoteattr

import orjson
import pandas as pd

from qpgraph.network.calendar.records import to_record
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, LINK_KEYS, NODE_FIELDS, Field, LinkRow, NodeRow
from qpgraph.network.intake.cell_text import to_cell
from qpgraph.network.intake.table import interleaved
from qpgraph.network.units import Units, find_unit
from qpgraph.network.values import TAG_SEPARATOR, shown

if TYPE_CHECKING:
    from qpgraph.network.network import Network

MEDIA_TYPES = {"csv": "text/csv", "json": "application/json", "graphml": "application/graphml+xml"}

_EXPORT_HEADER = re.compile(
    r"id,source,target,lead(?: \((\w+)\))?,capacity(?: \((\w+)/\1\))?,cost,duplex,up"
    rf"(?:,(?:node_id|{'|'.join(LINK_FIELDS)})\b.*)?"
)
_GRAPHML_TYPES: dict[type, str] = {object: "string", float: "double", bool: "boolean"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write(network: "Network", path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a network to a file, which reads back as the same network.

    Parameters
    ----------
    network : what to write
    path : the file. A name that ends in `.gz` is compressed
    format : "csv", "json" or "graphml", by default from the file's name. Only JSON holds bookings

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     qpgraph.write(qpgraph.read("examples/backbone.csv"), f"{folder}/copy.json")
    ...     qpgraph.read(f"{folder}/copy.json").link_count
    52
    """
    from qpgraph.network.state.versions import data_of  # Converting or uploading a file needs no engine.

    save(to_bytes(data_of(network), format or format_for(path)), path)


def format_for(path: str | os.PathLike[str]) -> str:
    """The format that a file's name asks for."""
    name = Path(Path(path).name.lower().removesuffix(".gz")).suffix[1:]
    if name not in MEDIA_TYPES:
        raise InputError(
            f"End {os.fspath(path)!r} in .csv, .json or .graphml, or set the `format` option.", field="format"
        )
    return name


def save(content: bytes, path: str | os.PathLike[str]) -> None:
    """Put `content` in a file. An older one stays whole until the new one is."""
    target = Path(path).expanduser()
    if target.suffix.lower() == ".gz":
        content = gzip.compress(content, compresslevel=6, mtime=0)
    try:
        if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
            target.write_bytes(content)
            return
        target = target.resolve()
        partial = target.with_name(f".{target.name}.{uuid4().hex[:8]}")
        try:
            partial.write_bytes(content)
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)!r}: {error.strerror}.", field="path") from None


def to_bytes(data: NetworkData, format: str) -> bytes:
    """A network as the content of a file."""
    match format:
        case "csv":
            text = _csv(data)
            return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark.
        case "json":
            return _json(data)
        case "graphml":
            return _graphml(data)
    raise InputError(f"format must be {', '.join(MEDIA_TYPES)}, not {shown(format)}.", field="format")


def is_export(headers: Sequence[str]) -> bool:
    """Whether this is the header of a CSV export."""
    return bool(_EXPORT_HEADER.fullmatch(",".join(headers)))


def exported_units(headers: Sequence[str]) -> Units | None:
    """The network's own units, from the header of a CSV export."""
    match = _EXPORT_HEADER.fullmatch(",".join(headers))
    if match and match[2] and find_unit(match[1], "time") and find_unit(match[2], "data"):
        return Units(match[1], match[2])
    return None


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which a spreadsheet runs no text as a formula."""
    out = StringIO()
    csv.writer(out).writerows(map(_csv_cell, row) for row in rows)
    return out.getvalue()


def _csv_cell(value: object) -> object:
    if isinstance(value, tuple):
        value = TAG_SEPARATOR.join(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return to_cell(value) if isinstance(value, str) else value


def _csv(data: NetworkData) -> str:
    """A row per link, and then, if the links do not tell all about them, a row per node."""
    link_fields, node_fields = data.links.in_use(), data.nodes.in_use()
    headers = [_header(name, LINK_FIELDS[name], data.units) for name in link_fields]
    links = (link._replace(capacity=math.inf) if link.capacity is None else link for link in data.link_rows())
    link_cells, nodes = map(attrgetter(*link_fields), links), list(data.node_rows())
    as_links_imply = pd.unique(interleaved(data.links.source, data.links.target)).tolist()
    if as_links_imply == list(range(len(nodes))) and all(node == NodeRow(node.id) for node in nodes):
        return csv_text(chain([headers], link_cells))
    no_link, no_node = (None,) * len(link_fields), (None,) * len(node_fields)
    headers += [
        _header(f"node_{name}" if name in LINK_FIELDS else name, NODE_FIELDS[name], data.units)
        for name in node_fields
    ]
    node_cells = map(attrgetter(*node_fields), nodes)
    rows = chain((link + no_node for link in link_cells), (no_link + node for node in node_cells))
    return csv_text(chain([headers], rows))


def _header(name: str, field: Field, units: Units | None) -> str:
    if units is None or field.kind.quantity is None:
        return name
    return (
        f"{name} ({units.time})" if field.kind.quantity == "time" else f"{name} ({units.data}/{units.time})"
    )


def _json(data: NetworkData) -> bytes:
    """A node or a link to a line, so that two exports can be compared."""

    def lines(records: Iterable[dict[str, Any]]) -> bytes:
        return b"[%b\n ]" % b",".join(b"\n  " + orjson.dumps(record) for record in records)

    def records(rows: Iterable[NodeRow | LinkRow], fields: list[str]) -> Iterator[dict[str, Any]]:
        return ({name: getattr(row, name) for name in fields} for row in rows)

    return b'{"units": %b,\n "nodes": %b,\n "links": %b%b}\n' % (
        orjson.dumps(data.units),
        lines(records(data.node_rows(), data.nodes.in_use())),
        lines(records(data.link_rows(), data.links.in_use())),
        b',\n "bookings": ' + lines(map(to_record, data.bookings)) if data.bookings else b"",
    )


def _graphml(data: NetworkData) -> bytes:
    text = "\n".join(_graphml_lines(data))
    if found := _NOT_IN_XML.search(text):
        raise InputError(
            f"An id, a name or a tag holds {found[0]!r}, which XML cannot. Export as JSON.", field="format"
        )
    return text.encode()


def _graphml_lines(data: NetworkData) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    keys = {"graph": {"time_unit": "time_unit", "data_unit": "data_unit"}, "node": {}, "edge": {}}
    for key in keys["graph"]:
        yield f'  <key id="{key}" for="graph" attr.name="{key}" attr.type="string"/>'
    for kind, columns in (("node", data.nodes), ("edge", data.links)):
        for name in columns.in_use():
            if name not in LINK_KEYS:
                key = keys[kind][name] = f"edge_{name}" if name in keys["node"] else name
                value_type = _GRAPHML_TYPES[columns.fields[name].kind.dtype]
                yield f'  <key id="{key}" for="{kind}" attr.name="{name}" attr.type="{value_type}"/>'
    # Many tools refuse a graph that mixes directed and undirected edges, so `duplex` is an attribute.
    undirected = len(data.links.id) > 0 and data.links.duplex.all()
    yield f'  <graph edgedefault="{"undirected" if undirected else "directed"}">'
    if data.units:
        yield "    " + _graphml_data(
            keys["graph"], {"time_unit": data.units.time, "data_unit": data.units.data}
        )
    for node in data.node_rows():
        yield f"    <node id={quoteattr(node.id)}>{_graphml_data(keys['node'], node._asdict())}</node>"
    for link in data.link_rows():
        ends = f"id={quoteattr(link.id)} source={quoteattr(link.source)} target={quoteattr(link.target)}"
        values = link._asdict() | ({"capacity": "Infinity"} if link.capacity is None else {})
        yield f"    <edge {ends}>{_graphml_data(keys['edge'], values)}</edge>"
    yield "  </graph>\n</graphml>\n"


def _graphml_data(keys: dict[str, str], values: dict[str, Any]) -> str:
    def text(value: object) -> str:
        if isinstance(value, tuple):
            value = TAG_SEPARATOR.join(value)
        return escape(value, {"\r": "&#13;"}) if isinstance(value, str) else str(value).lower()

    present = (name for name in keys if values[name] not in (None, ()))
    return "".join(f'<data key="{keys[name]}">{text(values[name])}</data>' for name in present)
