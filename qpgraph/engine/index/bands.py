"""A table of the top separators: for each of their arcs, the least lead in each of LANES bands of capacity.

Nearly every query scans those arcs, and where capacities vary their fronts are long. A query whose floors are
the bands' takes one vector per arc from here, in place of every entry of the front.
"""

import numpy as np

from qpgraph.engine.index.fronts import NO_BANDS, UP, Bands, Fronts, query_entries
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.ordering.fill import size_of
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.intrinsics import LANES, lane_rows, load, relaxed, spread, store
from qpgraph.engine.primitives.jit import hot_kernel, inlined

# A node is tabled if at least one query in so many passes it.
_RAREST_VISIT = 256

# Fronts of a mean length up to this, and queries of so few entries, are as quick without the table.
_SHORT_FRONT, _FEWEST_TABLED_ENTRIES = 2, 4000
_SAMPLED_NODES = 400


def floors_worth_tabling(hierarchy: Hierarchy, fronts: Fronts) -> Floats:
    """The floors of a table of bands, or none where fronts are too short to repay one."""
    query_arcs = size_of(np.diff(hierarchy.up_first), hierarchy.subtree, 0).query_arcs
    if query_entries(hierarchy, fronts) <= _FEWEST_TABLED_ENTRIES + 2 * query_arcs * _SHORT_FRONT:
        return NO_BANDS.floors
    top = fronts.block[UP, np.argsort(hierarchy.subtree, kind="stable")[-_SAMPLED_NODES:]]
    return _floors_among(np.concatenate([fronts.entries.capacity[start:stop] for start, stop, _ in top]))


def _floors_among(capacities: Floats) -> Floats:
    """Floors that part `capacities` about evenly into bands, or none if there are too few distinct ones."""
    values, counts = np.unique(capacities, return_counts=True)
    if len(values) <= LANES:
        return NO_BANDS.floors
    floors, below, place = lane_rows(1), np.cumsum(counts) - counts, 0
    floors[0, 0] = 0.0
    for band in range(1, LANES):
        share = (len(capacities) - below[place]) / (LANES + 1 - band)
        place = min(int(np.searchsorted(below, below[place] + share)), len(values) - LANES + band)
        floors[0, band] = values[place]
    return floors


def with_bands(fronts: Fronts, hierarchy: Hierarchy, floors: Floats) -> Fronts:
    """The same fronts, tabled at `floors` if there are any."""
    if len(floors) == 0:
        return fronts._replace(bands=NO_BANDS)
    first = _first_rows(hierarchy)
    fronts = fronts._replace(
        bands=Bands(floors, first, np.empty(first[-1], np.int32), lane_rows(2, first[-1]))
    )
    _tabulate_all(hierarchy, fronts)
    return fronts


def with_bands_moved(fronts: Fronts, old: Hierarchy, new: Hierarchy) -> Fronts:
    """The table for fronts that have moved to `new`. Most new links leave the top separators as they were."""
    bands = fronts.bands
    if len(bands.floors) == 0:
        return fronts
    first = _first_rows(new)
    before, after = np.flatnonzero(np.diff(bands.first)), np.flatnonzero(np.diff(first))
    if (
        first[-1] == bands.first[-1]
        and np.array_equal(old.node[before], new.node[after])
        and np.array_equal(old.depth[before], new.depth[after])
    ):
        return fronts._replace(bands=bands._replace(first=first))
    return with_bands(fronts, new, bands.floors)


def _first_rows(hierarchy: Hierarchy) -> Ints:
    degree, first = np.diff(hierarchy.up_first), np.zeros(len(hierarchy.node) + 1, np.int32)
    np.cumsum(degree * (hierarchy.subtree >= len(degree) / _RAREST_VISIT), out=first[1:])
    return first


@inlined
def tabulate(hierarchy: Hierarchy, fronts: Fronts, direction: int, tail: int) -> None:
    """Bring the rows of a block in the table of bands, if it has any, into line with its fronts."""
    bands, entries = fronts.bands, fronts.entries
    if len(bands.floors):
        floors, arc = load(bands.floors, 0), hierarchy.up_first[tail]
        for row in range(bands.first[tail], bands.first[tail + 1]):
            lead = spread(np.inf)
            for entry in range(max(0, fronts.start[direction, arc]), fronts.stop[direction, arc]):
                lead = relaxed(lead, spread(0.0), entries.lead[entry], entries.capacity[entry], floors)
            store(bands.lead[direction], row, lead)
            bands.depth[row] = hierarchy.depth[hierarchy.head[arc]]
            arc += 1


@hot_kernel
def _tabulate_all(hierarchy: Hierarchy, fronts: Fronts) -> None:
    for tail in range(len(hierarchy.node)):
        for direction in range(2):
            tabulate(hierarchy, fronts, direction, tail)
