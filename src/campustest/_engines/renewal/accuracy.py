"""Judging whether a step is short enough."""

import numpy as np

from campustest._engines.shared.series import NAMES
from campustest._model.base.arrays import Floats

_JUDGED = NAMES.index("triggered")
# A millionth of a person is the smallest scale that matters.
_SMALLEST = 1e-6


def gaps(coarse: Floats, fine: Floats) -> list[float]:
    """Return, by R0, the largest gap between solutions, relative to each series' peak and total.

    The solutions are by R0, group, series and day.
    """
    fine = fine[:, :, :_JUDGED]
    gap = fine - coarse[:, :, :_JUDGED]
    in_total = np.abs(np.add.reduce(gap, 3)) / (np.add.reduce(fine, 3) + _SMALLEST)
    on_a_day = np.maximum.reduce(np.abs(gap, out=gap), 3) / (np.maximum.reduce(fine, 3) + _SMALLEST)
    worst: list[float] = np.maximum.reduce(np.maximum(in_total, on_a_day), (1, 2)).tolist()
    return worst
