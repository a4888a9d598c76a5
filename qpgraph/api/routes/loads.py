"""Whole networks coming and going: uploads, imports and deletion."""

from dataclasses import MISSING, dataclass, fields
from io import BytesIO
from typing import Any, NamedTuple

from pydantic import Field, create_model
from werkzeug.datastructures import FileStorage
from werkzeug.formparser import MultiPartParser
from werkzeug.http import parse_options_header

from qpgraph.api.http.replies import Reply, json_reply
from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.spec.schemas import Id, Ordering, Strict
from qpgraph.formats import MEDIA_TYPES, read_bytes
from qpgraph.network.errors import InputError
from qpgraph.network.intake import OPTION_HELP, LoadReport, ReadOptions
from qpgraph.network.units import Units
from qpgraph.network.values import shown
from qpgraph.sync import GraphSource
from qpgraph.sync.results import Loaded

routes = Routes("Loading")

_SUFFIXES = {media_type: suffix for suffix, media_type in MEDIA_TYPES.items()}
_FILE = {"type": "string", "format": "binary"}
_UPLOAD = {
    "required": True,
    "content": {
        "application/json": {"schema": {"$ref": "#/components/schemas/NetworkDocument"}},
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {
            "schema": {"type": "object", "required": ["file"], "properties": {"file": _FILE, "nodes": _FILE}}
        },
    },
}

_options: dict[str, Any] = {
    name: (Any, Field(None, description=text, json_schema_extra={"type": "string"}))
    for name, text in OPTION_HELP.items()
}
_properties: dict[str, Any] = {
    field.name: (Id, Field(None, description=f"the property that holds {field.name}."))
    for field in fields(GraphSource)
    if field.default is not MISSING
}
Options: Any = create_model("Options", __base__=Strict, **_options)
_Properties: Any = create_model("Properties", __base__=Strict, **_properties)


class UploadQuery(Options):  # type: ignore[misc]
    filename: str | None = Field(None, description="the file's name, as a hint at its format.")
    ordering: Ordering = "auto"


class Import(_Properties):  # type: ignore[misc]
    """A graph in the same database. By default a field is read from the property of its own name."""

    label: Id = Field(description="the label of the graph's nodes.", examples=["Router"])
    relationship: Id = Field(description="the type of the relationships between them.", examples=["CABLE"])
    follow: bool = Field(False, description="keep the network in step with the graph from now on.")
    options: Options = Options()
    ordering: Ordering = "auto"


@dataclass(slots=True, kw_only=True)
class Upload:
    """The network that was loaded, what was understood, and the bookings that no longer fit."""

    name: str
    version: int
    nodes: int
    links: int
    units: Units | None
    report: LoadReport
    displaced: list[str]


@dataclass(slots=True)
class Deleted:
    """A deletion counts as a version, and a later network of this name goes on from it."""

    name: str
    version: int


@dataclass(slots=True)
class Unfollowed:
    """From this version on, the network follows no graph."""

    name: str
    version: int


class _Files(NamedTuple):
    content: bytes
    filename: str | None
    nodes: bytes | None


@routes.add(
    "PUT",
    NETWORK,
    slow="load",
    conditional=True,
    repeatable=True,
    creates=Upload,
    replaces=True,
    requestBody=_UPLOAD,
)
def upload(call: Call, query: UploadQuery, content: BytesIO) -> Reply:
    """Load a network, or replace it as one new version

    The body is JSON or a file's bytes, compressed or not. To add a file of nodes, send a form with the parts
    `file` and `nodes`. Beside a matrix of latencies, `nodes` may be a matrix of bandwidths.
    """
    catalog, if_match, only_new = call.catalog, call.if_match, call.only_new
    options = ReadOptions.of({name: getattr(query, name) for name in OPTION_HELP})
    with content:
        file, filename, nodes = _files(content.getvalue(), call.request.content_type)
    data, report = read_bytes(
        file, options, filename=query.filename or filename, nodes=nodes, limit=catalog.limits.upload_bytes
    )
    del file, nodes  # They may be large, and the load takes long.
    loaded = catalog.put(
        call.name,
        data,
        ordering=query.ordering,
        if_match=if_match,
        only_new=only_new,
        idempotency_key=call.idempotency_key,
    )
    return _receipt(call, loaded, report)


@routes.add(
    "POST", f"{NETWORK}/import", slow="load", conditional=True, repeatable=True, creates=Upload, replaces=True
)
def import_graph(call: Call, body: Import) -> Reply:
    """Copy or follow a graph of your own in the same Neo4j database, which is only read"""
    loaded = call.catalog.import_graph(
        call.name,
        GraphSource(**{field.name: getattr(body, field.name) for field in fields(GraphSource)}),
        ReadOptions.of(vars(body.options)),
        follow=body.follow,
        ordering=body.ordering,
        if_match=call.if_match,
        only_new=call.only_new,
        idempotency_key=call.idempotency_key,
    )
    assert loaded.report
    return _receipt(call, loaded, loaded.report)


@routes.add("DELETE", f"{NETWORK}/follow", conditional=True, repeatable=True)
def unfollow(call: Call) -> Unfollowed:
    """Stop following a graph of your own. The network stays as it is, and takes changes again"""
    version = call.catalog.unfollow(call.name, if_match=call.if_match, idempotency_key=call.idempotency_key)
    return Unfollowed(call.name, version)


@routes.add("DELETE", NETWORK, conditional=True)
def delete(call: Call) -> Deleted:
    """Delete a network, with its bookings, its log and its stored paths"""
    return Deleted(call.name, call.catalog.delete(call.name, if_match=call.if_match))


def _receipt(call: Call, loaded: Loaded, report: LoadReport) -> Reply:
    sizes = {"nodes": report.nodes, "links": report.links}
    receipt = Upload(
        name=call.name,
        version=loaded.version,
        units=report.units,
        report=report,
        displaced=loaded.displaced,
        **sizes,
    )
    return call.created(receipt) if loaded.created else json_reply(receipt)


def _files(content: bytes, content_type: str | None) -> _Files:
    media_type, parameters = parse_options_header(content_type)
    if media_type.lower() != "multipart/form-data":
        suffix = _SUFFIXES.get(media_type.lower())
        return _Files(content, suffix and f"upload.{suffix}", None)
    parts = _parts(content, parameters.get("boundary", ""))
    nodes = parts.pop("nodes", None)
    if list(parts) not in (["file"], ["links"]):
        raise InputError(
            f"The form must have a part named file, and may have one named nodes, not {shown(list(parts))}.",
            field="file",
        )
    (file,) = parts.values()
    return _Files(file.read(), file.filename, None if nodes is None else nodes.read())


def _parts(content: bytes, boundary: str) -> dict[str, FileStorage]:
    parser = MultiPartParser(lambda *_, **__: BytesIO(), max_form_parts=100)
    try:
        texts, files = parser.parse(BytesIO(content), boundary.encode("ascii"), len(content))
    except ValueError:
        raise InputError("The form is damaged. Send it as `curl -F file=@links.csv` does.") from None
    for name in texts:
        raise InputError(
            f"The form's part {shown(name)} is not a file. Options go in the query string.", field=name
        )
    for name, repeats in files.lists():
        if len(repeats) > 1:
            raise InputError(f"The form has several parts named {shown(name)}. Send one.", field=name)
    return files.to_dict()
