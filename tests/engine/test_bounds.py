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
    ]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *tests],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert run.returncode == 0, run.stdout[-4000:]
