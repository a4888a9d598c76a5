"""Names the links that have no id, a million at a time, exactly as `free_link_id` would one by one."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.arrays import Ints
from qpgraph.network.data import free_link_id
from qpgraph.network.intake.labels import blank_rows, longest, spelt_out
from qpgraph.network.intake.table import Coded, Rows, cells
from qpgraph.network.values import LONGEST_ID

_LONGEST_UNCUT = LONGEST_ID // 3  # Longer node ids may be cut short in a link's id.


class LinkIds(Sequence[str]):
    """Every link's id: its own, or else the first that is free after those and the rows before it.

    Spelling them takes longer than reading the file, and batches and matrices need none. So it waits for use.
    """

    def __init__(self, given: Coded | None, source: Ints, target: Ints, node_ids: list[str]) -> None:
        self._count, self._links = len(source), (given, source, target, node_ids)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: Any) -> Any:
        return self._ids[rows]

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids)

    @cached_property
    def _ids(self) -> list[str]:
        return _name_links(*self._links)


def _name_links(given: Coded | None, source: Ints, target: Ints, node_ids: list[str]) -> list[str]:
    every_node = "".join(node_ids)
    if given is None and "~" not in every_node and longest(node_ids) <= _LONGEST_UNCUT:
        return _name_all(source, target, node_ids, has_hyphens="-" in every_node)
    ids = spelt_out(given) if given else [""] * len(source)
    unnamed = blank_rows(given) if given else np.arange(len(source))
    taken = set(ids) if len(unnamed) else set()
    # Resuming each stem's count keeps thousands of parallel links from taking quadratic time.
    counts: dict[str, int] = {}
    for row in unnamed.tolist():
        stem = candidate = free_link_id(node_ids[source[row]], node_ids[target[row]], ())
        while candidate in taken:
            counts[stem] = counts.get(stem, 1) + 1
            candidate = f"{stem}~{counts[stem]}"
        taken.add(candidate)
        ids[row] = candidate
    return ids


def _name_all(source: Ints, target: Ints, node_ids: list[str], has_hyphens: bool) -> list[str]:
    nodes = cells(node_ids)
    stems = (nodes + "-").take(source) + nodes.take(target)
    # If all node ids have as many hyphens, only links with the same ends share a stem.
    may_clash = has_hyphens and len({node.count("-") for node in node_ids}) > 1
    keys = pd.factorize(stems)[0] if may_clash else source.astype(np.int64) * len(nodes) + target
    ids: list[str] = stems.tolist()
    for row, count in zip(*_repeats(keys), strict=True):
        ids[row] += f"~{count}"
    return ids


def _repeats(keys: Rows) -> tuple[list[int], list[int]]:
    """The rows whose key came before, and for each how often it has come, itself included."""
    ordered = np.sort(keys)  # Far quicker than sorting the rows, and few keys repeat.
    rows = np.flatnonzero(pd.Index(keys).isin(ordered[1:][ordered[1:] == ordered[:-1]]))
    rows = rows[np.argsort(keys[rows], kind="stable")]
    ordered = keys[rows]
    again = np.flatnonzero(ordered[1:] == ordered[:-1]) + 1
    return rows[again].tolist(), (again - np.searchsorted(ordered, ordered[again]) + 1).tolist()
