"""Turns the arguments that queries share into what the engine takes."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from qpgraph.engine.graph import links_at
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.restrictions import UNRESTRICTED, Restrictions
from qpgraph.network.constraints import CONSTRAINTS, Constraints, Ids
from qpgraph.network.errors import InputError
from qpgraph.network.state.versions import View
from qpgraph.network.values import LARGEST, Amount, Id, shown, to_amount, to_capacity, to_count

Model = Literal["continuous", "discrete"]


def is_discrete(model: object) -> bool:
    """Whether `model` counts the sending time in whole ticks."""
    if not isinstance(model, str) or model not in ("continuous", "discrete"):
        raise InputError(f"model must be continuous or discrete, not {shown(model)}.", field="model")
    return model == "discrete"


def size_of(view: View, size: object, field: str = "size") -> float:
    """A size in the network's unit of data."""
    return to_amount(size, field, "data", view.tables.units)


def threads_of(threads: int | None) -> int | None:
    """How many threads to use. None stands for all cores."""
    return None if threads is None else to_count(threads, "threads", 1)


def pair_of(view: View, source: Id, target: Id) -> tuple[int, int]:
    """The positions of a question's ends."""
    return view.tables.find_node(source, "source"), view.tables.find_node(target, "target")


def floor_of(view: View, min_capacity: Amount | None) -> float:
    """The least capacity that a link must have."""
    return 0.0 if min_capacity is None else to_capacity(min_capacity, "min_capacity", view.tables.units)


def restrictions_of(view: View, constraints: Constraints) -> Restrictions:
    """A question's constraints, checked, and by numbers in place of ids."""
    if not constraints:
        return UNRESTRICTED
    for name in constraints.keys() - CONSTRAINTS.keys():
        raise TypeError(f"There is no argument {name!r}. The constraints are {', '.join(CONSTRAINTS)}.")
    tables = view.tables
    avoid = [[tables.find_link(link, "avoid_link")] for link in listed(constraints.get("avoid_link", ()))]
    for node in listed(constraints.get("avoid_node", ())):
        avoid.append(links_at(view.engine.graph, tables.find_node(node, "avoid_node")).tolist())
    return Restrictions(
        floor_of(view, constraints.get("min_capacity")),
        np.concatenate(avoid).astype(np.int32) if any(avoid) else None,
    )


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
    if type(values) is tuple or type(values) is list:
        return list(values)
    if isinstance(values, np.ndarray | pd.Series | pd.Index):
        return list(np.ravel(values).tolist())
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]
