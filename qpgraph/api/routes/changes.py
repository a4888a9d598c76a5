"""Batches of changes, their log, and edits made with plain Cypher."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, model_validator

from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.spec.documents import Change
from qpgraph.api.spec.schemas import Read, Strict
from qpgraph.network.results import Applied
from qpgraph.sync.results import ChangeLog, Synced

routes = Routes("Changes")


class Batch(Strict):
    """A bare list of changes is taken too."""

    changes: list[Annotated[Any, PlainValidator(lambda change: change, Change)]] = Field(
        description='a list such as [{"op": "set", "link": "k7", "lead": 3}].',
        examples=[[{"op": "set", "link": "Paris-Frankfurt", "up": False}]],
    )

    @model_validator(mode="before")
    @classmethod
    def _named(cls, body: object) -> object:
        return {"changes": body} if isinstance(body, list) else body


class BatchQuery(Strict):
    stored: Literal["now", "later"] = Field(
        "now", description="later replies at the commit, without waiting for the stored paths."
    )


class LogQuery(Read):
    since: int = Field(0, ge=0, description="give the versions after this one.")
    limit: int = Field(100, ge=1, description="the most versions to give.")


@routes.add("POST", f"{NETWORK}/changes", conditional=True, repeatable=True)
def apply(call: Call, query: BatchQuery, body: Batch) -> Applied:
    """Commit a batch of changes as one version, or none of it"""
    return call.catalog.apply(
        call.name,
        body.changes,
        if_match=call.if_match,
        idempotency_key=call.idempotency_key,
        stored=query.stored,
    )


@routes.add("GET", f"{NETWORK}/changes", slow="database")
def log(call: Call, query: LogQuery) -> ChangeLog:
    """The log of versions, with the changes that made each"""
    return call.catalog.changes(call.name, query.since, query.limit)


@routes.add("POST", f"{NETWORK}/sync")
def sync(call: Call) -> Synced:
    """Take in, now, what has been edited with plain Cypher"""
    return call.catalog.sync(call.name)
