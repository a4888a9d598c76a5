"""Arguments as a request carries them. They are checked by the service, which runs the library's checks."""

import json
import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import asdict
from datetime import datetime
from numbers import Integral, Real
from typing import Any
from urllib.parse import urlencode

from urllib3 import encode_multipart_formdata

from qpgraph.network.errors import InputError
from qpgraph.network.units import Units
from qpgraph.network.values import shown


class Files(dict[str, bytes]):
    """A request's body as files, by the name of their part."""


def plain(value: Any, field: str) -> Any:
    """`value` in the types of JSON. Infinity and NaN go as text, since null means "unlimited" or "unset"."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, Units):
        return asdict(value)
    if isinstance(value, Mapping):
        return {str(name): plain(each, f"{field}.{name}".lstrip(".")) for name, each in value.items()}
    if type(value).__name__ == "bool":  # NumPy's, which is not imported just for this.
        return bool(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        items = sorted(value, key=str) if isinstance(value, Set) else value
        return [plain(each, f"{field}[{at}]") for at, each in enumerate(items)]
    raise InputError(f"{field} must be text or a number, not {shown(value)}.", field=field)


def listed(values: Any) -> list[Any]:
    """The items of a collection, or a single value as a list of one."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]


def query_string(query: Mapping[str, object]) -> str:
    """A list is a repeated parameter, and None is left out."""
    given = {name: value for name, value in plain(query, "").items() if value is not None}
    return urlencode(given, doseq=True, errors="surrogateescape")


def content_of(body: object) -> tuple[bytes, str]:
    """A body's bytes and media type. It is `Files`, or else is sent as JSON."""
    if not isinstance(body, Files):
        return json.dumps(plain(body, "")).encode(), "application/json"
    if len(body) == 1:
        return body["file"], "application/octet-stream"
    return encode_multipart_formdata({name: (name, content) for name, content in body.items()})
