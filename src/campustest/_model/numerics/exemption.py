"""Whether known cases are still infectious when their exemption from screening ends."""

import functools
from collections.abc import Mapping

import numpy as np

from campustest._base.arrays import Floats
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.viral_load import ViralLoad
from campustest._model.numerics import detectable
from campustest._model.numerics.stage_grid import ENDS, StageSpec
from campustest._model.plan.programme import Programme

# If no more than this share of cases could be found again, an engine may leave that out.
_NEGLIGIBLE = 0.02
_STEPS_A_DAY = 2


def ends_too_soon(programme: Programme) -> bool:
    """Say whether those who are found earliest could be found again, after their stay."""
    disease, isolation, screening = programme.disease, programme.isolation, programme.screening
    if not (screening and screening.test_immune and programme.resumes):
        return False
    if screening.exempt_days >= programme.days:
        return False
    if isinstance(disease, Disease):
        last = min(detectable.infectious_until(disease), screening.sensitivity._last_age())
        days, chances = np.array([last]), np.ones(1)
    elif isinstance(disease, KineticDisease):
        days = _days_by_load(disease.viral_load, disease.infectious_above)
        chances = np.full(days.size, 1 / days.size)
    else:
        chances = _steps_by_stage(disease._specs, programme.days * _STEPS_A_DAY)
        days = np.arange(chances.size) / _STEPS_A_DAY
    if chances @ (too_long := days > screening.exempt_days) <= _NEGLIGIBLE:
        return False
    released = as_duration(isolation._true_stay)._cdf(days - 1e-9)
    if isolation.exit:
        released = np.maximum(released, days > isolation.exit.after)
    return bool(chances @ (too_long * released) > _NEGLIGIBLE)


@functools.lru_cache(maxsize=8)
def _days_by_load(load: ViralLoad, threshold: float) -> Floats:
    """Return equally likely days from the start of a load to the end of its infectiousness."""
    sample = load._sample()
    days = sample.above(threshold).span()[1] - sample.ages[0]
    return np.asarray(np.quantile(days, np.arange(0.5, 500) / 500))


def _steps_by_stage(stages: Mapping[str, StageSpec], most: int) -> Floats:
    """Return the chances of the steps from the first stage that can be found to the last's end."""
    left, found = dict.fromkeys(ENDS, np.ones(1)), np.ones(1)
    for name, stage in reversed(list(stages.items())):
        later = np.zeros(max(left[after].size for after in stage.then))
        for after, share in stage.then.items():
            later[: left[after].size] += share * left[after]
        own = stage.duration._in_steps(_STEPS_A_DAY, most).unrolled(most)
        left[name] = np.convolve(own, later).astype(np.float64)
        if stage.detectability or stage.self_isolation:
            found = max(found, left[name], key=lambda chances: chances @ np.arange(chances.size))
    return found
