"""Who may ask: tokens, and the checks that keep foreign web pages out."""

import hmac
import ipaddress
import os
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, Self
from urllib.parse import urlsplit
from wsgiref.types import WSGIEnvironment

from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from qpgraph.network.errors import InputError
from qpgraph.network.values import shown

Right = Literal["open", "read", "write"]

_READS_ONLY = "qpgraph.reads_only"

NOT_HEADER_TEXT = (
    "has a character that is not printable ASCII, which an HTTP header cannot carry reliably. "
    "Use letters without accents, digits and punctuation."
)


def is_header_text(text: str) -> bool:
    """Whether every client sends this as the same bytes."""
    return text.isascii() and text.isprintable()


@dataclass(frozen=True, slots=True)
class Access:
    """With no token, whoever can connect may do anything. `hosts` are further names of this service."""

    token: bytes = field(default=b"", repr=False)
    read_token: bytes = field(default=b"", repr=False)
    hosts: frozenset[str] = frozenset()

    @classmethod
    def from_environment(cls) -> Self:
        """What QPGRAPH_TOKEN, QPGRAPH_READ_TOKEN and QPGRAPH_HOSTS say."""
        token, read_token, hosts = (
            os.environ.get(f"QPGRAPH_{name}", "").strip() for name in ("TOKEN", "READ_TOKEN", "HOSTS")
        )
        if token and token == read_token:
            raise InputError("QPGRAPH_READ_TOKEN is the same as QPGRAPH_TOKEN. Give each its own value.")
        for name, text in (("TOKEN", token), ("READ_TOKEN", read_token)):
            if not is_header_text(text):
                raise InputError(f"QPGRAPH_{name} {NOT_HEADER_TEXT}")
        names = frozenset(_host_name(host.strip()) for host in hosts.split(",")) - {""}
        return cls(token.encode(), read_token.encode(), names)

    @property
    def needs_token(self) -> bool:
        """Whether callers must show a token."""
        return bool(self.token or self.read_token)

    def check_address(self, host: str) -> None:
        """Refuse to listen beyond this machine without a token."""
        if not self.needs_token and not _is_loopback(host):
            raise InputError(
                f"Other machines can reach {shown(host)}, so it needs a token. Set QPGRAPH_TOKEN to a long "
                "random text, such as the output of `openssl rand -hex 32`, or leave out --host.",
                field="host",
            )

    def check_site(self, environ: WSGIEnvironment) -> None:
        """Refuse what a browser sends for another site, even one whose name has been pointed at us."""
        host = environ.get("HTTP_HOST", "localhost")
        if not (self.needs_token or _is_local_host(host) or _host_name(host) in self.hosts):
            raise Forbidden(
                f"The Host {shown(host)} is not this service. Use localhost, or add it to QPGRAPH_HOSTS."
            )
        # Another WSGI server may listen anywhere, and a program can send any Host.
        if not (self.needs_token or self.hosts or _is_local_caller(environ.get("REMOTE_ADDR", ""))):
            raise Forbidden(
                "With no token this service answers only its own machine. Set QPGRAPH_TOKEN or, behind a "
                "proxy that checks callers itself, QPGRAPH_HOSTS."
            )
        origin = environ.get("HTTP_ORIGIN")
        if origin is None:
            return
        site = origin.partition("://")[2]
        if site.lower() != host.lower() and _host_name(site) not in self.hosts:
            raise Forbidden(
                f"The Origin {shown(origin)} is another site, and pages there may not use this service. "
                "If it is this service's name behind a proxy, add it to QPGRAPH_HOSTS."
            )

    def check_token(self, environ: WSGIEnvironment, right: Right) -> None:
        """Refuse a caller who lacks `right`."""
        if right == "open" or not self.needs_token:
            return
        scheme, _, text = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
        given = text.strip(" \t").encode("latin-1", "replace") if scheme.lower() == "bearer" else b""
        if given and hmac.compare_digest(given, self.token):
            return
        if not (given and hmac.compare_digest(given, self.read_token)):
            fault = "is missing" if not given else "is wrong" if text.isascii() else "is not ASCII"
            raise Unauthorized(
                f"The token {fault}. Send the value of the service's "
                "QPGRAPH_TOKEN or QPGRAPH_READ_TOKEN as `Authorization: Bearer TOKEN`.",
                www_authenticate=WWWAuthenticate("bearer"),
            )
        environ[_READS_ONLY] = True
        if right == "write":
            require_write(environ)


def require_write(environ: WSGIEnvironment) -> None:
    """Refuse a caller whom `check_token` admitted only to read."""
    if environ.get(_READS_ONLY):
        raise Forbidden("This token can only read. A change needs the one in QPGRAPH_TOKEN.")


@lru_cache(64)
def _is_local_host(header: str) -> bool:
    return _is_loopback(_host_name(header))


@lru_cache(64)
def _is_local_caller(address: str) -> bool:
    try:
        return ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback
    except ValueError:  # A Unix socket.
        return True


def _host_name(authority: str) -> str:
    try:
        return urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
