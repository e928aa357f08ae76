"""Roughly how far chance can carry a term above its deterministic solution.

This only decides whether to send the user to a random engine, so no note quotes it.
"""

import math

import numpy as np

from campustest._analysis.notes.case import Case
from campustest._model.base.arrays import Floats
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.scenario import Scenario

# The normal 90% quantile, and a larger one for a peak, which has many days on which to be high.
_FOR_A_TOTAL, _FOR_A_PEAK = 1.3, 2.1


def dispersion(scenario: Scenario) -> float:
    """Return the k of secondary cases, which is large if they are Poisson."""
    disease = scenario.disease
    k = disease.total_dispersion if isinstance(disease, KineticDisease) else disease.dispersion
    return min(k or math.inf, 1e9)


def high_peak(case: Case, counts: Floats, infected: Floats) -> float:
    """Return a level that some daily counts pass in very roughly one term in ten.

    Each count has Poisson noise. Its `infected` part also rises and falls with the outbreak.
    """
    variance = counts + infected**2 * _outbreak_variance(case)
    return float(np.max(counts + _FOR_A_PEAK * np.sqrt(variance)))


def excess_infections(case: Case) -> float:
    """Return how far infections exceed their mean in very roughly one term in ten."""
    incidence = case.expected.incidence
    transmitted = np.maximum(incidence - case.introductions, 0)
    swing = float(transmitted @ np.sqrt(_outbreak_variance(case)))
    return _FOR_A_TOTAL * math.sqrt(incidence.sum() + swing**2)


def _outbreak_variance(case: Case) -> Floats:
    """Return the squared coefficient of variation of the outbreak's size, on each day.

    This is the linear noise approximation to a branching process with immigration. Each day's
    infections add Poisson noise to the generation that is transmitting, and imported infections,
    which owe nothing to it, dilute the noise so far.
    """
    result, disease = case.expected, case.scenario.disease
    generation = max(disease.generation_time.moments().mean, 1) if disease.r0 else 1.0
    spread = 1 + 1 / dispersion(case.scenario)
    variance = np.zeros(result.incidence.size)
    transmitting = float(result.cumulative_infections[0])
    for day, new in enumerate(result.incidence.tolist()[1:], start=1):
        transmitting = transmitting * math.exp(-1 / generation) + new
        if transmitting > 1e-6:
            imported = min(case.introductions[day], new) / transmitting
            variance[day] = variance[day - 1] * (1 - imported) ** 2 + spread * new / transmitting**2
    # Once susceptibles run short, chance moves an outbreak's date more than its size.
    at_risk = result.susceptible[0] + result.cumulative_infections[0]
    room = np.maximum(1 - 2 * result.cumulative_infections / (at_risk or 1), 0)
    return np.asarray(variance * room**2)
