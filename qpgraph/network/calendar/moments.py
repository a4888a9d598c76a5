"""Moments: numbers in a network's unit of time, which count from the Unix epoch if it has units."""

import re
import time
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import cache

from qpgraph.network.errors import InputError
from qpgraph.network.units import Units
from qpgraph.network.values import shown, to_amount

Moment = float | str | datetime
"""A number, RFC 3339 text, a `datetime` with a zone, or text such as "in 10 min"."""

_EPOCH, _MICROSECOND = datetime.fromtimestamp(0, UTC), timedelta(microseconds=1)
_EXAMPLE = "2027-03-28T01:30:00+01:00"
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# A plus sign that was not escaped in a URL arrives as a space.
_LOST_PLUS = re.compile(r"(?<=[T ]\d\d:\d\d)((?::\d\d(?:\.\d+)?)?) (\d\d:\d\d)$")


def now(units: Units | None) -> float:
    """The present moment. A unitless network has no clock, and stands at 0."""
    return float(Fraction(time.time_ns(), 10**9) / _seconds_in(units)) if units else 0.0


def to_moment(value: object, field: str, units: Units | None) -> float:
    """A moment as a number."""
    if isinstance(value, str):
        text = value.strip()
        if text.lower() == "now" or text.lower().startswith("in "):
            return now(units) + (to_amount(text[3:], field, "time", units) if text[3:] else 0.0)
        value = _to_datetime(text, field) if _DATE.match(text) else _to_number(text, field)
    if not isinstance(value, datetime):
        return to_amount(value, field)
    if units is None:
        raise InputError(
            f"{field} is a date, but the network has no unit of time. Give a number, or load it with "
            "the `lead_unit` and `capacity_unit` options.",
            field=field,
        )
    if value.tzinfo is None or value.utcoffset() is None:
        raise InputError(
            f"{field} {value.isoformat()} has no time zone. Add one, as in {_EXAMPLE}.", field=field
        )
    if value < _EPOCH:
        raise InputError(f"{field} {value.isoformat()} is before 1970, where moments begin.", field=field)
    return float(Fraction((value - _EPOCH) // _MICROSECOND, 10**6) / _seconds_in(units))


def as_text(moment: float, units: Units | None) -> str | None:
    """A moment in RFC 3339, to the microsecond. None without units, or past the year 9999."""
    if units is None:
        return None
    size = _seconds_in(units)
    try:
        date = _EPOCH + timedelta(seconds=moment * size.numerator / size.denominator)
    except OverflowError:
        return None
    return date.isoformat().replace("+00:00", "Z")


@cache
def _seconds_in(units: Units) -> Fraction:
    return units.unit("time").size


def _to_datetime(text: str, field: str) -> datetime:
    try:
        return datetime.fromisoformat(_LOST_PLUS.sub(r"\1+\2", text.upper()))
    except ValueError:
        raise InputError(
            f"{field} {shown(text)} is no valid moment such as {_EXAMPLE}.", field=field
        ) from None


def _to_number(text: str, field: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f'{field} must be a moment: a number, a date such as {_EXAMPLE}, or text such as "in 10 min". '
            f"It is {shown(text)}.",
            field=field,
        ) from None
