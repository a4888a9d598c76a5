"""How much one server takes on. Each limit has a variable: QPGRAPH_MAX_ and its name in capitals."""

import math
import os
from dataclasses import dataclass, field, fields
from typing import Any, Self

from qpgraph.engine.primitives.machine import total_memory
from qpgraph.network.errors import InputError, LimitError
from qpgraph.network.values import LONGEST_ID, shown


def _limit(default: float, counts: str) -> Any:
    return field(default=default, metadata={"counts": counts})


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """The defaults lie above real use."""

    upload_bytes: int = _limit(512 * 2**20, "bytes in an upload, also after decompression")
    links: int = _limit(5_000_000, "links, or nodes, in one network")
    id_length: int = _limit(LONGEST_ID, "characters in an id")
    nesting: int = _limit(32, "levels of nesting in a request")
    batch: int = _limit(100_000, "changes, questions or transfers in one request")
    matrix: int = _limit(4_000_000, "cells in a matrix")
    k: int = _limit(1000, "alternative paths")
    stored_rows: int = _limit(1_000_000, "stored paths of one network")
    bookings: int = _limit(200_000, "bookings and holds in one network, with those that have ended")
    solver_seconds: float = _limit(30.0, "seconds of solving for one transfer or schedule")
    memory_bytes: int = _limit(total_memory() // 2, "bytes of memory for all networks")
    wait_seconds: float = _limit(5.0, "seconds of waiting for a version")
    log_entries: int = _limit(10_000, "entries kept in the change log of a network")

    def __post_init__(self) -> None:
        if self.id_length > LONGEST_ID:
            raise InputError(f"{variable('id_length')} cannot be more than {LONGEST_ID}.")

    @classmethod
    def from_environment(cls) -> Self:
        """The defaults, except where a variable is set."""
        given: dict[str, Any] = {}
        for limit in fields(cls):
            if text := os.environ.get(variable(limit.name)):
                number = _positive(text, limit.name)
                given[limit.name] = number if limit.type is float else math.ceil(number)
        return cls(**given)

    def check(self, name: str, amount: float, *, field: str | None = None) -> None:
        """Refuse an `amount` that is past the limit called `name`."""
        if amount > (most := getattr(self, name)):
            counts = self.__dataclass_fields__[name].metadata["counts"]
            raise LimitError(
                f"{amount:,} is past the limit of {most:,} {counts}. "
                f"Ask for less, or raise {variable(name)}.",
                field=field,
            )


def variable(name: str) -> str:
    """The environment variable that sets a limit."""
    return f"QPGRAPH_MAX_{name.upper()}"


def _positive(text: str, name: str) -> float:
    try:
        if 0 < (number := float(text)) < math.inf:
            return number
    except ValueError:
        pass
    raise InputError(f"{variable(name)} must be a positive number, not {shown(text)}.")
