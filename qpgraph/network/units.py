"""Units of time and data, and text such as `5 TB` or `12 ms`."""

from dataclasses import dataclass
from typing import Literal

from qpgraph.network.errors import InputError

Quantity = Literal["time", "data", "rate"]


@dataclass(frozen=True, slots=True)
class Units:
    """What a network's bare numbers mean. Capacities are in `data` per `time`."""

    time: str
    data: str


def parse_quantity(text: str, quantity: Quantity, units: Units | None, field: str) -> float:
    """The number that `text` stands for, in the network's units."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{field} must be a number, not {text!r}.", field=field) from None
