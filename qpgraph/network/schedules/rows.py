"""Transfers as rows. This loads no engine, so the client checks them in the same way."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, cast

import pandas as pd

from qpgraph.network.errors import InputError, LoadWarning
from qpgraph.network.schedules.fields import FIELDS, REQUIRED, TransferRow, nearest_field
from qpgraph.network.values import shown

Transfers = pd.DataFrame | Iterable[Mapping[str, Any]]

_WHOLE = {"id", "source", "target", "max_hops", "avoid_link", "avoid_node", "avoid_tag", "via"}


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
