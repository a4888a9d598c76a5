"""The bookings of a file's network, as the service lists those of its own."""

import math
from typing import Any

from qpgraph.network.calendar.moments import Moment, to_moment
from qpgraph.network.errors import InputError
from qpgraph.network.network import Network
from qpgraph.network.state.versions import view_of


def listed_bookings(
    network: Network, start: Moment = 0.0, end: Moment | None = None, **wanted: str
) -> dict[str, Any]:
    """Those that overlap a range of time, and have the `link`, `node`, `state` and `kind` in `wanted`."""
    tables = view_of(network).tables
    first = to_moment(start, "start", tables.units)
    last = math.inf if end is None else to_moment(end, "end", tables.units)
    if last < first:
        raise InputError("end is before the start.", field="end")
    frame = network.bookings if tables.units else network.bookings.assign(start_at=None, end_at=None)
    rows = frame.to_dict("records")
    # A booking outlives the links and nodes of its path, so an id that one has is not unknown.
    if "link" in wanted and not any(wanted["link"] in row["links"] for row in rows):
        tables.find_link(wanted["link"], "link")
    if "node" in wanted and not any(wanted["node"] in row["nodes"] for row in rows):
        wanted["node"] = tables.node_id[tables.find_node(wanted["node"], "node")]
    for name, value in wanted.items():
        rows = [row for row in rows if (value == row[name] if name in row else value in row[f"{name}s"])]
    rows = [row for row in rows if row["start"] == first or (row["start"] < last and row["end"] > first)]
    return {"version": network.version, "total": len(rows), "next_offset": None, "bookings": rows}
