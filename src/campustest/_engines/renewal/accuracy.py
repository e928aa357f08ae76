"""Judging whether a step is short enough."""

import numpy as np

from campustest._engines import rows
from campustest._engines.jit import kernel
from campustest._model.base.arrays import Floats


@kernel
def gaps(coarse: Floats, fine: Floats) -> Floats:
    """Return, by R0, the largest gap between solutions, relative to each series' peak and total."""
    worst = np.zeros(fine.shape[0])
    for index in range(fine.shape[0]):
        for group in range(fine.shape[1]):
            for row in range(rows.TRIGGERED):
                old, new = coarse[index, group, row], fine[index, group, row]
                # A millionth of a person is the smallest scale that matters.
                peak, total, gap, total_gap = 1e-6, 1e-6, 0.0, 0.0
                for day in range(new.size):
                    peak = max(peak, new[day])
                    total += new[day]
                    gap = max(gap, abs(new[day] - old[day]))
                    total_gap += new[day] - old[day]
                worst[index] = max(worst[index], gap / peak, abs(total_gap) / total)
    return worst


@kernel
def largest_resolved(shares: Floats) -> float:
    """Return the R0 below which a grid shows the generation time, and growth within one step.

    Two grids that do not may agree with each other and both be wrong.
    """
    for i in range(1, shares.size):
        if shares[i] - shares[i - 1] > 0.4:
            return 0.0
    return float(0.5 / max(shares[1], 1e-300))
