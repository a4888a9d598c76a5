"""Turns the arguments that queries share into what the engine takes."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from qpgraph.engine.graph import links_at
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.network.errors import InputError
from qpgraph.network.state.versions import View
from qpgraph.network.values import LARGEST, Amount, Id, shown, to_amount, to_capacity, to_count

Model = Literal["continuous", "discrete"]
Ids = Id | Iterable[Id]


def is_discrete(model: object) -> bool:
    """Whether `model` counts the sending time in whole ticks."""
    if not isinstance(model, str) or model not in ("continuous", "discrete"):
        raise InputError(f"model must be continuous or discrete, not {shown(model)}.", field="model")
    return model == "discrete"


def size_of(view: View, size: object, field: str = "size") -> float:
    """A size in the network's unit of data."""
    return to_amount(size, field, "data", view.tables.units)


def floor_of(view: View, min_capacity: Amount | None) -> float:
    """The least capacity that a link must have."""
    return 0.0 if min_capacity is None else to_capacity(min_capacity, "min_capacity", view.tables.units)


def threads_of(threads: int | None) -> int | None:
    """How many threads to use. None stands for all cores."""
    return None if threads is None else to_count(threads, "threads", 1)


def avoided(view: View, avoid_link: Ids, avoid_node: Ids, floor: float = 0.0) -> Ints | None:
    """The links to leave out, if any: those named, those at the nodes named and those below `floor`."""
    if type(avoid_link) is tuple and type(avoid_node) is tuple and not (avoid_link or avoid_node or floor):
        return None
    tables = view.tables
    links = [np.array([tables.find_link(link, "avoid_link") for link in listed(avoid_link)], np.int32)]
    links += [
        links_at(view.engine.graph, tables.find_node(node, "avoid_node")) for node in listed(avoid_node)
    ]
    if floor:
        links.append(np.flatnonzero(tables.links.capacity < floor).astype(np.int32))
    return np.concatenate(links) if any(map(len, links)) else None


def nodes_of(view: View, nodes: Ids, field: str) -> Ints:
    """The positions of many nodes."""
    values = listed(nodes)
    try:
        return np.fromiter(map(view.tables.node_at.__getitem__, values), np.int32, len(values))  # type: ignore[arg-type]
    except (KeyError, TypeError):
        return np.array(
            [view.tables.find_node(node, f"{field}[{at}]") for at, node in enumerate(values)], np.int32
        )


def sizes_of(view: View, sizes: Amount | Iterable[Amount]) -> Floats:
    """Many sizes in the network's unit of data."""
    values = listed(sizes)
    if set(map(type, values)) == {float}:
        numbers = np.array(values)
        if numbers.min() >= 0 and numbers.max() <= LARGEST:
            return numbers
    return np.array([size_of(view, size, f"sizes[{at}]") for at, size in enumerate(values)], float)


def row_count(**columns: Ints | Floats) -> int:
    """How many questions the columns of a batch ask. A column of one value serves them all."""
    counts = {len(column) for column in columns.values()} - {1} or {1}
    if len(counts) > 1:
        lengths = ", ".join(f"{len(column)} {name}" for name, column in columns.items())
        raise InputError(
            f"There are {lengths}. Give as many of each, or a single one.", field=next(iter(columns))
        )
    return counts.pop()


def listed(values: object) -> list[object]:
    """The items of a collection, or a single value as a list of one."""
    if isinstance(values, np.ndarray | pd.Series | pd.Index):
        return list(np.ravel(values).tolist())
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]
