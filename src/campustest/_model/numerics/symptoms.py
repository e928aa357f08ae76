"""Isolation on symptoms, for a `Disease` with an incubation period."""

import math

import numpy as np

from campustest._model.base.arrays import Floats
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import Duration, as_duration
from campustest._model.scenario import Scenario

# Someone may be infected and at large at time 0 at any age, so that chance must never be quite 0.
NEARLY_ALL = 1 - 1e-9


def isolated_by(scenario: Scenario, ages: Floats) -> Floats:
    """Return the share of unscreened cases who have isolated on symptoms by each age."""
    disease = scenario.disease
    if not isinstance(disease, Disease) or disease.incubation is None:
        return np.zeros(ages.shape)
    return _share(scenario, disease) * np.minimum(as_duration(disease.incubation)._cdf(ages), 1)


def still_well(scenario: Scenario, ages: Floats) -> Floats:
    """Return the share who have not, as engines take it: never quite 0."""
    return np.maximum(1 - isolated_by(scenario, ages), 1 - NEARLY_ALL)


def jumps(scenario: Scenario) -> Floats:
    """Return the ages at which a noticeable share of cases fall ill at once."""
    incubation = _incubation(scenario)
    return incubation._atoms()[0] if incubation._discrete else np.zeros(0)


def onsets(scenario: Scenario, per_day: int) -> Floats:
    """Return the share of unscreened cases who isolate on symptoms at each point of a grid of ages.

    An onset between two points is shared between them, which keeps the mean incubation period.
    """
    disease = scenario.disease
    if not (scenario.isolation.on_symptoms and isinstance(disease, Disease)):
        return np.zeros(1)
    oldest = per_day * math.ceil(scenario.days + scenario._max_age + 2)
    chances = _incubation(scenario)._in_steps(per_day, oldest).unrolled(oldest)
    return np.asarray(min(_share(scenario, disease), NEARLY_ALL) * chances / chances.sum())


def _incubation(scenario: Scenario) -> Duration:
    return as_duration(getattr(scenario.disease, "incubation", None) or 0)


def _share(scenario: Scenario, disease: Disease) -> float:
    ill = 1.0 if disease.symptomatic is None else disease.symptomatic
    return ill * scenario.isolation.on_symptoms
