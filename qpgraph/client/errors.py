"""Turns the service's problem details back into the errors that the library raises."""

from contextlib import suppress
from typing import Any

import orjson

from qpgraph.network.errors import (
    InputError,
    LimitError,
    NegativeCycleError,
    NoCapacityError,
    QpgraphError,
    UnknownIdError,
)

# By the kind of problem: its error, and the members that become that error's attributes.
_LIBRARY_ERRORS: dict[str, tuple[type[QpgraphError], tuple[str, ...]]] = {
    "invalid-input": (InputError, ()),
    "key-reused": (InputError, ()),
    "unknown-id": (UnknownIdError, ("suggestions",)),
    "negative-cycle": (NegativeCycleError, ("links", "total")),
    "past-limit": (LimitError, ()),
    "no-capacity": (NoCapacityError, ("soonest_end", "soonest_end_at")),
}


class ServiceError(QpgraphError):
    """A failure that only a served network can have.

    `kind` is the API's type of problem, such as "stale-version" or "unauthorized", or else one of
    "unreachable", "timeout", "lost-contact" and "not-qpgraph". `status` is that of the reply, if one came,
    and `version` the network's, if another was expected. A write that may have been committed has the
    kind "unknown-outcome", and the `idempotency_key` with which it is safe to repeat, if it takes one.
    """

    def __init__(
        self, message: str, *, kind: str = "", status: int | None = None, version: int | None = None
    ) -> None:
        super().__init__(message)
        self.kind, self.status, self.version = kind, status, version
        self.idempotency_key: str | None = None


class UnknownNetworkError(UnknownIdError, KeyError):
    """Also a `KeyError`, as a mapping's `in` and `get` need."""


def error_of(url: str, status: int, reply: bytes) -> QpgraphError:
    """The error that a refusal stands for."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        return _from_problem(orjson.loads(reply), status)
    return ServiceError(
        f"{url} answered HTTP {status}, and not as qpgraph does."
        + " No redirect is followed, so give the service's own URL." * (300 <= status < 400),
        kind="not-qpgraph",
        status=status,
    )


def _from_problem(problem: dict[str, Any], status: int) -> QpgraphError:
    kind, message = problem["type"].removeprefix("urn:qpgraph:"), str(problem["detail"])
    error: QpgraphError
    if kind in _LIBRARY_ERRORS:
        error_type, members = _LIBRARY_ERRORS[kind]
        error = error_type(
            message, **{name: problem[name] for name in members if problem.get(name) is not None}
        )
    else:
        error = ServiceError(message, kind=kind, status=status, version=problem.get("version"))
    error.field, error.problems = problem.get("field"), list(map(str, problem.get("problems") or ()))
    return error
