"""Pooled testing for the engines that do not form real pools.

A case is found as if alone in its pools. False positives and assays depend on how common cases are
among the samples, which each step reads off a table from the share of samples that it finds.
"""

import functools
import math

import numpy as np

from campustest._engines.jit import kernel_part
from campustest._model.base.arrays import Floats
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.screening import Screening

_POINTS = 64
_UNPOOLED = np.ones((3, 1))


def pool_table(screening: Screening | None) -> Floats:
    """Return rows: the share found, assays per sample, and the factor on false positives."""
    if screening is None or screening.pooling is None:
        return _UNPOOLED
    levels = screening.sensitivity._levels(np.arange(0.25, 60, 0.5))
    # One sensitivity stands for a curve: its mean at the ages at which cases are found.
    found = screening.pooling._alone(levels)
    typical = float(np.average(levels, weights=found)) if found.any() else 0.0
    return _table(screening.pooling, typical, 1 - screening.specificity)


@functools.lru_cache(maxsize=256)
def _table(pooling: Pooling, sensitivity: float, false_rate: float) -> Floats:
    prevalence = np.linspace(0, 1, _POINTS + 1) ** 2
    tests, _, false = pooling._rates(prevalence, sensitivity, false_rate)
    share = prevalence * max(pooling._alone(np.array([sensitivity]))[0], 1e-100)
    return np.array([share, tests, false / (false_rate or 1)])


@kernel_part
def pooled(table: Floats, found: float, samples: float) -> tuple[float, float]:
    """Return assays per sample and the factor on false positives, given the cases found."""
    last = table.shape[1] - 1
    if last == 0 or found <= 0 or samples <= 0:
        return table[1, 0], table[2, 0]
    share = min(found / samples, table[0, last])
    i = min(int(last * math.sqrt(share / table[0, last])), last - 1)
    part = (share - table[0, i]) / (table[0, i + 1] - table[0, i])
    return (
        table[1, i] + part * (table[1, i + 1] - table[1, i]),
        table[2, i] + part * (table[2, i + 1] - table[2, i]),
    )
