"""Checks single values on their way in: ids, numbers and flags."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Set
from numbers import Integral, Real

from qpgraph.network.errors import InputError
from qpgraph.network.units import Quantity, Units, parse_quantity

# Within these bounds no sum, quotient or breakpoint overflows, so infinity always means "no path".
LARGEST = 1e100
SMALLEST_CAPACITY = 1e-100

# An index key in Neo4j holds about 8 kB, and a character takes up to 4 bytes.
LONGEST_ID = 1000

TAG_SEPARATOR = ";"

Id = str | int
"""An id as callers give it. An integer stands for its text."""

Amount = float | str
"""A number in the network's units, or text with a unit."""


def shown(value: object) -> str:
    """`value` as a message quotes it, cut short when long."""
    return repr(value) if isinstance(value, str) and len(value) <= 80 else reprlib.repr(value)


def to_id(value: object, field: str) -> str:
    """An id or a name as text."""
    if type(value) is not str and isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value:
        raise InputError(f"{field} must be some text or an integer, not {shown(value)}.", field=field)
    if len(value) > LONGEST_ID:
        raise InputError(f"{field} has {len(value)} characters; shorten it to {LONGEST_ID}.", field=field)
    if not value.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        raise InputError(f"{field} {shown(value)} is not valid text; check its encoding.", field=field)
    return str(value)


def to_number(value: object, field: str) -> float:
    """A finite number of either sign, with no unit."""
    number = _to_float(value, field)
    if not abs(number) <= LARGEST:
        raise InputError(
            f"{field} is out of range: {shown(value)} must lie between -{LARGEST:g} and {LARGEST:g}.",
            field=field,
        )
    return number


def to_amount(
    value: object, field: str, quantity: Quantity | None = None, units: Units | None = None
) -> float:
    """A finite number that is not negative. With a `quantity`, text may carry a unit."""
    number = _to_float(value, field, quantity, units)
    if not 0 <= number <= LARGEST:
        raise InputError(
            f"{field} is out of range: {shown(value)} must lie between 0 and {LARGEST:g}.", field=field
        )
    return number + 0.0  # No negative zero.


def to_capacity(value: object, field: str, units: Units | None) -> float:
    """A capacity, which is infinite when unlimited."""
    number = math.inf if value is None else _to_float(value, field, "rate", units)
    if number not in (0, math.inf) and not SMALLEST_CAPACITY <= number <= LARGEST:
        raise InputError(
            f"{field} is out of range: {shown(value)} must be 0, null for unlimited, "
            f"or lie between {SMALLEST_CAPACITY:g} and {LARGEST:g}.",
            field=field,
        )
    return number + 0.0


def to_count(value: object, field: str, least: int = 0) -> int:
    """A whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{field} must be a whole number from {least} up, not {shown(value)}.", field=field)
    return int(value)


def to_flag(value: object, field: str) -> bool:
    """True or false, and nothing that merely resembles them."""
    # NumPy's own `bool` is told by its name, since the command line's help must not wait for NumPy.
    if type(value).__name__ != "bool":
        raise InputError(f"{field} must be true or false, not {shown(value)}.", field=field)
    return bool(value)


def to_tags(value: object, field: str) -> tuple[str, ...]:
    """Distinct tags, in order, from a list or from text such as `fibre;risk:duct`. None is no tags."""
    if isinstance(value, str):
        return to_tags([tag for tag in value.split(TAG_SEPARATOR) if tag.strip()], field)
    if isinstance(value, bytes | Mapping) or not isinstance(value, Iterable | None):
        raise InputError(
            f'{field} must be a list of text such as ["risk:duct"], not {shown(value)}.', field=field
        )
    tags = [to_id(tag, field).strip() for tag in (() if value is None else value)]
    for tag in tags:
        if not tag or TAG_SEPARATOR in tag:
            fault = f"holds {TAG_SEPARATOR!r}, which separates tags" if tag else "is blank"
            raise InputError(f"{field}: the tag {shown(tag)} {fault}.", field=field)
    return tuple(dict.fromkeys(sorted(tags) if isinstance(value, Set) else tags))


def _to_float(
    value: object, field: str, quantity: Quantity | None = None, units: Units | None = None
) -> float:
    if type(value) is float:
        return value
    if isinstance(value, str) and quantity:
        return parse_quantity(value, quantity, units, field)
    if type(value) is int or (isinstance(value, str | Real) and not isinstance(value, bool)):
        try:
            return float(value)
        except OverflowError:
            return math.nan
        except ValueError:
            pass
    raise InputError(f"{field} must be a number, not {shown(value)}.", field=field)
