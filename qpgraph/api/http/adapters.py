"""Remembers how paths were routed. Flask would work that out for each request, in a tenth of its time."""

from collections.abc import Callable, Hashable
from typing import Any

from flask import Request
from werkzeug.exceptions import HTTPException
from werkzeug.routing import MapAdapter

_MOST_KEPT = 256


class Adapters:
    """The URL adapters of recent requests. That is safe, since Flask takes no rule once it has answered.

    `create` is Flask's own way to make one.
    """

    def __init__(self, create: Callable[[Request], MapAdapter | None]) -> None:
        self._create = create
        self._kept: dict[Hashable, MapAdapter] = {}

    def of(self, request: Request) -> MapAdapter | None:
        """An adapter that has matched the request already, unless no rule does."""
        host = request.environ.get("HTTP_HOST") or request.server
        key = request.scheme, host, request.root_path, request.path, request.method
        if adapter := self._kept.get(key):
            return adapter
        if adapter := self._create(request):
            try:
                adapter = _Matched(adapter)
            except HTTPException:
                return adapter
            if len(self._kept) >= _MOST_KEPT:
                self._kept.clear()
            self._kept[key] = adapter
        return adapter


class _Matched(MapAdapter):
    def __init__(self, bound: MapAdapter) -> None:
        self._rule, self._values = bound.match(return_rule=True)
        place = bound.server_name, bound.script_name, bound.subdomain, bound.url_scheme, bound.path_info
        super().__init__(bound.map, *place, bound.default_method)

    def match(self, *arguments: Any, **options: Any) -> Any:
        if arguments or options != {"return_rule": True}:
            return super().match(*arguments, **options)
        return self._rule, dict(self._values)  # A hook may change them.
