"""What a browser loads: the web page, and the reference with its OpenAPI document."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import orjson
from flask import Blueprint, Response, redirect, request, send_from_directory
from werkzeug import Response as BaseResponse

from qpgraph.api.http.call import root_of
from qpgraph.api.routes import ROUTES
from qpgraph.api.spec import openapi
from qpgraph.store import statements

pages = Blueprint("pages", __name__)

_WEB = Path(__file__).parents[1] / "web"
_REFERENCE = Path(__file__).with_name("reference")
_SWAGGER_UI = Path(str(files("flask_swagger_ui") / "dist"))
# Python would ask the registry on Windows, where another program may have made .js text/plain.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; font-src 'self'; "
    "worker-src 'self'; img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'"
)


@pages.get("/")
def page() -> BaseResponse:
    # The page's links are relative, so that they hold under any prefix. They need its closing slash.
    if not request.environ.get("PATH_INFO"):
        return redirect(f"{root_of(request)}/", 308)
    return web("index.html")


@pages.get("/static/<path:file>")
def web(file: str) -> Response:
    return _static(_WEB, file)


@pages.get("/static/cypher/<file>")
def inspection(file: str) -> Response:
    return send_from_directory(statements.FOLDER / "inspect", file, mimetype="text/plain")


@pages.get("/docs")
def reference() -> Response:
    html = (_REFERENCE / "index.html").read_text(encoding="utf-8")
    # Its links are relative to /docs/, and /docs is a level above that.
    if not request.path.endswith("/"):
        html = html.replace('"./', '"docs/')
    return Response(html, mimetype="text/html")


@pages.get("/docs/<file>")
def reference_file(file: str) -> Response:
    return _static(_SWAGGER_UI if file.startswith("swagger-ui") else _REFERENCE, file)


@pages.get("/openapi.json")
def description() -> Response:
    return Response(
        orjson.dumps(_document() | {"servers": [{"url": root_of(request) or "/"}]}),
        mimetype="application/json",
    )


@pages.after_request
def confine(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Referrer-Policy"] = "same-origin"
    return response


def _static(folder: Path, file: str) -> Response:
    return send_from_directory(folder, file, mimetype=_MEDIA_TYPES.get(Path(file).suffix))


@cache
def _document() -> dict[str, Any]:
    return openapi.document(ROUTES)
