"""Idempotency keys: a request that comes again gets its first result."""

import hashlib
import json

import numpy as np

from qpgraph.network.data import NetworkData
from qpgraph.network.values import shown, to_id
from qpgraph.store.log import Receipt, read_receipt
from qpgraph.sync.errors import KeyReusedError
from qpgraph.sync.replicas.replica import Replica


def blank_receipt(key: str | None, *request: object) -> Receipt | None:
    """The receipt, as yet with no result, for a request that has a key."""
    if key is None:
        return None
    text = json.dumps(request, sort_keys=True, default=_digestible)
    return Receipt(to_id(key, "Idempotency-Key"), hashlib.sha256(text.encode()).hexdigest())


def first_result(replica: Replica, blank: Receipt | None) -> Receipt | None:
    """The receipt of the same request, if it has been carried out before."""
    first = read_receipt(replica.database, replica.name, blank.key) if blank else None
    if blank and first and first.request != blank.request:
        raise KeyReusedError(
            f"The idempotency key {shown(blank.key)} belongs to a different request, which made version "
            f"{first.version}. Use a new key for each new request.",
            field="Idempotency-Key",
        )
    return first


def _digestible(value: object) -> object:
    if isinstance(value, NetworkData):
        # Unused fields are left out, so that a request has the digest that earlier releases gave it.
        tables = value.nodes, value.links.replace(id=list(value.links.id))
        return *([getattr(columns, name) for name in columns.in_use()] for columns in tables), value.units
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return repr(value)
