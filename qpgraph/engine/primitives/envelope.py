"""The lower envelope of lines: Lee and Papadopoulou's interval list, and Crippa's offset breakpoints."""

import numpy as np

from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.primitives.rounding import NOISE


@hot_kernel
def lower_envelope(intercept: Floats, rise: Floats, run: Floats, kept: Ints, start: Floats) -> int:
    """Find the lines that are lowest on some range of x >= 0, and return their count.

    Line `i` is `intercept[i] + x * rise[i] / run[i]`; intercepts ascend and slopes descend. Line `kept[k]` is
    lowest from `start[k]` to `start[k + 1]`. A line that wins only at a point, or only by noise, is left out.
    """
    count = 0
    for line in range(len(intercept)):
        while count > 0:
            # The last line kept wins, if anywhere, where its two rivals are equal.
            last = kept[count - 1]
            x = _crossing(intercept, rise, run, kept[count - 2], line) if count > 1 else 0.0
            own, rival = x * rise[last] / run[last], x * rise[line] / run[line]
            noise = NOISE * (max(abs(intercept[last]), abs(intercept[line])) + own)
            if intercept[last] + own < intercept[line] + rival - noise:
                break
            count -= 1
        start[count] = _crossing(intercept, rise, run, kept[count - 1], line) if count > 0 else 0.0
        kept[count] = line
        count += 1
    return count


@inlined
def _crossing(intercept: Floats, rise: Floats, run: Floats, steep: int, flat: int) -> float:
    """Where two lines meet. Slopes are never formed, so that round numbers give round crossings."""
    gap: float = (intercept[flat] - intercept[steep]) * run[steep]
    if run[flat] == np.inf:
        return float(gap / rise[steep])
    return float(gap * (run[flat] / (rise[steep] * run[flat] - rise[flat] * run[steep])))
