"""Judging whether a step is short enough."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.shared.series import NAMES
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.plan.plan import Plan

_TRIGGERED = NAMES.index("triggered")
# A millionth of a person is the smallest scale that matters.
_SMALLEST = 1e-6


class Tolerance(NamedTuple):
    """The errors to aim for in each series."""

    in_total: float
    on_a_day: float
    """As a share of its peak."""


def tolerance(plan: Plan) -> Tolerance:
    """Return a scenario's. A sample of viral loads has errors of its own, above all in one day."""
    kinetic = isinstance(plan.disease, KineticDisease)
    return Tolerance(5e-3, 2e-2) if kinetic else Tolerance(1e-3, 1e-3)


def gaps(coarse: Floats, fine: Floats, allowed: Tolerance) -> list[float]:
    """Return, by R0, the largest gap between solutions, as a multiple of what is allowed.

    The solutions are by R0, group, series and day.
    """
    # Whether the trigger is in force is not judged. Series of absence and immunity come after it.
    rows = (
        np.arange(fine.shape[2]) != _TRIGGERED
        if fine.shape[2] > _TRIGGERED + 1
        else slice(_TRIGGERED)
    )
    fine = fine[:, :, rows]
    gap = fine - coarse[:, :, rows]
    in_total = np.abs(np.add.reduce(gap, 3)) / (np.add.reduce(fine, 3) + _SMALLEST)
    on_a_day = np.maximum.reduce(np.abs(gap, out=gap), 3) / (np.maximum.reduce(fine, 3) + _SMALLEST)
    multiples = np.maximum(in_total / allowed.in_total, on_a_day / allowed.on_a_day)
    worst: list[float] = np.maximum.reduce(multiples, (1, 2)).tolist()
    return worst


def errors(gaps: list[float], last_gaps: list[float], aligned: bool) -> list[float]:
    """Estimate the finer solutions' errors from their gaps, and the gaps at twice the step.

    At second order the error is a third of the gap, and each gap a quarter of the last. Kinks that
    fall between grid points make both erratic, so unless the grid is `aligned` the margin is wider.
    A gap that has fallen faster than it could is taken to be small by chance, and the more so the
    further it has fallen.
    """
    pairs = zip(gaps, last_gaps, strict=True)
    return [max(gap, last / 16) / 2 if aligned else max(gap, last / 2 - gap) for gap, last in pairs]
