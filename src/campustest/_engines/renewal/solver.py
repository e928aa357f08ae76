"""Choosing the step, and turning a scenario into the kernel's arrays."""

import math
import warnings

import numpy as np

from campustest._engines.pools import pool_table
from campustest._engines.renewal import kernels, limits
from campustest._engines.renewal.profiles import Profiles
from campustest._engines.rows import COMMON, NAMES
from campustest._errors import AccuracyWarning
from campustest._model.arrays import Floats
from campustest._model.duration import Duration, as_duration, fixed_days
from campustest._model.scenario import Scenario

_TOLERANCE = 1e-3
_CERTAIN = np.ones(1)
_NO_PROFILES = np.zeros((1, 2, 0))


def solve(scenario: Scenario, per_day: int | None) -> tuple[int, dict[str, Floats]]:
    """Return the steps a day, chosen here if not given, and the daily series."""
    if per_day is None:
        per_day, rows = _solve_to_tolerance(scenario)
    else:
        rows = _solve_on(scenario, Profiles(scenario, per_day))
    return per_day, dict(zip(NAMES[:COMMON], rows, strict=True))


def _solve_on(scenario: Scenario, profiles: Profiles) -> Floats:
    per_day, screening = profiles.per_day, scenario.screening
    pulses = scenario.imports._pulses(scenario.days)
    lag = float(min(screening.lag, scenario.days)) if screening else 0.0
    results_due = profiles.tests_due(lag)
    true_stay, _ = _stay(scenario._true_stay, scenario.days, per_day)
    false_stay, spare = _stay(scenario._false_stay, scenario.days, per_day)
    return kernels.integrate(
        per_day,
        float(scenario._size),
        scenario._susceptible,
        scenario._size * scenario.initial.immune,
        scenario.initial.infected,
        scenario.disease.r0,
        profiles.initial(),
        profiles.within_steps(),
        profiles.at_midnights() if np.count_nonzero(pulses) else _NO_PROFILES,
        pulses,
        scenario._exposures(per_day),
        profiles.tests_due(0.0),
        results_due,
        profiles.tests_due(lag + spare) if spare else results_due,
        1 - screening.specificity if screening else 0.0,
        pool_table(screening),
        lag * per_day,
        *true_stay,
        *false_stay,
        scenario.mixing == "free",
    )


def _stay(length: float | Duration, days: int, per_day: int) -> tuple[tuple[int, Floats], float]:
    """Return a stay's least whole steps with the chances of 0, 1, 2, ... more, and any days spare.

    A fixed stay's spare part is left to the caller, which can time it exactly.
    """
    if (fixed := fixed_days(length)) is not None:
        whole, part = divmod(min(fixed, days + 1) * per_day, 1)
        return (int(whole), _CERTAIN), part / per_day
    chances, leave = as_duration(length)._in_steps(per_day, days * per_day + 1)
    if leave < 1:
        repeats = min(days * per_day + 1, math.ceil(30 / leave))
        chances = np.r_[chances[0], chances[1] * leave * (1 - leave) ** np.arange(repeats)]
    least = int(np.argmax(chances > 0))
    return (least, chances[least:].copy()), 0.0


def _solve_to_tolerance(scenario: Scenario) -> tuple[int, Floats]:
    profiles = Profiles(scenario, 2)
    coarse, gap = _solve_on(scenario, Profiles(scenario, 1, finer=profiles)), 0.0
    while True:
        per_day, fine = profiles.per_day, _solve_on(scenario, profiles)
        last_gap, gap = gap, kernels.difference(coarse, fine)
        # At second order the error is a third of the gap, and each gap a quarter of the last. Kinks
        # that fall between grid points make both erratic, so leave a margin.
        error = max(gap, last_gap / 6)
        if error <= _TOLERANCE and kernels.resolves(profiles.shares, scenario.disease.r0):
            return per_day, fine
        if not limits.worth_trying(scenario, 2 * per_day):
            if error > _TOLERANCE:
                warnings.warn(
                    f"the error may be {error:.2%}, not 0.1%, at a step of {1 / per_day:g} days; "
                    "ct.Renewal(step=...) accepts this step without a warning, or a shorter one",
                    AccuracyWarning,
                    stacklevel=5,
                )
            return per_day, fine
        coarse, profiles = fine, Profiles(scenario, 2 * per_day)
