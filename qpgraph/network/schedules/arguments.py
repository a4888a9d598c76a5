"""Checks what `Network.schedule` is given, and turns each transfer into a request."""

from collections.abc import Sequence
from typing import cast, get_args

from qpgraph.network.calendar.moments import now, to_moment
from qpgraph.network.calendar.requests import Request, request_of
from qpgraph.network.constraints import CONSTRAINTS, Constraints
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.schedules.fields import TransferRow
from qpgraph.network.schedules.results import Objective
from qpgraph.network.state.versions import View
from qpgraph.network.values import shown, to_amount, to_id


def objective_of(objective: object) -> Objective:
    """One of the objectives."""
    if not isinstance(objective, str) or objective not in get_args(Objective):
        raise InputError(
            f"objective must be makespan or mean_end, not {shown(objective)}.", field="objective"
        )
    return cast(Objective, objective)


def seconds_of(time_limit: object) -> float:
    """A time limit."""
    if (seconds := to_amount(time_limit, "time_limit")) == 0:
        raise InputError("time_limit is the seconds to compute for, and must be above 0.", field="time_limit")
    return seconds


def requests_of(view: View, rows: Sequence[TransferRow]) -> list[Request]:
    """The rows, checked. Their ids become text, and their moments numbers, so that "now" is one moment."""
    units, requests, ids = view.tables.units, [], set[str]()
    present = now(units)

    def moment(value: object, field: str) -> float:
        words = value.split(maxsplit=1) if isinstance(value, str) else []
        if value is None or [word.lower() for word in words] == ["now"]:
            return present
        if len(words) == 2 and words[0].lower() == "in":
            return present + to_amount(words[1], field, "time", units)
        return to_moment(value, field, units)

    for at, row in enumerate(rows):
        try:
            if "id" in row:
                row["id"] = _new_id(view, row["id"], ids)
            row["not_before"] = moment(row.get("not_before"), "not_before")
            if "deadline" in row:
                row["deadline"] = moment(row["deadline"], "deadline")
            terms = row["not_before"], row.get("deadline"), row.get("min_rate"), row.get("max_rate")
            constraints = cast(Constraints, {name: row[name] for name in row if name in CONSTRAINTS})
            requests.append(request_of(view, row["source"], row["target"], row["size"], *terms, constraints))
        except QpgraphError as error:
            error.field = f"transfers[{at}]" + (f".{error.field}" if error.field else "")
            error.message = f"{row.place or f'transfers[{at}]'}: {error.message}"
            error.args = (error.message,)
            raise
    return requests


def _new_id(view: View, value: object, ids: set[str]) -> str:
    if (key := to_id(value, "id")) in ids:
        raise InputError(
            f"id {shown(key)} is that of an earlier transfer too. Give each its own.", field="id"
        )
    if (known := view.calendar.get(key)) and known.kind == "hold":
        raise InputError(f"id {shown(key)} is a hold. Cancel it, or use another id.", field="id")
    ids.add(key)
    return key
