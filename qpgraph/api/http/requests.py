"""Parses a request's query string and JSON body, and says what is wrong with them."""

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar, get_args
from urllib.parse import unquote_to_bytes

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, from_json

from qpgraph.formats.archives import unpack
from qpgraph.formats.documents import nesting_of
from qpgraph.network.errors import InputError
from qpgraph.network.values import shown
from qpgraph.sync import Limits

Schema = TypeVar("Schema", bound=BaseModel)

_MOST_LISTED = 20


def query_values(query: str, repeatable: Collection[str]) -> dict[str, Any]:
    """The parameters of a query string. Those that are `repeatable` come as lists."""
    values: dict[str, Any] = {}
    is_plain = query.isascii() and "%" not in query and "+" not in query
    for pair in filter(None, query.split("&")):
        name, _, value = pair.partition("=")
        if not is_plain:
            name, value = _decoded(name), _decoded(value)
        if name in repeatable:
            values.setdefault(name, []).append(value)
        elif name in values:
            raise InputError(f"{name} is given twice. Give it once.", field=name)
        else:
            values[name] = value
    return values


def _decoded(text: str) -> str:
    try:
        return unquote_to_bytes(text.replace("+", " ").encode("latin-1")).decode()
    except UnicodeError:
        raise InputError(f"{shown(text)} in the query is not UTF-8. Percent-encode it as UTF-8.") from None


def json_of(body: bytes, limits: Limits) -> object:
    """The body as JSON."""
    content = unpack(body, limits.upload_bytes).removeprefix(b"\xef\xbb\xbf")
    if not content:
        raise InputError("The body is empty. Send JSON as /docs describes.", field="body")
    limits.check("nesting", nesting_of(content), field="body")
    try:
        return from_json(content, allow_inf_nan=False)
    except ValueError as error:
        raise InputError(f"The body is not valid JSON: {error}.", field="body") from None


def checked(schema: type[Schema], values: object, noun: str) -> Schema:
    """`values` as `schema` wants them. Messages call its members by `noun`."""
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        # A misspelt name explains the missing one, so it goes first.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")[:_MOST_LISTED]
        if isinstance(own := faults[0].get("ctx", {}).get("error"), InputError):
            raise own from None
        lines = [_described(fault, schema, noun) for fault in faults]
        raise InputError(lines[0], field=_field(faults[0]), problems=lines if lines[1:] else ()) from None


def _described(fault: ErrorDetails, schema: type[BaseModel], noun: str) -> str:
    field, fields = _field(fault), _holder(schema, fault["loc"]).model_fields
    match fault["type"]:
        case "missing":
            return f"{field} is missing. Give it: {fields[str(fault['loc'][-1])].description}"
        case "extra_forbidden":
            near = get_close_matches(str(fault["loc"][-1])[:100].lower(), fields, 1)
            hint = f"Did you mean {near[0]}?" if near else f"This takes {', '.join(fields) or 'none'}."
            return f"There is no {noun} {shown(field)}. {hint}"
        case "model_type":
            return f"{field} must be a JSON object, not {shown(fault['input'])}."
    wanted = re.sub(r"^\w+ should|, unable to .*", "", fault["msg"]).strip()
    return f"{field} must {wanted}, not {shown(fault['input'])}."


def _field(fault: ErrorDetails) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
    return "".join(steps).removeprefix(".") or "body"


def _holder(schema: type[BaseModel], place: tuple[int | str, ...]) -> type[BaseModel]:
    """The schema that has the last step of `place` as a member."""
    for step in place[:-1]:
        if step in schema.model_fields:
            schema = next(_schemas_in(schema.model_fields[str(step)].annotation), schema)
    return schema


def _schemas_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _schemas_in(argument)
