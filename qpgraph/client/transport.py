"""Requests to one service. No redirect is followed and no proxy used, so the token goes nowhere else."""

import os
import random
import time
from collections.abc import Mapping
from contextlib import suppress
from io import BytesIO
from typing import Any
from urllib.parse import urlsplit

import orjson
import urllib3
from urllib3.exceptions import ConnectTimeoutError, HTTPError, InvalidHeader, ReadTimeoutError, SSLError

from qpgraph.client.encoding import content_of, query_string
from qpgraph.client.errors import ServiceError, error_of
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.values import to_amount, to_count

DEFAULT_URL = "http://127.0.0.1:8000"

Answer = dict[str, Any]
"""An answer as the service's JSON has it, with None for infinity."""

_CONNECT_SECONDS = 10.0
_LONGEST_PAUSE = 60.0
_KEPT_CONNECTIONS = 32
_PASSING = (429, 502, 503, 504)
"""The statuses after which the same request may well succeed."""


class Transport:
    """Keeps connections alive, and repeats what is safe to repeat. Threads may share it."""

    def __init__(self, url: str, token: str | None, timeout: float | None, retries: int) -> None:
        self.url, self._root = _checked_url(url)
        self._headers = {"Authorization": f"Bearer {header_text(token, 'token')}"} if token else {}
        self._timeout = None if timeout is None else to_amount(timeout, "timeout")
        if self._timeout == 0:
            raise InputError("timeout must be above 0, or None to wait for ever.", field="timeout")
        self._retries = to_count(retries, "retries")
        self._has_answered = False
        self._pools: dict[int, urllib3.HTTPConnectionPool] = {}

    def close(self) -> None:
        """Close the connections. A later request opens another."""
        if pool := self._pools.pop(os.getpid(), None):
            pool.close()

    def call(self, method: str, path: str, **request: Any) -> Answer:
        """As `fetch`, for a reply in JSON."""
        content = self.fetch(method, path, **request).data
        with suppress(ValueError):
            if isinstance(answer := orjson.loads(content), dict):
                return answer
        raise self.not_qpgraph()

    def not_qpgraph(self) -> ServiceError:
        """The error for a reply that makes no sense."""
        return ServiceError(f"What answers at {self.url} is not qpgraph.", kind="not-qpgraph")

    def fetch(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, object] | None = None,
        body: object = None,
        if_match: int | None = None,
        idempotency_key: str | None = None,
        reads: bool = False,
        work_seconds: float = 0,
    ) -> urllib3.BaseHTTPResponse:
        """The reply to a request below /v1/networks.

        A GET, or a POST that only `reads`, is repeated after a passing failure. A write is repeated only with
        an `idempotency_key`, or if it is certain not to have begun. `work_seconds` add to the timeout.
        """
        headers, content, reads = dict(self._headers), b"", reads or method == "GET"
        if body is not None:
            content, headers["Content-Type"] = content_of(body)
            headers["Content-Length"] = str(len(content))
        if if_match is not None:
            headers["If-Match"] = f'"{to_count(if_match, "if_match")}"'
        if idempotency_key is not None:
            headers["Idempotency-Key"] = header_text(idempotency_key, "idempotency_key")
        target = f"{self._root}/v1/networks{path}?{query_string(query or {})}".removesuffix("?")
        repeatable, in_doubt, tries = reads or bool(idempotency_key), False, 0
        while True:
            pause = min(0.1 * 2 ** min(tries, 4), 1.0)
            try:
                reply = self._exchange(method, target, content, headers, work_seconds)
                if reply.status < 300:
                    return reply
                pause = _retry_after(reply) or pause
                raise error_of(self.url, reply.status, reply.data)
            except ServiceError as error:
                in_doubt |= not reads and _may_have_committed(error)
                if tries >= self._retries or pause > _LONGEST_PAUSE or not self._repeats(error, repeatable):
                    if in_doubt:
                        raise _unknown_outcome(error, idempotency_key) from None
                    raise
            time.sleep(pause * random.uniform(1, 2))  # Callers that were refused together come back apart.
            tries += 1

    def _repeats(self, error: ServiceError, repeatable: bool) -> bool:
        if error.kind == "unreachable":  # Either it is restarting, or the URL is wrong.
            return self._has_answered
        passing = error.kind == "lost-contact" or (
            error.status in _PASSING and error.kind != "database-error"
        )
        return error.kind == "busy" or (repeatable and passing)

    def _exchange(
        self, method: str, target: str, content: bytes, headers: dict[str, str], work_seconds: float
    ) -> urllib3.BaseHTTPResponse:
        patience = self._timeout and self._timeout + work_seconds
        # A large body goes in blocks, so that the timeout is for a stall and not for all of it.
        body = BytesIO(content) if len(content) > 1 << 16 else content or None
        timeout = urllib3.Timeout(
            connect=min(self._timeout or _CONNECT_SECONDS, _CONNECT_SECONDS), read=patience
        )
        try:
            reply = self._pool().urlopen(
                method, target, body, headers, retries=False, redirect=False, timeout=timeout
            )
        except ConnectTimeoutError as error:  # A refused connection and an unknown host are among these.
            reason = getattr(error.__cause__, "strerror", None) or error.__cause__
            raise ServiceError(f"No service answers at {self.url} ({reason}).", kind="unreachable") from None
        except ReadTimeoutError:
            raise ServiceError(f"{self.url} did not answer in time.", kind="timeout") from None
        except HTTPError as error:
            if isinstance(error, SSLError) and _in_handshake(error):
                raise ServiceError(
                    f"No service answers at {self.url} ({error}).", kind="unreachable"
                ) from None
            raise ServiceError(
                f"Lost contact with {self.url}: {error.args[-1]}.", kind="lost-contact"
            ) from None
        self._has_answered = True
        return reply

    def _pool(self) -> urllib3.HTTPConnectionPool:
        """A forked process has its own, or it would read the replies that are meant for its parent."""
        if (pool := self._pools.get(process := os.getpid())) is None:
            pool = self._pools[process] = urllib3.connection_from_url(self.url, maxsize=_KEPT_CONNECTIONS)
        return pool


def header_text(text: object, field: str) -> str:
    """`text`, if a header can carry it. The message does not quote it, since it may be a secret."""
    if not (isinstance(text, str) and text.isascii() and text.strip().isprintable()):
        raise InputError(
            f"{field} must be text in printable ASCII, since HTTP can carry no other. "
            "Check how it was copied.",
            field=field,
        )
    return text.strip()


def _checked_url(url: str) -> tuple[str, str]:
    """The URL, and the path under which the service is mounted."""
    with suppress(ValueError, AttributeError, TypeError):
        address = urlsplit(url := url.rstrip("/"))
        urllib3.util.parse_url(url)
        is_http = address.scheme in ("http", "https") and address.hostname and address.port != 0
        if is_http and url.isascii() and not {*url} & {*"@?#"}:
            return url, address.path
    raise InputError(f"The service's URL must look like {DEFAULT_URL}, with no token in it.", field="url")


def _retry_after(reply: urllib3.BaseHTTPResponse) -> float | None:
    with suppress(InvalidHeader):
        return urllib3.Retry().get_retry_after(reply)
    return None


def _in_handshake(error: SSLError) -> bool:
    return getattr(error.args[0], "reason", None) in ("CERTIFICATE_VERIFY_FAILED", "WRONG_VERSION_NUMBER")


def _may_have_committed(error: ServiceError) -> bool:
    """A gateway's 5xx tells nothing of what the service behind it did."""
    from_gateway = error.kind == "not-qpgraph" and (error.status or 0) >= 500
    return from_gateway or error.kind in ("lost-contact", "timeout", "unknown-outcome")


def _unknown_outcome(last: ServiceError, key: str | None) -> QpgraphError:
    message = f"{last.message} The write may or may not have been committed."
    error = ServiceError(message, kind="unknown-outcome", status=last.status)
    error.idempotency_key = key
    return error
