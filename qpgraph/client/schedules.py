"""Transfers on their way to the service, and the `Schedule` that comes back."""

import math
import os

from qpgraph.client.decoding import decoded
from qpgraph.client.transport import Answer
from qpgraph.network.schedules.fields import TransferRow
from qpgraph.network.schedules.results import Schedule, bookings_frame
from qpgraph.network.schedules.rows import Transfers, rows_of


def transfers_of(transfers: Transfers | str | os.PathLike[str]) -> list[TransferRow]:
    """A file's or a frame's rows, without their empty cells."""
    if isinstance(transfers, str | os.PathLike):
        from qpgraph.formats.transfers import read_transfers

        return read_transfers(transfers)
    return rows_of(transfers)


def schedule_of(answer: Answer, dated: bool) -> Schedule:
    """The plan of a network that has units if it is `dated`."""
    frame = bookings_frame(answer["bookings"], dated)
    frame = frame.fillna(dict.fromkeys(("start", "end", "lead"), math.inf))
    return decoded(Schedule, answer | {"bookings": frame})
