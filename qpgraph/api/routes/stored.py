"""The precomputed paths that Cypher can read."""

from pydantic import Field

from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.spec.schemas import Id, Read, Strict
from qpgraph.sync.stored import StoredStatus

routes = Routes("Stored paths")


class Selection(Strict):
    """If one side of the pairs is left out, it is every node. With nothing given, the default applies."""

    sources: list[Id] | None = Field(None, description="the sources of QUICKEST rows.", examples=[["Madrid"]])
    targets: list[Id] | None = Field(None, description="the targets of QUICKEST rows.", examples=[["Vienna"]])
    roots: list[Id] | None = Field(None, description="the roots of LEAST_COST rows.", examples=[["Madrid"]])


@routes.add("GET", f"{NETWORK}/stored", slow="database")
def stored_status(call: Call, query: Read) -> StoredStatus:
    """What is stored in Neo4j, and how current it is"""
    call.catalog.get(call.name)  # Refuses an unknown name.
    return call.stored.status(call.name)


@routes.add("PUT", f"{NETWORK}/stored")
def select_stored(call: Call, body: Selection) -> StoredStatus:
    """Choose the paths to store, in place of those that were

    The reply waits briefly for them to be written. A longer fill goes on in the background.
    """
    return call.stored.select(call.name, **vars(body))
