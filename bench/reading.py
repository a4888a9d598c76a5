"""Reading a CSV of a million links into a Network, against pandas.read_csv on the same file."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import qpgraph
from bench.common import check_agreement, duration, in_turns, print_table, times
from qpgraph.network.state.versions import view_of

ENDS = ("source", "target")


def shapes(count: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """The same links as different people would save them, each with the way to write and read it."""
    rng, nodes = np.random.default_rng(0), count // 4
    source = np.sort(rng.integers(0, nodes, count))
    links = pd.DataFrame(
        {
            "source": source,
            "target": (source + rng.integers(1, 500, count)) % nodes,
            "lead": rng.uniform(0, 100, count).round(3),
            "capacity": rng.choice([1, 10, 100, 400], count),
        }
    )
    yield "integer ids", links, {}
    yield "integer ids, in no order", links.assign(source=rng.permutation(source)), {}
    yield "ten-digit ids", links.assign(**{end: 10**9 + 7919 * links[end] for end in ENDS}), {}
    yield "semicolons and decimal commas", links, {"sep": ";", "decimal": ","}
    yield "short text ids", links.assign(**{end: "n" + links[end].astype(str) for end in ENDS}), {}
    named = links.assign(**{end: "core-router-" + links[end].astype(str) for end in ENDS})
    yield "long text ids", named, {}
    yield "long text ids, and link ids", named.assign(id="circuit-" + links.index.astype(str)), {}


def read_whole(path: Path) -> object:
    """Reading, with what it leaves for first use besides the index: link ids and the engine's arrays."""
    view = view_of(qpgraph.read(path))
    return view.tables.link_id, view.engine


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=1_000_000)
    count = parser.parse_args().links
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "links.csv")
        for name, links, style in shapes(count):
            links.to_csv(path, index=False, **style)
            by_pandas = partial(pd.read_csv, path, **style)
            read, frame = qpgraph.read(path).links, by_pandas()
            check_agreement(read[["lead", "capacity"]], frame[["lead", "capacity"]], name)
            np.testing.assert_array_equal(read[[*ENDS]], frame[[*ENDS]].astype(str))
            whole, bare, theirs = in_turns(
                partial(read_whole, path), partial(qpgraph.read, path), by_pandas, rounds=7
            )
            rows.append(
                (name, duration(whole), duration(theirs), times(whole / theirs), times(bare / theirs))
            )
    header = "File", "qpgraph, ready for use", "pandas.read_csv", "Time ratio", "Until read returns"
    print_table(f"Reading a CSV of {count:,} links", header, rows)


if __name__ == "__main__":
    main()
