"""The Flask application, and a short cut to its questions."""

import logging
import time
from collections.abc import Iterable
from functools import partial
from http import HTTPStatus
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Response, request
from werkzeug.exceptions import MethodNotAllowed, NotFound

from qpgraph.api.http.access import Access
from qpgraph.api.http.problems import problem_reply
from qpgraph.api.http.replies import Reply
from qpgraph.api.http.route import NETWORK, Route
from qpgraph.api.pages import pages
from qpgraph.api.routes import ROUTES, questions
from qpgraph.api.service import Service
from qpgraph.network.values import shown

log = logging.getLogger(__name__)

_SLOW_SECONDS = 1.0
_FOR_DATA = [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff")]
_STATUS_LINES = {status.value: f"{status.value} {status.phrase}" for status in HTTPStatus}
_NETWORKS = NETWORK.removesuffix("{name}")
_QUESTIONS = {route.path.rpartition("/")[2]: route for route in questions.routes}


class App(Flask):
    """The API, the web page and the reference."""

    def __init__(self, service: Service, access: Access) -> None:
        super().__init__("qpgraph", static_folder=None)
        self._service, self._access = service, access
        self.url_map.merge_slashes = self.url_map.strict_slashes = False
        for route in ROUTES:
            rule = route.path.replace("{name}", "<name>")
            self.add_url_rule(
                rule, route.handler.__name__, partial(self._view, route), methods=[route.method]
            )
        self.before_request_funcs[pages.name] = [lambda: access.check_site(request.environ)]
        self.register_blueprint(pages)
        self.register_error_handler(Exception, _outside_a_route)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Flask's request and response objects cost as much as a question does, so questions go without."""
        path = environ["PATH_INFO"]
        if path.startswith(_NETWORKS) and path.isascii() and environ["REQUEST_METHOD"] == "GET":
            name, _, question = path.removeprefix(_NETWORKS).partition("/")
            if name and (route := _QUESTIONS.get(question)):
                status, headers, body = self._reply(route, environ, name)
                start_response(_STATUS_LINES[status], headers)
                return [body]
        return self.wsgi_app(environ, start_response)

    def _view(self, route: Route, name: str = "") -> Response:
        return _response(self._reply(route, request.environ, name))

    def _reply(self, route: Route, environ: WSGIEnvironment, name: str) -> Reply:
        """Admit a request, answer it, and keep count."""
        started, metrics = time.perf_counter(), self._service.metrics
        metrics.under_way.append(route)
        try:
            self._access.check_site(environ)
            self._access.check_token(environ, route.right)
            reply = route.answer_to(self._service, environ, name)
        except Exception as error:
            reply = problem_reply(error)
        finally:
            metrics.under_way.pop()
        seconds = time.perf_counter() - started
        metrics.request_seconds(route.method, route.path, reply.status).observe(seconds)
        notable = route.right == "write" or reply.status in (401, 403) or seconds > _SLOW_SECONDS
        if log.isEnabledFor(level := logging.INFO if notable else logging.DEBUG):
            # Of the caller's text only the name is logged, and quoted: no token, and no forged line.
            caller, path = environ.get("REMOTE_ADDR"), route.path.format(name=shown(name))
            log.log(level, "%s %s %s %d in %.1f ms", caller, route.method, path, reply.status, 1e3 * seconds)
        reply.headers.extend(_FOR_DATA)
        return reply


def _response(reply: Reply) -> Response:
    return Response(reply.body, reply.status, reply.headers)


def _outside_a_route(error: Exception) -> Response:
    if isinstance(error, NotFound):
        error.description = f"There is nothing at {shown(request.path)}. /docs lists the routes."
    elif isinstance(error, MethodNotAllowed):
        methods = ", ".join(sorted(error.valid_methods or ()))
        error.description = f"{shown(request.path)} does not take {request.method}. Use one of {methods}."
    return _response(problem_reply(error))
