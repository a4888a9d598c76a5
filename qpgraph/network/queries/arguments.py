"""Turns the arguments that queries share into what the engine takes."""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any, Literal

import numpy as np
import pandas as pd

from qpgraph.engine.graph import both_ways, links_at
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.restrictions import UNRESTRICTED, Effort, Restrictions
from qpgraph.network.constraints import CONSTRAINTS, Constraints, Ids
from qpgraph.network.errors import InputError, LimitError
from qpgraph.network.state.versions import View
from qpgraph.network.suggestions import unknown
from qpgraph.network.values import LARGEST, Amount, Id, shown, to_amount, to_capacity, to_count, to_id

Model = Literal["continuous", "discrete"]

MOST_WAYPOINTS = 32

_NOTHING = ()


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


def pair_of(view: View, source: Ids, target: Id) -> tuple[int, int]:
    """The positions of the ends of a question that takes a single source."""
    sources = sources_of(view, source)
    if len(sources) > 1:
        raise InputError(
            "source must be one node for this question. Ask it for each in turn.", field="source"
        )
    return sources[0], view.tables.find_node(target, "target")


def sources_of(view: View, source: Ids) -> list[int]:
    """The positions of the nodes at which the data lies, each once."""
    if type(source) is str:
        return [view.tables.find_node(source, "source")]
    if not (nodes := listed(source)):
        raise InputError("source must name at least one node.", field="source")
    return list(dict.fromkeys(view.tables.find_node(node, "source") for node in nodes))


def floor_of(view: View, min_capacity: Amount | None) -> float:
    """The least capacity that a link must have."""
    return 0.0 if min_capacity is None else to_capacity(min_capacity, "min_capacity", view.tables.units)


def restrictions_of(view: View, constraints: Constraints, target: int) -> Restrictions:
    """The constraints of a question about paths to `target`: checked, and by numbers in place of ids."""
    if not constraints or not (given := _given(constraints)):
        return UNRESTRICTED
    tables, graph = view.tables, view.engine.graph
    rows = [tables.find_link(link, "avoid_link") for link in given.get("avoid_link", ())]
    avoid = [both_ways(np.array(rows, np.int32))] if rows else []
    avoid += [links_at(graph, tables.find_node(node, "avoid_node")) for node in given.get("avoid_node", ())]
    avoid += [closed_by_tag(view, tag, target) for tag in given.get("avoid_tag", ())]
    via = [tables.find_node(node, "via") for node in given.get("via", ())]
    if len(via) > MOST_WAYPOINTS:
        raise LimitError(f"via names {len(via)} nodes, and the limit is {MOST_WAYPOINTS}.", field="via")
    return Restrictions(
        floor=floor_of(view, given.get("min_capacity")),
        avoid=np.concatenate(avoid) if any(map(len, avoid)) else None,
        max_lead=to_amount(given["max_lead"], "max_lead", "time", tables.units)
        if "max_lead" in given
        else math.inf,
        max_hops=min(to_count(given["max_hops"], "max_hops"), 2**31) if "max_hops" in given else math.inf,
        via=tuple(node for node, _ in groupby(via)),
        effort=Effort(),
    )


def as_stored(view: View, constraints: Constraints) -> dict[str, Any]:
    """Valid constraints as plain JSON that means the same later: ids for names, and numbers without units."""
    tables = view.tables

    def plain(name: str, value: object) -> object:
        if name in ("avoid_node", "via"):
            return tables.node_id[tables.find_node(value, name)]
        checked = CONSTRAINTS[name].kind.check(value, name, tables.units)
        return "inf" if checked is None else checked

    return {
        name: [plain(name, each) for each in value] if CONSTRAINTS[name].repeatable else plain(name, value)
        for name, value in _given(constraints).items()
    }


def closed_by_tag(view: View, tag: object, target: int) -> Ints:
    """The links that have a tag, and those that enter a node that has it, unless that is the `target`."""
    key, graph = to_id(tag, "avoid_tag"), view.engine.graph
    if key not in view.tables.tagged:
        raise unknown("tag", key, "avoid_tag", view.tables.tagged)
    rows, nodes = view.tables.tagged[key]
    if len(nodes) == 0:
        return both_ways(rows)
    closed = np.zeros(len(graph.transit), bool)
    closed[nodes], closed[target] = True, False
    return np.append(both_ways(rows), np.flatnonzero(closed[graph.target]).astype(np.int32))


def _given(constraints: Constraints) -> dict[str, Any]:
    """The constraints that have a value, with a list for each that takes several."""
    given: dict[str, Any] = {}
    for name, value in constraints.items():
        if name not in CONSTRAINTS:
            raise TypeError(f"There is no argument {name!r}. The constraints are {', '.join(CONSTRAINTS)}.")
        if value is None or value is _NOTHING:  # As a request has most of them.
            continue
        if not CONSTRAINTS[name].repeatable or (value := listed(value)):
            given[name] = value
    return given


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
