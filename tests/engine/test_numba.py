"""What the kernels need of Numba beyond its documented interface. Run these before raising its cap."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from qpgraph.engine.primitives import intrinsics
from qpgraph.engine.primitives.intrinsics import LANES, lane_rows, load, store, take
from qpgraph.engine.primitives.jit import direct, hot_kernel, inlined

KERNELS = """
import numba
from qpgraph.engine.primitives.interpreter import NEVER, set_patience
from qpgraph.engine.primitives.intrinsics import lane_rows, load, lowest
from qpgraph.engine.primitives.jit import hot_kernel
from qpgraph.engine.primitives.kernel_cache import is_cached

set_patience(NEVER)

@hot_kernel
def least_of_row(rows, row):
    return lowest(load(rows, row))

rows = lane_rows(2)
rows[:] = 7
expected = is_cached(least_of_row.function)
least, hits = least_of_row(rows, 1), len(least_of_row.dispatcher.stats.cache_hits)
assert hits == expected
print(least, hits, repr(numba.config.CACHE_LOCATOR_CLASSES))
if numba.config.BOUNDSCHECK:
    least_of_row(rows, 2)
"""


@pytest.fixture
def run_kernels(tmp_path):
    script = tmp_path / "kernels.py"
    script.write_text(KERNELS)

    def run(**settings):
        environment = os.environ | {"QPGRAPH_CACHE": str(tmp_path / "cache"), "NUMBA_BOUNDSCHECK": "0"}
        return subprocess.run(
            [sys.executable, script], env=environment | settings, capture_output=True, text=True, timeout=300
        )

    return run


def test_a_kernel_is_cached_in_our_folder_and_apart_from_its_bounds_checked_twin(run_kernels, tmp_path):
    assert run_kernels().stdout.split() == ["7.0", "0", "''"]
    assert list((tmp_path / "cache" / "kernels").rglob("*.nbi"))
    assert run_kernels().stdout.split() == ["7.0", "1", "''"]
    checked = run_kernels(NUMBA_BOUNDSCHECK="1")
    assert checked.stdout.split() == ["7.0", "0", "''"]
    assert "IndexError" in checked.stderr


def test_a_kernel_runs_where_nothing_can_be_cached(run_kernels, tmp_path):
    (tmp_path / "file").touch()
    assert run_kernels(QPGRAPH_CACHE=str(tmp_path / "file")).stdout.split() == ["7.0", "0", "''"]


def test_hot_kernels_and_their_helpers_count_no_references():
    """Without Numba's runtime, which does the counting, no array can be made."""

    @inlined
    def helper(count):
        return np.zeros(count).sum()

    for function in (
        hot_kernel(lambda count: np.zeros(count).sum()),
        numba.njit(lambda count: helper(count)),
    ):
        with pytest.raises(numba.NumbaError, match=r"NRT|array"):
            function(3)


def test_a_direct_call_gives_the_kernels_result():
    doubled = direct(hot_kernel(lambda pair: 2 * pair[0][pair[1]]))
    assert [doubled((np.arange(4.0), place)) for place in (1, 3)] == [2, 6]


@numba.njit
def every_operation(rows, lead, capacity, results):
    known, before, floors = load(rows, 0), load(rows, 1), load(rows, 2)
    store(results, 0, intrinsics.add(known, intrinsics.spread(lead)))
    store(results, 1, intrinsics.least(known, before))
    store(results, 2, intrinsics.relaxed(known, before, lead, capacity, floors))
    return intrinsics.lowest(known), intrinsics.any_within(known, before)


@pytest.mark.parametrize("operate", [every_operation, every_operation.py_func], ids=["compiled", "python"])
def test_the_vector_operations_agree_with_numpy(operate):
    random, rows, results = np.random.default_rng(0), lane_rows(3), lane_rows(3)
    assert rows.ctypes.data % (8 * LANES) == 0
    outcomes = set()
    for _ in range(500):
        rows[:] = random.choice([-2.5, 0, 0.1, 1, 3, np.inf], rows.shape, p=[0.06] * 5 + [0.7])
        known, before, floors = rows
        floors[:] = random.choice([0, 1, 2, np.inf, np.nan], LANES)  # NaN is the floor of an unused lane.
        lead, capacity = random.random(), random.choice([1, 1.5, np.inf])
        lowest, within = operate(rows, lead, capacity, results)
        relaxed = np.where(floors <= capacity, np.minimum(known, before + lead), known)
        np.testing.assert_array_equal(results, [known + lead, np.minimum(known, before), relaxed])
        assert lowest == known.min()
        assert within == (np.isfinite(known) & (known <= before)).any()
        outcomes.add(within)
    assert outcomes == {False, True}


def test_threads_never_take_the_same_range():
    @numba.njit(nogil=True)
    def take_many(counter, starts):
        for turn in range(len(starts)):
            starts[turn] = take(counter, 3)

    counter, starts = np.zeros(1, np.int64), np.empty((4, 200_000), np.int64)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(take_many, [counter] * 4, starts))
    np.testing.assert_array_equal(np.sort(starts, axis=None), 3 * np.arange(starts.size))
