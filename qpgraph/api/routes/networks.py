"""What networks there are, and what is in one."""

from contextlib import suppress
from dataclasses import dataclass, make_dataclass
from datetime import datetime
from itertools import starmap
from typing import Any, Literal
from urllib.parse import quote

import numpy as np
from pydantic import Field

from qpgraph.api.http.replies import Reply, entity_tag
from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.spec.schemas import Id, Read
from qpgraph.formats import MEDIA_TYPES, to_bytes
from qpgraph.network.errors import UnknownIdError
from qpgraph.network.fields import LINK_FIELDS, NODE_FIELDS
from qpgraph.network.results import Structure
from qpgraph.network.state.versions import view_of
from qpgraph.network.units import Units
from qpgraph.sync import Catalog
from qpgraph.sync.results import Following

routes = Routes("Networks")

# In JSON a named tuple would be a list.
LinkEntry: Any = make_dataclass(
    "LinkEntry", [(name, field.annotation) for name, field in LINK_FIELDS.items()]
)
NodeEntry: Any = make_dataclass(
    "NodeEntry", [(name, field.annotation) for name, field in NODE_FIELDS.items()]
)


@dataclass(slots=True, kw_only=True)
class Summary:
    """A network's size, and how it stands to Neo4j.

    `bookings` counts holds too. `checked_at` is when its graph was last searched for direct edits, and
    `problems` lists the invalid ones, and those of a graph that it is `following`.
    """

    name: str
    version: int
    nodes: int
    links: int
    bookings: int
    units: Units | None
    database_version: int
    checked_at: datetime | None
    problems: list[str]
    memory: int
    following: Following | None


@dataclass(slots=True)
class Networks:
    """Every network, by name."""

    networks: list[Summary]


@dataclass(slots=True)
class Page:
    """Some of `total` rows. Pages belong together if they have the same version."""

    version: int
    total: int
    next_offset: int | None


@dataclass(slots=True)
class LinkPage(Page):
    links: list[LinkEntry]


@dataclass(slots=True)
class NodePage(Page):
    nodes: list[NodeEntry]


class PageQuery(Read):
    offset: int = Field(0, ge=0, description="how many rows to skip.")
    limit: int = Field(1000, ge=1, description="the most rows to give.")
    id: list[Id] = Field([], description="only the rows with these ids, in this order.")


class ExportQuery(Read):
    format: Literal["csv", "json", "graphml"] = "json"


def summary_of(catalog: Catalog, name: str) -> Summary:
    """The summary of one network."""
    network, status = catalog.get(name).copy(), catalog.status(name)
    return Summary(
        name=name,
        version=network.version,
        nodes=network.node_count,
        links=network.link_count,
        bookings=len(view_of(network).calendar),
        units=network.units,
        database_version=status.database_version,
        checked_at=status.checked_at,
        problems=status.problems,
        memory=status.memory,
        following=status.following,
    )


def summaries_of(catalog: Catalog) -> list[Summary]:
    """The summaries of all networks."""
    summaries = []
    for name in catalog.names():
        with suppress(UnknownIdError):  # It was deleted just now.
            summaries.append(summary_of(catalog, name))
    return summaries


@routes.add("GET", "/v1/networks")
def list_networks(call: Call) -> Networks:
    """List the networks"""
    return Networks(summaries_of(call.catalog))


@routes.add("GET", NETWORK)
def summary(call: Call, query: Read) -> Summary:
    """A network's summary"""
    return summary_of(call.catalog, call.name)


@routes.add("GET", f"{NETWORK}/links")
def links(call: Call, query: PageQuery) -> LinkPage:
    """A page of links"""
    view, part = view_of(call.network), part_of(call, query)
    tables = view.tables
    chosen = (
        np.array([tables.find_link(link, "id") for link in query.id]) if query.id else tables.kept_links()
    )
    rows = tables.link_rows(chosen[part])
    return LinkPage(view.version, *extent(len(chosen), part), list(starmap(LinkEntry, rows)))


@routes.add("GET", f"{NETWORK}/nodes")
def nodes(call: Call, query: PageQuery) -> NodePage:
    """A page of nodes"""
    view, part = view_of(call.network), part_of(call, query)
    tables = view.tables
    chosen = (
        np.array([tables.find_node(node, "id") for node in query.id]) if query.id else tables.kept_nodes()
    )
    rows = tables.node_rows(chosen[part])
    return NodePage(view.version, *extent(len(chosen), part), list(starmap(NodeEntry, rows)))


def part_of(call: Call, query: PageQuery) -> slice:
    """The rows that a page is to have."""
    return slice(query.offset, query.offset + min(query.limit, call.catalog.limits.batch))


def extent(total: int, part: slice) -> tuple[int, int | None]:
    """The `total` and the `next_offset` of a page."""
    return total, part.stop if part.stop < total else None


@routes.add("GET", f"{NETWORK}/structure")
def structure(call: Call, query: Read) -> Structure:
    """How a network is indexed"""
    return call.network.structure()


@routes.add("GET", f"{NETWORK}/export", slow="batch", gives=list(MEDIA_TYPES.values()))
def export(call: Call, query: ExportQuery) -> Reply:
    """A network as a file, which loads as the same network"""
    view, filename = view_of(call.network), quote(f"{call.name}.{query.format}", safe="")
    headers = [
        ("Content-Type", MEDIA_TYPES[query.format]),
        ("Content-Disposition", f"attachment; filename*=UTF-8''{filename}"),
        entity_tag(view.version),
    ]
    return Reply(200, headers, to_bytes(view.data(), query.format))
