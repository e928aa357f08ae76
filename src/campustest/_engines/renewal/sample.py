"""A few weighted loads that stand for the full sample of a `KineticDisease`.

The first few hundred of the quasi-random cases are weighted so that they have the full sample's
means of many quantities (calibration: Deville and Särndal 1992). The number is doubled until they
also have its means of other quantities, which the weights were not fitted to.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from campustest._base.arrays import Floats
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.numerics.cases import CasesByLoad
from campustest._model.numerics.trajectories import Trajectories
from campustest._model.plan.programme import Programme
from campustest._model.programme.sensitivity import ByLoad

TOLERANCE = 1e-3
"""In any share of transmission that the sample is checked on."""

_SIZES = (128, 256, 512, 1024, 2048, 4096)
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)


class Probes(NamedTuple):
    """Where a case's course is read, in days."""

    intervals: Sequence[float]
    """Of rotas."""
    delays: Sequence[float]
    """From a first positive sample, or from the peak."""
    percentiles: Sequence[float]
    """Of the generation time."""


_FITTED = Probes((1, 3, 7), (0, 2, 5), (0.03, 0.15, 0.4, 0.7, 0.9, 0.98))
_CHECKED = Probes((2, 4.5, 12), (1, 3.5), (0.08, 0.25, 0.55, 0.8, 0.95))


@frozen(eq=False)
class Sample:
    """Some loads, and the share of cases that each stands for."""

    loads: Trajectories
    weights: Floats


def sample_for(programme: Programme) -> Sample | None:
    """Return a sample that suits a programme's limits of detection, if its disease has loads."""
    disease, screening = programme.disease, programme.screening
    if not isinstance(disease, KineticDisease):
        return None
    tests = (x.sensitivity for x in (screening, programme.symptom_test, programme.exit_test) if x)
    limits = {test.limit for test in tests if isinstance(test, ByLoad)}
    if screening and screening.pooling and screening._pools_read_loads:
        assert isinstance(screening.sensitivity, ByLoad)
        limits.add(screening.sensitivity.limit + math.log10(screening.pooling._chain[0]))
    plain = KineticDisease(
        r0=1, viral_load=disease.viral_load, infectious_above=disease.infectious_above
    )
    return _sample_of(plain, frozenset(limits))


@functools.lru_cache(maxsize=32)
def _sample_of(disease: KineticDisease, limits: frozenset[float]) -> Sample:
    if (every := disease.viral_load._distinct()) and every.ages.shape[1] <= _SIZES[-1]:
        return Sample(every, np.full(every.ages.shape[1], 1 / every.ages.shape[1]))
    cases = CasesByLoad(disease)
    fitted, checked = (
        np.array(list(_read(disease, cases, limits, x))) for x in (_FITTED, _CHECKED)
    )
    for size in _SIZES:
        weights = _calibrated(fitted[:, :size], fitted.mean(axis=1))
        if np.abs(checked[:, :size] @ weights - checked.mean(axis=1)).max() <= TOLERANCE:
            break
    return Sample(cases.loads.of(slice(size)), weights)


def _read(
    disease: KineticDisease, cases: CasesByLoad, limits: frozenset[float], probes: Probes
) -> Iterator[Floats]:
    """Yield quantities by case that decide an outbreak: shares of transmission, and chances."""
    ages, shares = disease.generation_time._atoms()
    for age in ages[np.cumsum(shares).searchsorted([0, *probes.percentiles])]:
        yield cases.left_after(age)
    for delay in probes.delays:
        yield cases.left_after(cases.loads.peak_ages() + delay - 1)
    for limit in sorted(limits):
        first, last = cases.loads.above(limit).span()
        for interval in probes.intervals:
            window = np.minimum(last - first, interval)
            yield window / interval
            for delay in probes.delays:
                prevented = cases.left_after(first + delay + _GAUSS * window).mean(axis=0)
                yield prevented * window / interval


def _calibrated(values: Floats, means: Floats) -> Floats:
    """Return the most even positive weights that give some quantities their means (raking)."""
    centred = values - means[:, None]
    multipliers, weights = np.zeros(means.size), np.full(values.shape[1], 1 / values.shape[1])
    # The ridge leaves unfitted whatever so few cases cannot show.
    ridge = 1e-5 * np.eye(means.size)
    for _ in range(8):
        covariance = centred * weights @ centred.T
        multipliers -= np.linalg.solve(covariance + ridge, centred @ weights + ridge @ multipliers)
        weights = np.exp(np.clip(multipliers @ centred, -20, 20))
        weights /= weights.sum()
    return weights
