"""Names the links that have no id, a million at a time, exactly as `free_link_id` would one by one."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.arrays import Ints
from qpgraph.network.data import free_link_id
from qpgraph.network.intake.labels import blank_rows, longest, spelt_out
from qpgraph.network.intake.table import Coded, Rows, cells, unpacked

_LONGEST_PACKED = 64  # Longer node ids would make packed text wasteful.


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
    if given is None and "~" not in every_node and longest(node_ids) <= _LONGEST_PACKED:
        return _name_all(source, target, node_ids, hyphens="-" in every_node)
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


def _name_all(source: Ints, target: Ints, node_ids: list[str], hyphens: bool) -> list[str]:
    nodes = np.array("\0".join(node_ids).encode().split(b"\0"))
    stems = np.empty(len(source), [("source", nodes.dtype), ("hyphen", "S1"), ("target", nodes.dtype)])
    stems["source"], stems["hyphen"], stems["target"] = nodes.take(source), b"-", nodes.take(target)
    ids = unpacked(stems.view(f"S{stems.itemsize}"))
    # If all node ids have as many hyphens, only links with the same ends share a stem.
    may_clash = hyphens and len({node.count("-") for node in node_ids}) > 1
    keys = pd.factorize(cells(ids))[0] if may_clash else source.astype(np.int64) * len(nodes) + target
    for row, count in zip(*_repeats(keys), strict=True):
        ids[row] += f"~{count}"
    return ids


def _repeats(keys: Rows) -> tuple[list[int], list[int]]:
    """The rows whose key came before, and for each how often it has come, itself included."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    again = np.flatnonzero(ordered[1:] == ordered[:-1]) + 1
    return order[again].tolist(), (again - np.searchsorted(ordered, ordered[again]) + 1).tolist()
