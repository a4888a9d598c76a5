"""Describes the public interface of whichever qpgraph is on the path, so that two can be compared.

Each function, class, command and route `has` some names, and `needs` those that a caller must give.
"""

import dataclasses
import inspect
from typing import get_args, get_type_hints, is_typeddict

import click

import qpgraph
from qpgraph.cli import main
from qpgraph.network.intake import ReadOptions


def python_surface():
    surface, classes = {"qpgraph": _part(qpgraph.__all__)}, []

    def visit(name, function):
        surface[name] = _parameters(function)
        classes.extend(_our_classes(function.__annotations__.get("return")))

    for name in qpgraph.__all__:
        if inspect.isfunction(value := getattr(qpgraph, name)):
            visit(name, value)
        classes += _our_classes(value)
    while classes:
        if (cls := classes.pop()).__name__ in surface:
            continue
        fields = get_type_hints(cls) if dataclasses.is_dataclass(cls) else {}
        names = [name for name in {*dir(cls), *fields} - {*dir(Exception)} if not name.startswith("_")]
        bases = [f"is {base.__name__}" for base in cls.__mro__[1:-1] if issubclass(cls, Exception)]
        if bases and inspect.isfunction(cls.__init__):
            names += list(inspect.signature(cls).parameters)
        surface[cls.__name__] = _part(names + bases)
        for name in names:
            classes += _our_classes(fields.get(name))
            if inspect.isroutine(method := getattr(cls, name, None)) and hasattr(method, "__annotations__"):
                visit(f"{cls.__name__}.{name}", method)
    return surface


def command_surface(command=main, name="qpgraph"):
    has, needs, context = [], [], click.Context(command)
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        flags = parameter.opts + parameter.secondary_opts
        names = [f"argument {arguments.index(parameter)}"] if parameter in arguments else flags
        has += names + [f"{names[0]}={choice}" for choice in getattr(parameter.type, "choices", ())]
        needs += names[:1] * parameter.required
    surface = {f"$ {name}": _part(has, needs)}
    for child in command.list_commands(context) if isinstance(command, click.Group) else ():
        surface |= command_surface(command.get_command(context, child), f"{name} {child}")
    return surface


def route_surface(openapi):
    def fields(schema, at, seen=()):
        if (name := schema.get("$ref", "").rpartition("/")[2]) and name not in seen:
            yield from fields(openapi["components"]["schemas"][name], at, (*seen, name))
        for key, inner in schema.get("properties", {}).items():
            yield f"{at}.{key}"
            yield from fields(inner, f"{at}.{key}", seen)
        for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")):
            yield from fields(inner, at, seen) if inner else ()

    surface = {}
    for path, methods in openapi["paths"].items():
        for method, operation in methods.items():
            parameters = {f"{p['in']}.{p['name']}": p.get("required") for p in operation["parameters"]}
            has = list(parameters)
            for at, message in (
                ("body", operation.get("requestBody")),
                ("reply", operation["responses"]["200"]),
            ):
                for media_type, content in (message or {}).get("content", {}).items():
                    has += [f"{at} {media_type}", *fields(content.get("schema", {}), at)]
            surface[f"{method.upper()} {path}"] = _part(has, filter(parameters.get, parameters))
    return surface


def _parameters(function):
    has, needs = [], []
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            typed = [hint for hint in get_args(parameter.annotation) if is_typeddict(hint)]
            has += (typed[0] if typed else ReadOptions).__annotations__
            continue
        has += [name] + [f"{name} at {position}"] * (parameter.kind is not parameter.KEYWORD_ONLY)
        if parameter.default is parameter.empty:
            needs.append(name)
        elif parameter.default:
            has.append(f"{name}={parameter.default}")
    return _part(has, needs)


def _our_classes(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("qpgraph"):
        return [hint]
    return [cls for inner in get_args(hint) for cls in _our_classes(inner)]


def _part(has, needs=()):
    return {"has": sorted(set(has)), "needs": sorted(needs)}
