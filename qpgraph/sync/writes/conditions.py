"""What a request may ask of a write: If-Match, If-None-Match and an idempotency key."""

import hashlib
import json
from dataclasses import asdict, fields
from typing import NamedTuple, TypeVar

import numpy as np
from pydantic import TypeAdapter

from qpgraph.network.data import NetworkData
from qpgraph.network.intake import ReadOptions
from qpgraph.network.values import shown, to_id
from qpgraph.store.log import Receipt, read_receipt
from qpgraph.sync.errors import KeyReusedError, NetworkExistsError, StaleVersionError
from qpgraph.sync.replicas.replica import Replica

Answer = TypeVar("Answer")

_FIRST_OPTIONS = {
    *("format", "columns", "default_lead", "default_capacity", "duplex", "units"),
    *("lead_unit", "capacity_unit", "decimal", "delimiter", "encoding", "sheet"),
}


class Conditions(NamedTuple):
    """`receipt` has the idempotency key and the digest of the request, and no result yet."""

    if_match: int | None = None
    receipt: Receipt | None = None
    only_new: bool = False

    def check(self, replica: Replica, version: int | None) -> Receipt | None:
        """The receipt of this request, if it was carried out before. If not, refuse a wrong `version`."""
        if self.receipt and (first := read_receipt(replica.database, replica.name, self.receipt.key)):
            if first.request != self.receipt.request:
                raise KeyReusedError(
                    f"The idempotency key {shown(first.key)} belongs to a different request, which made "
                    f"version {first.version}. Use a new key for each new request.",
                    field="Idempotency-Key",
                )
            return first
        if self.only_new and version is not None:
            raise NetworkExistsError(replica.name, version)
        if self.if_match is not None and self.if_match != version:
            raise StaleVersionError(replica.name, self.if_match, version)
        return None

    def receipt_for(self, answer: object) -> Receipt | None:
        """The receipt that keeps `answer`, if the request has a key."""
        return self.receipt and self.receipt._replace(answer=json.dumps(answer, default=asdict))


def answer_in(receipt: Receipt, answer_type: type[Answer]) -> Answer:
    """The answer that a request got the first time."""
    kept = receipt._asdict() if receipt.answer is None else json.loads(receipt.answer)
    return TypeAdapter(answer_type).validate_python(kept)


def blank_receipt(key: str | None, *request: object) -> Receipt | None:
    """The receipt, as yet with no result, for a request that has a key."""
    if key is None:
        return None
    text = json.dumps(request, sort_keys=True, default=_digestible)
    return Receipt(to_id(key, "Idempotency-Key"), hashlib.sha256(text.encode()).hexdigest())


def _digestible(value: object) -> object:
    if isinstance(value, NetworkData):
        # Unused fields are left out, so that a request has the digest that earlier releases gave it.
        tables = value.nodes, value.links.replace(id=list(value.links.id))
        used = ([getattr(columns, name) for name in columns.in_use()] for columns in tables)
        return *used, value.units, *value.bookings
    if isinstance(value, ReadOptions):  # Likewise for the options that came after the first release.
        given = ((field.name, getattr(value, field.name)) for field in fields(value))
        listed = (f"{name}={own!r}" for name, own in given if name in _FIRST_OPTIONS or own not in (None, {}))
        return f"ReadOptions({', '.join(listed)})"
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return repr(value)
