import os
import subprocess
import sys
from pathlib import Path


def test_the_kernels_stay_within_their_arrays():
    """Kernels check no bounds unless they are compiled to, which takes a process of its own."""
    tests = [
        "tests/network/test_changes.py::test_answers_follow_changes_of_every_kind",
        "tests/network/test_quickest.py::test_every_query_agrees_with_enumeration",
        "tests/network/test_quickest.py::test_a_matrix_keeps_the_shape_asked_for",
        "tests/engine/test_index.py::test_times_agree_with_scipy",
        "tests/engine/test_index.py::test_each_way_to_a_matrix_agrees_with_the_search",
        "tests/engine/ordering/test_quick_dissection.py::test_awkward_networks_are_ordered",
        "tests/network/test_all_pairs.py::test_both_constructions_agree_with_brute_force",
        "tests/network/test_all_pairs.py::test_a_table_outgrows_a_low_estimate_up_to_the_limit",
        "tests/planning/test_continuous.py::test_the_cheapest_plan_agrees_with_a_linear_program",
        "tests/planning/test_discrete.py::test_large_amounts_agree_with_small_ones",
        "tests/planning/test_transfer.py::test_a_plan_cut_short_at_any_point_is_sound_and_its_bounds_true",
        "tests/planning/test_alternatives.py::test_the_k_quickest_agree_with_brute_force",
        "tests/planning/test_alternatives.py::test_a_pair_is_found_where_the_quickest_path_has_no_partner",
        "tests/calendar/test_exactness.py::test_each_slot_ends_as_soon_as_any_path_start_and_rate_can[0-0-auto-True]",
        "tests/calendar/test_exactness.py::test_timelines_agree_with_sums_and_each_version_stays_as_it_was",
        "tests/network/test_constraints.py::test_least_costs_agree_with_enumeration[0-priced_network]",
        "tests/schedules/test_exactness.py::test_the_shortest_limit_is_no_worse_than_booking_one_by_one",
        "tests/schedules/test_exactness.py::test_many_small_transfers_come_close_to_the_bound",
    ]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *tests],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert run.returncode == 0, run.stdout[-4000:]
