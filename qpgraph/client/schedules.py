"""Transfers on their way to the service, and the `Schedule` that comes back."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from qpgraph.client.decoding import decoded
from qpgraph.client.transport import Answer
from qpgraph.network.errors import LoadWarning
from qpgraph.network.schedules.fields import FIELDS, nearest_field
from qpgraph.network.schedules.results import Schedule, bookings_frame
from qpgraph.network.values import shown


def transfers_of(transfers: Any) -> Any:
    """A file's or a frame's rows, without their empty cells. The service names what is at fault."""
    if isinstance(transfers, str | os.PathLike):
        from qpgraph.formats.transfers import read_transfers

        return read_transfers(transfers)
    if isinstance(transfers, pd.DataFrame):
        known = [*transfers.columns, None]
        others = [name for name in transfers.columns if name not in FIELDS and nearest_field(name) in known]
        if others:
            warnings.warn(
                f"Ignored these columns of the transfers: {shown(others)}.", LoadWarning, stacklevel=3
            )
        transfers = transfers.drop(columns=others).to_dict("records")
    if isinstance(transfers, Mapping) or not isinstance(transfers, Iterable):
        return transfers
    return [_filled(row) if isinstance(row, Mapping) else row for row in transfers]


def schedule_of(answer: Answer, dated: bool) -> Schedule:
    """The plan of a network that has units if it is `dated`."""
    frame = bookings_frame(answer["bookings"], dated)
    frame = frame.fillna(dict.fromkeys(("start", "end", "lead"), math.inf))
    return decoded(Schedule, answer | {"bookings": frame})


def _filled(row: Mapping[str, Any]) -> dict[str, Any]:
    def is_empty(name: str, value: Any) -> bool:
        return pd.api.types.is_scalar(value) and (
            pd.isna(value) or (name == "deadline" and value == math.inf)
        )

    return {name: value for name, value in row.items() if not is_empty(name, value)}
