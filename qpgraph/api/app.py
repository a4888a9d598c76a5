"""The Flask application."""

import logging
import time
from functools import partial
from wsgiref.types import WSGIEnvironment

from flask import Flask, Response, request
from werkzeug.exceptions import MethodNotAllowed, NotFound

from qpgraph.api.access import Access
from qpgraph.api.pages import pages
from qpgraph.api.problems import problem_reply
from qpgraph.api.replies import Reply
from qpgraph.api.routes import ROUTES
from qpgraph.api.routing import Route
from qpgraph.api.service import Service
from qpgraph.network.values import shown

log = logging.getLogger(__name__)

_SLOW_SECONDS = 1.0
_FOR_DATA = [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff")]


def create_app(service: Service, access: Access) -> Flask:
    """The API, the web page and the reference."""
    app = Flask("qpgraph", static_folder=None)
    app.url_map.merge_slashes = app.url_map.strict_slashes = False

    def view(route: Route, name: str = "") -> Response:
        return _response(respond(route, service, access, request.environ, name))

    for route in ROUTES:
        rule = route.path.replace("{name}", "<name>")
        app.add_url_rule(rule, route.handler.__name__, partial(view, route), methods=[route.method])
    app.before_request_funcs[pages.name] = [lambda: access.check_site(request.environ)]
    app.register_blueprint(pages)
    app.register_error_handler(Exception, lambda error: _response(problem_reply(_explained(error))))
    return app


def respond(route: Route, service: Service, access: Access, environ: WSGIEnvironment, name: str) -> Reply:
    """Admit a request, answer it, and keep count."""
    started = time.perf_counter()
    try:
        access.check_site(environ)
        access.check_token(environ, route.right)
        reply = route.answer_to(service, environ, name)
    except Exception as error:
        reply = problem_reply(error)
    seconds = time.perf_counter() - started
    service.metrics.request_seconds(route.method, route.path, reply.status).observe(seconds)
    notable = route.right == "write" or reply.status in (401, 403) or seconds > _SLOW_SECONDS
    if log.isEnabledFor(level := logging.INFO if notable else logging.DEBUG):
        # Of the caller's text only the name is logged, and quoted: no token, and no forged line.
        path = route.path.format(name=shown(name))
        caller = environ.get("REMOTE_ADDR")
        log.log(level, "%s %s %s %d in %.1f ms", caller, route.method, path, reply.status, 1e3 * seconds)
    reply.headers.extend(_FOR_DATA)
    return reply


def _response(reply: Reply) -> Response:
    return Response(reply.body, reply.status, reply.headers)


def _explained(error: Exception) -> Exception:
    if isinstance(error, NotFound):
        error.description = f"There is nothing at {shown(request.path)}. /docs lists the routes."
    elif isinstance(error, MethodNotAllowed):
        methods = ", ".join(sorted(error.valid_methods or ()))
        error.description = f"{shown(request.path)} does not take {request.method}. Use one of {methods}."
    return error
