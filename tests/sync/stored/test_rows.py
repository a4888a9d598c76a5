import random

import numpy as np
import pytest

from qpgraph.store.stored import EVERYTHING
from qpgraph.sync.paths.plan import grids_of
from qpgraph.sync.paths.rows import Rows
from tests.oracles import random_fields, random_network


@pytest.mark.parametrize("seed", range(12))
def test_the_pairs_that_are_skipped_have_not_changed_even_in_their_ties(seed):
    rng = random.Random(seed)
    net = random_network(rng, 14, 36)
    grid = grids_of(net._view, EVERYTHING)["QUICKEST"]
    digests, baseline, worked_out = np.zeros(grid.size, np.int64), None, 0
    for _ in range(30):
        rows = Rows(net._view, baseline)
        for block in rows.blocks("QUICKEST", grid):
            digests[block.cells] = block.digests
            worked_out += len(block.cells)
        (fresh,) = Rows(net._view).blocks("QUICKEST", grid)
        assert digests.tolist() == fresh.digests.tolist()
        baseline = rows.baseline
        for link in rng.sample(list(net.links.id), rng.randint(1, 3)):
            field = rng.choice(["lead", "capacity", "up"])
            net.apply([{"op": "set", "link": link, field: random_fields(rng)[field]}])
    assert worked_out < 30 * grid.size / 2
