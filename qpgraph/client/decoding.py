"""Answers as the library's result types, which say how: each field is converted by its annotation."""

import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from qpgraph.client.transport import Answer

Result = TypeVar("Result")
Decoder = Callable[[Any], Any]


def decoded(result_type: type[Result], answer: Answer) -> Result:
    """Null is infinity in a field that cannot be None. Fields that a later release added are left out."""
    hint: Any = result_type
    result: Result = _decoder(hint)(answer)
    return result


@cache
def _decoder(hint: Any) -> Decoder:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is float:
        return lambda value: math.inf if value is None else float(value)
    if isinstance(hint, type) and is_dataclass(hint):
        members = {name: _decoder(member) for name, member in get_type_hints(hint).items()}
        return lambda value: hint(**{name: members[name](value[name]) for name in members.keys() & value})
    if origin is list and arguments[0] is not str:
        item = _decoder(arguments[0])
        return lambda values: list(map(item, values))
    if origin is UnionType and NoneType in arguments:
        present = _decoder(arguments[0])
        return lambda value: None if value is None else present(value)
    if origin is UnionType:
        return lambda values: values and _decoder(_list_that_fits(arguments, values[0]))(values)
    if origin is np.ndarray or getattr(origin, "__name__", None) == "NDArray":
        return _matrix
    return lambda value: value


def _list_that_fits(hints: tuple[Any, ...], entry: Answer) -> Any:
    return next(hint for hint in hints if all(field.name in entry for field in fields(get_args(hint)[0])))


def _matrix(rows: list[list[float | None]]) -> Any:
    matrix = np.array(rows, float)  # None becomes NaN.
    matrix[np.isnan(matrix)] = math.inf
    return matrix
