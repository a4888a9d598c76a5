"""What a route's handler knows of its request."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import quote

from flask import Request
from pydantic import BaseModel

from qpgraph.api.http.access import NOT_HEADER_TEXT, is_header_text
from qpgraph.api.http.replies import Reply, json_reply
from qpgraph.api.http.shares import SHARES, Share, Slow
from qpgraph.network.errors import InputError
from qpgraph.network.network import Network
from qpgraph.network.values import shown
from qpgraph.sync import Catalog
from qpgraph.sync.stored import StoredPaths

Answer = TypeVar("Answer")

_ENTITY_TAG = re.compile(r'\s*(?:W/)?("?)([0-9]{1,18})\1\s*')


def root_of(request: Request) -> str:
    """The path prefix under which the app is mounted, with no closing slash."""
    return quote(request.root_path)


@dataclass(slots=True)
class Call:
    """One request. `parts` are the variable parts of its path, such as `name`."""

    catalog: Catalog
    stored: StoredPaths
    request: Request
    parts: dict[str, str]
    was_slow: bool = False

    @property
    def name(self) -> str:
        """The name of the network asked about."""
        return self.parts["name"]

    @property
    def network(self) -> Network:
        """The network asked about. It has reached the request's `min_version`."""
        return self.catalog.get(self.parts["name"])

    @property
    def idempotency_key(self) -> str | None:
        """What marks a repeat of this request."""
        key = self.request.headers.get("Idempotency-Key")
        if key and not is_header_text(key):
            raise InputError(f"The Idempotency-Key {NOT_HEADER_TEXT}", field="Idempotency-Key")
        return key

    @property
    def if_match(self) -> int | None:
        """The version that the network must have. Of several, it is the one that it has now."""
        header = self.request.headers.get("If-Match")
        if header is None:
            return None
        exists = self.name in self.catalog.names()
        if header.strip() == "*":
            return None if exists else 1
        tags = [_ENTITY_TAG.fullmatch(tag) for tag in header.split(",")]
        versions = [int(tag[2]) for tag in tags if tag]
        if len(versions) < len(tags):
            raise InputError(
                f'If-Match must be a version such as 7 or "7", not {shown(header)}.', field="If-Match"
            )
        present = self.network.version if exists else None
        return present if present in versions else max(versions)

    @property
    def only_new(self) -> bool:
        """Whether the request may only create, and not replace."""
        header = self.request.headers.get("If-None-Match")
        if header is not None and header.strip() != "*":
            raise InputError(
                f"If-None-Match must be *, not {shown(header)}. To name a version, use If-Match.",
                field="If-None-Match",
            )
        return header is not None

    @contextmanager
    def slow(self, kind: Slow, *, when: bool = True) -> Iterator[None]:
        """Count the block against a share of the threads, though its route is otherwise cheap."""
        if not when:
            yield
            return
        self.was_slow = True
        share: Share = self.request.environ[SHARES][kind]
        with share.admitted(self.request.environ), share.turn(often_quick=True):
            yield

    def ask(self, question: Callable[..., Answer], query: BaseModel) -> Answer:
        """The answer to a question with constraints. With `via` or `max_hops` it can take seconds."""
        arguments = vars(query)
        if not arguments["via"] and arguments["max_hops"] is None:
            return question(**arguments)
        with self.slow("solver"):
            return question(**arguments)

    def created(self, answer: object, *below: str) -> Reply:
        """A 201 whose Location is the network, or what these segments of a path name below it."""
        path = "/".join(quote(segment, safe="") for segment in (self.name, *below))
        reply = json_reply(answer, 201)
        reply.headers.append(("Location", f"{root_of(self.request)}/v1/networks/{path}"))
        return reply
