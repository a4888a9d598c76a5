"""The Flask application."""

import logging
import re
import time
from collections.abc import Callable, Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Request, Response, request
from flask.sessions import NullSession, SecureCookieSessionInterface
from werkzeug.exceptions import MethodNotAllowed, NotFound
from werkzeug.routing import BaseConverter, MapAdapter

from qpgraph.api.http.access import Access
from qpgraph.api.http.adapters import Adapters
from qpgraph.api.http.bodies import guard_body
from qpgraph.api.http.call import root_of
from qpgraph.api.http.problems import problem_reply
from qpgraph.api.http.replies import Reply, response_of
from qpgraph.api.http.route import Route
from qpgraph.api.pages import pages
from qpgraph.api.routes import ROUTES
from qpgraph.api.service import Service
from qpgraph.network.values import shown

log = logging.getLogger(__name__)

_API = "/v1/"
_SLOW_SECONDS = 1.0
_FOR_DATA = [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff")]


class _AnyText(BaseConverter):
    """An id may be any text, and routing sees `%2F` as a slash. Werkzeug's own `path` takes no line break."""

    regex, part_isolating = r"(?s:.+)", False


class _Sessions(SecureCookieSessionInterface):
    """With no secret key a request gets a null session. That cannot be written to, so one serves all."""

    _null = NullSession()

    def make_null_session(self, app: Flask) -> NullSession:
        return self._null

    def is_null_session(self, obj: object) -> bool:
        return obj is self._null


class App(Flask):
    """The API, the web page and the reference."""

    session_interface = _Sessions()

    def __init__(self, service: Service, access: Access) -> None:
        super().__init__("qpgraph", static_folder=None)
        self._service, self._access = service, access
        self.url_map.merge_slashes = self.url_map.strict_slashes = False
        self.url_map.converters["text"] = _AnyText
        for route in ROUTES:
            rule = re.sub(r"{(\w+)}", r"<\1>", route.path.replace("{id}", "<text:id>"))
            self.add_url_rule(rule, route.handler.__name__, self._view(route), methods=[route.method])
        self._views = tuple(self.view_functions.values())
        self._adapters = Adapters(super().create_url_adapter)
        self.before_request_funcs[pages.name] = [lambda: access.check_site(request.environ)]
        self.register_blueprint(pages)
        self.register_error_handler(Exception, _outside_a_route)

    def close(self) -> None:
        """Stop answering, and let go of the database."""
        self._service.close()

    def wsgi_app(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        guard_body(environ, self._service.limits)
        return super().wsgi_app(environ, start_response)

    def create_url_adapter(self, request: Request | None) -> MapAdapter | None:
        if request and request.path.startswith(_API) and self.config["TRUSTED_HOSTS"] is None:
            return self._adapters.of(request)
        return super().create_url_adapter(request)

    def ensure_sync(self, func: Callable[..., Any]) -> Callable[..., Any]:
        return func if func in self._views else super().ensure_sync(func)

    def _view(self, route: Route) -> Callable[..., Response]:
        # Each use of the proxy `request` would look the request up again.
        return lambda **parts: response_of(self._reply(route, request.environ["werkzeug.request"], parts))

    def _reply(self, route: Route, request: Request, parts: dict[str, str]) -> Reply:
        """Admit a request, answer it, and keep count."""
        started, metrics, environ = time.perf_counter(), self._service.metrics, request.environ
        metrics.under_way.append(route)
        try:
            self._access.check_site(environ)
            self._access.check_token(environ, route.right)
            reply = route.answer_to(self._service, request, parts)
        except Exception as error:
            reply = problem_reply(error)
        finally:
            metrics.under_way.pop()
        seconds = time.perf_counter() - started
        metrics.request_seconds(route.method, route.path, reply.status).observe(seconds)
        notable = route.right == "write" or reply.status in (401, 403) or seconds > _SLOW_SECONDS
        if log.isEnabledFor(level := logging.INFO if notable else logging.DEBUG):
            # Of the caller's text only the path is logged, and quoted: no token, and no forged line.
            path = route.path.format_map({name: shown(text) for name, text in parts.items()})
            caller = environ.get("REMOTE_ADDR")
            log.log(level, "%s %s %s %d in %.1f ms", caller, route.method, path, reply.status, 1e3 * seconds)
        reply.headers.extend(_FOR_DATA)
        return reply


def _outside_a_route(error: Exception) -> Response:
    path = shown(request.root_path + request.path)
    if isinstance(error, NotFound):
        error.description = f"There is nothing at {path}. {root_of(request)}/docs lists the routes."
    elif isinstance(error, MethodNotAllowed):
        methods = ", ".join(sorted(error.valid_methods or ()))
        error.description = f"{path} does not take {request.method}. Use one of {methods}."
    return response_of(problem_reply(error))
