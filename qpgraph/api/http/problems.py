"""Turns every error into the problem details of RFC 9457."""

import json
import logging
import math
from http import HTTPStatus

from pydantic import BaseModel, Field
from werkzeug.exceptions import HTTPException

from qpgraph.api.http.replies import Headers, Reply
from qpgraph.api.http.shares import BusyError
from qpgraph.api.service import NotReadyError
from qpgraph.network.errors import (
    InputError,
    LimitError,
    NegativeCycleError,
    NoCapacityError,
    QpgraphError,
    UnknownIdError,
)
from qpgraph.sync import errors

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

# An error takes the entry of its nearest class.
_KINDS: dict[type, tuple[int, str]] = {
    QpgraphError: (422, "refused"),
    InputError: (400, "invalid-input"),
    UnknownIdError: (404, "unknown-id"),
    NegativeCycleError: (422, "negative-cycle"),
    LimitError: (413, "past-limit"),
    NoCapacityError: (409, "no-capacity"),
    NotReadyError: (503, "not-ready"),
    BusyError: (503, "busy"),
    errors.KeyReusedError: (422, "key-reused"),
    errors.StaleVersionError: (412, "stale-version"),
    errors.NetworkExistsError: (412, "network-exists"),
    errors.VersionNotReachedError: (409, "version-not-reached"),
    errors.InvalidEditError: (409, "invalid-edit"),
    errors.FollowedError: (409, "followed"),
    errors.NewerFormatError: (409, "newer-format"),
    errors.DatabaseError: (502, "database-error"),
    errors.DatabaseUnavailableError: (503, "database-unavailable"),
    errors.UnknownOutcomeError: (503, "unknown-outcome"),
}


class Problem(BaseModel):
    """Why a request failed, and how to mend it."""

    type: str = Field(description="The kind of problem, such as urn:qpgraph:unknown-id.")
    title: str
    status: int
    detail: str
    field: str | None = Field(None, description="The parameter, header or field at fault.")
    problems: list[str] = Field([], description="The faults one by one, such as a file's bad lines.")
    suggestions: list[str] = Field([], description="Near matches of an unknown id.")
    links: list[str] = Field([], description="The links of a negative cycle.")
    total: float | None = Field(None, description="The cost of that cycle.")
    version: int | None = Field(None, description="The network's version, when another was asked for.")
    soonest_end: float | None = Field(
        None, description="When a refused booking could end; null with no path."
    )
    soonest_end_at: str | None = Field(None, description="That moment as a date, on a network with units.")


_EXTENSIONS = [name for name, field in Problem.model_fields.items() if not field.is_required()]


def problem_reply(error: Exception) -> Reply:
    """The reply for any error. One that no user can have caused is logged, and its text kept back."""
    if isinstance(error, QpgraphError):
        status, kind = next(_KINDS[base] for base in type(error).__mro__ if base in _KINDS)
        members = {name: getattr(error, name, None) for name in _EXTENSIONS}
        known = {name: value for name, value in members.items() if value not in (None, [])}
        if isinstance(error, NoCapacityError):
            end = None if error.soonest_end == math.inf else error.soonest_end
            known |= {"soonest_end": end, "soonest_end_at": error.soonest_end_at}
        return _reply(status, kind, error.message, [("Retry-After", "1")] if status == 503 else [], known)
    if isinstance(error, HTTPException):
        headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
        kind = error.name.lower().replace(" ", "-")
        return _reply(error.code or 500, kind, error.description or error.name, headers, {})
    log.error("A request failed.", exc_info=error)
    return _reply(
        500, "internal-error", "This is a fault in qpgraph. The service's log has the cause.", [], {}
    )


def _reply(status: int, kind: str, detail: str, headers: Headers, extensions: dict[str, object]) -> Reply:
    problem = {"type": f"urn:qpgraph:{kind}", "title": HTTPStatus(status).phrase, "status": status}
    # A message may quote text that is not valid Unicode, which orjson would refuse.
    body = json.dumps({**problem, "detail": detail, **extensions}, ensure_ascii=False)
    return Reply(status, [("Content-Type", MEDIA_TYPE), *headers], body.encode(errors="backslashreplace"))
