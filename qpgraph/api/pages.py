"""What a browser loads: the web page, and the reference with its OpenAPI document."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import orjson
from flask import Blueprint, Response, send_from_directory

from qpgraph.api.routes import ROUTES
from qpgraph.api.spec import openapi
from qpgraph.store import statements

pages = Blueprint("pages", __name__)

_WEB = Path(__file__).parents[1] / "web"
_REFERENCE = Path(__file__).with_name("reference")
_SWAGGER_UI = Path(str(files("flask_swagger_ui") / "dist"))
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; font-src 'self'; "
    "worker-src 'self'; img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'"
)


@pages.get("/")
@pages.get("/static/<path:file>")
def web(file: str = "index.html") -> Response:
    return send_from_directory(_WEB, file)


@pages.get("/static/cypher/<file>")
def inspection(file: str) -> Response:
    return send_from_directory(statements.FOLDER / "inspect", file, mimetype="text/plain")


@pages.get("/docs")
@pages.get("/docs/<file>")
def reference(file: str = "index.html") -> Response:
    return send_from_directory(_SWAGGER_UI if file.startswith("swagger-ui") else _REFERENCE, file)


@pages.get("/openapi.json")
def description() -> Response:
    return Response(_document(), mimetype="application/json")


@pages.after_request
def confine(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Referrer-Policy"] = "same-origin"
    return response


@cache
def _document() -> bytes:
    return orjson.dumps(openapi.document(ROUTES))
