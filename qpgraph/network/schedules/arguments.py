"""Checks what `Network.schedule` is given, and turns each transfer into a request."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast, get_args

import pandas as pd

from qpgraph.network.calendar.moments import now, to_moment
from qpgraph.network.calendar.requests import Request, request_of
from qpgraph.network.constraints import CONSTRAINTS, Constraints
from qpgraph.network.errors import InputError, LoadWarning, QpgraphError
from qpgraph.network.schedules.fields import FIELDS, REQUIRED, TransferRow, nearest_field
from qpgraph.network.schedules.results import Objective
from qpgraph.network.state.versions import View
from qpgraph.network.values import shown, to_amount, to_id

Transfers = pd.DataFrame | Iterable[Mapping[str, Any]]

_WHOLE = {"id", "source", "target", "max_hops", "avoid_link", "avoid_node", "avoid_tag", "via"}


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


def rows_of(transfers: Transfers) -> list[TransferRow]:
    """A dict for each transfer, without its empty cells."""
    if isinstance(transfers, pd.DataFrame):
        transfers = cast(list[dict[str, Any]], _known_columns(transfers).to_dict("records"))
    if isinstance(transfers, Mapping | str | bytes) or not isinstance(transfers, Iterable):
        raise InputError(
            f"transfers must be a DataFrame, a list of dicts or a file, not {shown(transfers)}.",
            field="transfers",
        )
    return [_row(transfer, f"transfers[{at}]") for at, transfer in enumerate(transfers)]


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


def _row(transfer: object, place: str) -> TransferRow:
    if not isinstance(transfer, Mapping):
        raise InputError(
            f"{place} must be a dict with source, target and size, not {shown(transfer)}.", field=place
        )
    row = TransferRow()
    row.place = getattr(transfer, "place", None)
    for name, value in transfer.items():
        if name not in FIELDS:
            raise _unknown(name, place)
        if not (
            value is None
            or value is pd.NA
            or value is pd.NaT
            or (isinstance(value, float) and math.isnan(value))
        ):
            # A column of whole numbers with gaps holds floats.
            row[name] = (
                int(value) if name in _WHOLE and isinstance(value, float) and value.is_integer() else value
            )
    if row.get("deadline") == math.inf:
        del row["deadline"]
    for name in REQUIRED:
        if name not in row:
            raise InputError(f"{row.place or place} has no {name}.", field=f"{place}.{name}")
    return row


def _known_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A column of the user's own is left out with a warning, unless it looks like a misspelt field."""
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise InputError(f"transfers has two columns {shown(twice[0])}.", field="transfers")
    if missing := [name for name in REQUIRED if name not in frame.columns and len(frame)]:
        raise InputError(
            f"transfers has no column {' or '.join(missing)}. Its columns are {shown(list(frame.columns))}.",
            field="transfers",
        )
    others = [name for name in frame.columns if name not in FIELDS]
    for name in others:
        if (near := nearest_field(name)) and near not in frame.columns:
            raise _unknown(name, "transfers")
    if others:
        warnings.warn(f"Ignored these columns of the transfers: {shown(others)}.", LoadWarning, stacklevel=5)
    return frame.drop(columns=others)


def _unknown(name: object, place: str) -> InputError:
    remedy = (
        f"Did you mean {near!r}?" if (near := nearest_field(name)) else f"The fields are {', '.join(FIELDS)}."
    )
    return InputError(f"{place}: there is no field {shown(name)}. {remedy}", field=place)
