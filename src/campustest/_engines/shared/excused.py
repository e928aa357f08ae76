"""Whether known cases are still immune, and so still excused, for the engines that count people."""

import numpy as np

from campustest._base.arrays import Floats
from campustest._model.disease.duration import as_duration
from campustest._model.numerics import prevention
from campustest._model.numerics.cases import CasesByStage, cases_of
from campustest._model.plan.programme import Programme

_CASES = 2**9
# Cases are seldom found more than so many days after they recover.
_LATEST = 14


def still_immune(programme: Programme, days: Floats) -> Floats:
    """Return the chance that a case is still immune, so many days after being found.

    Each is taken to recover as long after being found as the mean case does.
    """
    disease = programme.disease
    if disease.immune_days is None:
        return np.ones(days.size)
    immune = as_duration(disease.immune_days)
    if immune._cdf(days[-1:] + _LATEST).sum() < 1e-3:
        return np.ones(days.size)
    cases, found, delay = cases_of(disease, _CASES), 1e-300, 0.0
    if isinstance(cases, CasesByStage):
        recovery: Floats | float = cases.last_stage_ends()
    else:
        recovery = disease.generation_time.moments().mean
    for ages, chance in prevention.admissions(programme, cases):
        found, delay = found + float(chance.sum()), delay + float(chance @ (recovery - ages))
    return 1 - np.minimum(immune._cdf(np.maximum(days - delay / found, 0)), 1)
