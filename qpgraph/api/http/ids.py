"""Lets the `{id}` that ends a path be any text. Routing sees the path decoded, where `%2F` is a slash."""

import re
from collections.abc import Iterable

from flask.sansio.app import App
from werkzeug.routing import BaseConverter

from qpgraph.api.http.route import Route


class _AnyText(BaseConverter):
    """Werkzeug's own `path` takes no line break, and no slash at the start."""

    regex, part_isolating = r"(?s:.+)", False
    weight = 50  # Tried before a plain part, which would take `a/` for `a`.


def route_any_id(app: App, routes: Iterable[Route]) -> None:
    """Widen the rules of those `routes`, already added to `app`, that end in an id."""
    app.url_map.converters["text"] = _AnyText
    for route in routes:
        if route.path.endswith("{id}"):
            rule = re.sub(r"{(\w+)}", r"<\1>", route.path.replace("{id}", "<text:id>"))
            app.add_url_rule(rule, route.handler.__name__, methods=[route.method])
