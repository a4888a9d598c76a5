"""Dates in the cells of a table. One that could mean two moments is refused."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, tzinfo
from zoneinfo import ZoneInfo

from qpgraph.network.intake.cell_text import from_cell
from qpgraph.network.intake.headers import plain
from qpgraph.network.intake.report import Problems
from qpgraph.network.intake.table import Cells, cells, coded
from qpgraph.network.values import shown

_DATED = re.compile(
    r"\d[-/]\d+[-/]\d|\d:\d\d|\d\.\d\d?\.\d{4}|^(?:now$|in )|[^\W\d]{3}.* \d{4}", re.IGNORECASE
)
_DAY_FIRST, _YEAR_FIRST = (
    re.compile(r"(\d\d?)\.(\d\d?)\.(\d{4})"),
    re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)"),
)
_DAY_NUMBER = re.compile(r"[4-7]\d{4}(?:[.,]\d+)?")
_ZONE_IN_HEADER = re.compile(r"(?i:[ _]*\b|_)(?i:(utc|gmt))$|\s*[(\[]([^()\[\]]*)[)\]]$")


def read_dates(column: Cells, field: str, header: str, problems: Problems) -> tuple[list[str | None], Cells]:
    """The cells that are dates, in RFC 3339, and the column without them."""
    (codes, values), faults, zone = (
        coded(column.astype(object) if column.dtype.kind == "M" else column),
        {},
        zone_of(header),
    )
    dates: list[str | None] = [None] * len(values)
    for at, cell in enumerate(values):
        if isinstance(cell, date | time) or (isinstance(cell, str) and _DATED.search(from_cell(cell)[:100])):
            values[at] = None
            try:
                dates[at] = _date(from_cell(str(cell)), zone)
            except ValueError as error:
                faults[at] = f"{field} {shown(str(cell))} {error}"
        elif zone and _DAY_NUMBER.fullmatch(str(cell).strip()):
            values[at] = None
            faults[at] = f"{field} {cell} seems to be a spreadsheet's day number. Format it as a date."
    problems.add(
        [row for row, code in enumerate(codes) if code in faults], field, lambda row: faults[codes[row]]
    )
    return [dates[code] for code in codes], cells(values)[codes]


def _date(text: str, zone: tzinfo | None) -> str:
    if text.lower() == "now" or text.lower().startswith("in "):
        return text
    if day := _DAY_FIRST.match(text) or _YEAR_FIRST.match(text):
        parts = day.groups()[:: -1 if day.re is _DAY_FIRST else 1]
        text = "{}-{:0>2}-{:0>2}".format(*parts) + re.sub(r"^,? +(?=\d:)", " 0", text[day.end() :])
    text = re.sub(r" *(?:UTC|GMT)?(?=[-+][\d:]+$)", "", re.sub(r" *(?:UTC|GMT|Z)$", "+00:00", text.upper()))
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("is not a clear date. Write the year first, as in 2027-03-28 01:30+01:00.") from None
    if moment.tzinfo is None:
        if zone is None:
            raise ValueError("has no time zone. Add one to it, or to the header: (UTC), (Europe/Berlin).")
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise ValueError("falls in a change of the clocks. Add its offset, as in 02:30+01:00.")
    return moment.isoformat()


def zone_of(header: str) -> tzinfo | None:
    """The time zone that a header names."""
    mark = _ZONE_IN_HEADER.search(_tidy(header))
    name = (mark[1] or mark[2]).strip() if mark else ""
    if plain(name) in ("utc", "gmt", "z"):
        return UTC
    try:
        if offset := re.fullmatch(r"(?i:utc|gmt)? *([-+])(\d\d?):?(\d\d)?", name):
            return datetime.strptime(f"{offset[1]}{offset[2]:0>2}{offset[3] or '00'}", "%z").tzinfo
        return ZoneInfo(name) if re.fullmatch(r"[A-Z]\w+(?:/[\w-]+)+", name) else None
    except (KeyError, ValueError, OSError):
        return None


def without_zone(header: str) -> str:
    """`header` without the time zone that it names."""
    return _ZONE_IN_HEADER.sub("", _tidy(header)) if zone_of(header) else header


def _tidy(header: str) -> str:
    return unicodedata.normalize("NFKC", header[:200]).strip()
