"""The OpenAPI document, made from the routes' own annotations."""

import inspect
import re
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict, create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from qpgraph.api import demo
from qpgraph.api.http import problems
from qpgraph.api.http.route import Route
from qpgraph.api.spec.documents import NetworkDocument

Json = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
_ABOUT = (
    "Which way should I send this much, right now? Every answer names the version that it is exact for. "
    "A bare number is in the network's units, and text such as `5 TB` is converted. Null stands for infinity."
)
_TEXT = {"type": "string", "minLength": 1}
_PATH_PART = {"in": "path", "required": True, "schema": _TEXT}
_NAME = _PATH_PART | {"name": "name", "example": demo.NAME, "schema": _TEXT | {"pattern": "^[^/]+$"}}
_HEADERS = {
    "conditional": ("If-Match", 'Refuse with 412 unless the network is at this version, as in 7 or "7".'),
    "replaces": ("If-None-Match", "With *, refuse with 412 if the network exists."),
    "repeatable": ("Idempotency-Key", "A repeat of the request with the same key gets the first result."),
}


class _AsWritten(GenerateJsonSchema):
    """Describes results as `json_reply` writes them."""

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        number = super().float_schema(schema)
        return number | {"type": ["number", "null"]} if self.mode == "serialization" else number

    def is_instance_schema(self, schema: core_schema.IsInstanceSchema) -> JsonSchemaValue:
        """The only such type is a matrix."""
        return {"type": "array", "items": {"type": "array", "items": {"type": ["number", "null"]}}}

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """A default of None means that the field was left out, not that it may be null."""
        described = super().default_schema(schema)
        return {key: value for key, value in described.items() if (key, value) != ("default", None)}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def document(routes: Sequence[Route]) -> Json:
    """The description of `routes`."""
    results: Json = {
        route.handler.__name__: (route.documented.get("creates", route.answer), ...)
        for route in routes
        if "gives" not in route.documented
    }
    answers = create_model("Answers_", __config__=ConfigDict(arbitrary_types_allowed=True), **results)
    taken: list[type[BaseModel]] = [
        problems.Problem,
        NetworkDocument,
        *(body for route in routes if (body := route.body or route.documented.get("takes"))),
    ]
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(model, "validation") for model in taken]
    schemas = models_json_schema(
        [*models, (answers, "serialization")], ref_template=_REFERENCE, schema_generator=_AsWritten
    )[1]["$defs"]
    answer_schemas, paths = schemas.pop(answers.__name__)["properties"], dict[str, Json]()
    for route in routes:
        operation = _operation(route, answer_schemas.get(route.handler.__name__))
        paths.setdefault(route.path, {})[route.method.lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "qpgraph", "version": "1", "description": _ABOUT},
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(route: Route, answer: Json | None) -> Json:
    summary, _, description = (inspect.getdoc(route.handler) or "").partition("\n\n")
    content = {"application/json": {"schema": answer}} if answer else {}
    content |= {media_type: {} for media_type in route.documented.get("gives", ())}
    operation = {
        "operationId": route.handler.__name__,
        "tags": route.documented["tags"],
        "summary": summary,
        "description": description,
        "parameters": _parameters(route),
        "responses": {
            "200": {"description": "The answer.", "content": content},
            **(
                {"201": {"description": "Created. Location says where it is.", "content": content}}
                if "creates" in route.documented
                else {}
            ),
            "default": {
                "description": "What is wrong.",
                "content": _holding(problems.Problem, problems.MEDIA_TYPE),
            },
        },
        "security": [] if route.right == "open" else [{"token": []}, {}],
    }
    if route.body:
        operation["requestBody"] = {"required": True, "content": _holding(route.body, "application/json")}
    elif "takes" in route.documented:
        file = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
        either = _holding(route.documented["takes"], "application/json") | file
        operation["requestBody"] = {"required": True, "content": either}
    elif "requestBody" in route.documented:
        operation["requestBody"] = route.documented["requestBody"]
    return operation


def _parameters(route: Route) -> list[Json]:
    query = route.query.model_json_schema(schema_generator=_AsWritten)
    parameters: list[Json] = [
        _NAME if part == "name" else _PATH_PART | {"name": part}
        for part in re.findall(r"{(\w+)}", route.path)
    ]
    for name, schema in query["properties"].items():
        about = {"required": name in query.get("required", ()), "description": schema.pop("description", "")}
        if "examples" in schema:
            about["example"] = schema.pop("examples")[0]
        parameters.append({"name": name, "in": "query", **about, "schema": _as_text(schema)})
    for flag, (name, text) in _HEADERS.items():
        if flag in route.documented:
            parameters.append(
                {"name": name, "in": "header", "description": text, "schema": {"type": "string"}}
            )
    return parameters


def _as_text(schema: Json) -> Json:
    """A schema for a query string, which has no null and in which an id or an amount is always text."""
    schema.update(schema.pop("anyOf", [{}])[0])
    if "items" in schema:
        return schema | {"items": _as_text(schema["items"])}
    return schema | {"type": "string"} if isinstance(schema.get("type"), list) else schema


def _holding(model: type[BaseModel], media_type: str) -> Json:
    return {media_type: {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}
