"""HiGHS, set up alike for every program: silent, on the caller's thread, and stopped by a clock.

It lets go of the GIL while it solves. SciPy's copy is not used: it prints, and cannot resume after a change.
"""

from collections.abc import Sequence

import numpy as np
from highspy import Highs, HighsModelStatus

from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.primitives.arrays import Floats, Ints

LARGEST_COST = 1e15


def new_program(**options: float | bool | str) -> Highs:
    """An empty program, to be minimised."""
    program = Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, **options}.items():
        program.setOptionValue(name, value)
    return program


def add_row(
    program: Highs, columns: Sequence[int] | Ints, weights: Sequence[float] | Floats, low: float, high: float
) -> None:
    """Keep a weighted sum of columns between `low` and `high`."""
    program.addRow(low, high, len(columns), np.asarray(columns, np.int32), np.asarray(weights, float))


def set_costs(program: Highs, costs: Floats) -> None:
    """Give every column its cost, or LARGEST_COST if that is less."""
    costs = np.nan_to_num(costs).clip(-LARGEST_COST, LARGEST_COST)
    program.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)


def solve(program: Highs, clock: Clock, *, linear: bool) -> HighsModelStatus:
    """Solve, until the time is up. The limit of a `linear` program counts its earlier runs too."""
    program.setOptionValue("time_limit", clock.left + (program.getRunTime() if linear else 0.0))
    program.run()
    return program.getModelStatus()
