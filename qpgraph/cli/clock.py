"""Moments in the user's time zone, as people type and read them."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from qpgraph.network.errors import InputError

_TYPED = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d|today|tomorrow|yesterday)?[t ]?\s*"
    r"(?:(?P<hour>\d\d?)(?=:|\s*[ap]m)(?P<rest>(?::\d\d){1,2}(?:\.\d+)?)?\s*(?P<half>[ap]m)?\s*(?P<zone>[a-z]{3,5})?)?"
)
_IN_UTC = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z")
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}


def zoned(text: str, field: str, after: datetime | None = None) -> str | datetime:
    """A date or a time of day, in the user's zone. Any other text is left to the library.

    A time of day alone is today's or, if that is before `after`, the next one.
    """
    typed = _TYPED.fullmatch(text.strip().lower())
    if not typed or not (typed["day"] or typed["hour"]):
        return text
    today = datetime.now(UTC if typed["zone"] == "utc" else None).date()
    try:
        clock = _time_of_day(typed)
        if typed["day"] in _DAYS_AHEAD:
            day = today + timedelta(_DAYS_AHEAD[typed["day"]])
        elif typed["day"]:
            day = date.fromisoformat(typed["day"])
        elif after:
            start = after.astimezone(UTC if typed["zone"] == "utc" else None)
            day = start.date() + timedelta(clock < start.time().replace(second=0, microsecond=0))
        else:
            day = today
        return _in_zone(datetime.combine(day, clock), typed["zone"], field)
    except InputError:
        raise
    except (ValueError, OverflowError, OSError) as error:
        raise InputError(f"{field} {text!r} is no valid moment: {error}.", field=field) from None


def with_window(arguments: dict[str, Any], opening: str, closing: str) -> dict[str, Any]:
    """`arguments` with these two moments `zoned`. From 22:00 until 02:00 is the coming night."""
    window, after = dict(arguments), datetime.now(UTC)
    for field in (opening, closing):
        if isinstance(window.get(field), str):
            window[field] = moment = zoned(window[field], field, after)
            after = _as_datetime(moment) or after
    return window


def local_text(text: str) -> str:
    """A moment in RFC 3339 as in `2027-03-28 01:30:00.250 CET`, which can be typed again."""
    try:
        local = (datetime.fromisoformat(text) + timedelta(microseconds=500)).astimezone()
    except (ValueError, OverflowError, OSError):
        return text
    clock = local.replace(tzinfo=None).isoformat(" ", "milliseconds").removesuffix(".000")
    name = local.tzname() or ""
    return f"{clock} {name}" if re.fullmatch(r"[A-Za-z]{3,5}", name) else clock + local.isoformat()[-6:]


def localized(message: str) -> str:
    """A message of the library, with its moments in the user's zone."""
    return _IN_UTC.sub(lambda found: local_text(found[0]), message)


def _as_datetime(moment: str | datetime) -> datetime | None:
    try:
        return datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    except ValueError:
        return None


def _time_of_day(typed: re.Match[str]) -> time:
    hour = int(typed["hour"] or 0)
    if typed["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(f"an hour with {typed['half']} must be in 1..12")
        hour = hour % 12 + 12 * (typed["half"] == "pm")
    return time.fromisoformat(f"{hour:02}{typed['rest'] or ''}")


def _in_zone(wall: datetime, zone: str | None, field: str) -> datetime:
    """The one moment at which the user's clocks show `wall`. The name of the `zone` may tell two apart."""
    if zone == "utc":
        return wall.replace(tzinfo=UTC)
    readings = {
        datetime.fromtimestamp(wall.replace(fold=fold).timestamp(), UTC).astimezone() for fold in (0, 1)
    }
    moments = sorted(moment for moment in readings if moment.replace(tzinfo=None) == wall)
    named = [moment for moment in moments if zone in (None, (moment.tzname() or "").lower())]
    if len(named) == 1:
        return named[0]
    choices = " or ".join(moment.isoformat() for moment in moments)
    if not moments:
        fault = "does not exist in your time zone, since the clocks skip it. Give a time before or after"
    elif not named:
        fault = f"is not in {str(zone).upper()} in your time zone. Give its offset from UTC, as in {choices}"
    else:
        fault = f"comes twice in your time zone, since the clocks go back. Give {choices}"
    raise InputError(f"{field} {wall} {fault}.", field=field)
