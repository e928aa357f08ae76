"""Isolation on symptoms, for a `Disease` with an incubation period."""

import math

import numpy as np

from campustest._base.arrays import Floats
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.plan.programme import Programme

# Someone may be infected and at large at time 0 at any age, so that chance must never be quite 0.
NEARLY_ALL = 1 - 1e-9


def isolated_by(programme: Programme, ages: Floats) -> Floats:
    """Return the share of unscreened cases who have isolated on symptoms by each age."""
    disease = programme.disease
    if not isinstance(disease, Disease) or disease.incubation is None:
        return np.zeros(ages.shape)
    return _share(programme, disease) * np.minimum(as_duration(disease.incubation)._cdf(ages), 1)


def onsets(programme: Programme, per_day: int) -> Floats:
    """Return the share of unscreened cases who isolate on symptoms at each point of a grid of ages.

    An onset between two points is shared between them, which keeps the mean incubation period.
    """
    disease = programme.disease
    if not (programme.isolation.on_symptoms and isinstance(disease, Disease)):
        return np.zeros(1)
    oldest = per_day * math.ceil(programme.days + programme.max_age + 2)
    chances = as_duration(disease.incubation or 0)._in_steps(per_day, oldest).unrolled(oldest)
    return np.asarray(min(_share(programme, disease), NEARLY_ALL) * chances / chances.sum())


def _share(programme: Programme, disease: Disease) -> float:
    ill = 1.0 if disease.symptomatic is None else disease.symptomatic
    return ill * programme.isolation.on_symptoms
