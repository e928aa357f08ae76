"""Isolation on symptoms, for a `Disease` with an incubation period."""

import math

import numpy as np

from campustest._model.base.arrays import Floats
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.scenario import Scenario

# Someone may be infected and at large at time 0 at any age, so that chance must never be quite 0.
_NEARLY_ALL = 1 - 1e-9


def isolated_by(scenario: Scenario, ages: Floats) -> Floats:
    """Return the share of unscreened cases who have isolated on symptoms by each age."""
    disease = scenario.disease
    if not isinstance(disease, Disease) or disease.incubation is None:
        return np.zeros(ages.shape)
    return _share(scenario, disease) * np.minimum(as_duration(disease.incubation)._cdf(ages), 1)


def onsets(scenario: Scenario, per_day: int) -> Floats:
    """Return that share at every half step of age, until it stops rising.

    Read by straight lines, the table keeps the mean incubation period wherever its jumps fall.
    """
    disease = scenario.disease
    if not (scenario.isolation.on_symptoms and isinstance(disease, Disease)):
        return np.zeros(1)
    oldest = 2 * per_day * math.ceil(scenario.days + scenario._max_age + 2)
    chances, leave = as_duration(disease.incubation or 0)._in_steps(2 * per_day, oldest)
    if leave < 1:
        later = leave * (1 - leave) ** np.arange(min(oldest, math.ceil(25 / leave)))
        chances = np.r_[chances[0], chances[1] * later]
    so_far = np.minimum(np.cumsum(np.r_[chances, 0]) - np.r_[chances, 0] / 2, 1)
    so_far[0] = 0
    return min(_share(scenario, disease), _NEARLY_ALL) * np.maximum.accumulate(so_far)


def _share(scenario: Scenario, disease: Disease) -> float:
    ill = 1.0 if disease.symptomatic is None else disease.symptomatic
    return ill * scenario.isolation.on_symptoms
