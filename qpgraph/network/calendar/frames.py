"""Bookings and holds as a DataFrame, alike for a network in memory and one that is served."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from qpgraph.network.calendar.moments import as_text
from qpgraph.network.units import Units

_NUMBERS = ["size", "start", "end", "rate", "lead", "deadline"]
_COLUMNS = [
    "id",
    "kind",
    "state",
    "source",
    "target",
    "size",
    "start",
    "end",
    "rate",
    "nodes",
    "links",
    "lead",
    "deadline",
]


def bookings_frame(records: Iterable[Mapping[str, Any]], version: int, units: Units | None) -> pd.DataFrame:
    """A row per record. A rate of None is all there is, and so infinite."""
    frame = pd.DataFrame(list(records), columns=_COLUMNS).astype(dict.fromkeys(_NUMBERS, float))
    frame["rate"] = frame["rate"].fillna(math.inf)
    frame["nodes"], frame["links"] = frame["nodes"].map(list), frame["links"].map(list)
    frame.attrs["version"] = version
    if units:
        for moment in ("start", "end"):
            frame[f"{moment}_at"] = [as_text(value, units) for value in frame[moment]]
        frame.attrs["units"] = asdict(units)
    return frame
