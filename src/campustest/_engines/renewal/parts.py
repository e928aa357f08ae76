"""Turning one stratum into the renewal kernel's arrays."""

import math

import numpy as np

from campustest._engines import rows
from campustest._engines.pools import pool_table
from campustest._engines.renewal import limits, state
from campustest._engines.renewal.profiles import Grid, Profiles
from campustest._engines.renewal.state import Ledger, Part
from campustest._model.base.arrays import Floats
from campustest._model.disease.duration import Duration, as_duration, fixed_days
from campustest._model.numerics import timeline
from campustest._model.numerics.age_cells import mean_levels
from campustest._model.numerics.strata import Stratum
from campustest._model.programme.screening import Screening

_CERTAIN, _EMPTY, _NO_TABLE = np.ones(1), np.zeros(0), np.zeros((0, 0))
_NO_PROFILES = np.zeros((1, 2, 0))
_NO_LEDGER = Ledger(
    *(_NO_TABLE, 1.0, _EMPTY, _EMPTY, _EMPTY, 0, _NO_TABLE),
    *(np.zeros(0, dtype=np.int64), _NO_TABLE, _NO_TABLE, _EMPTY),
)


def part_of(grid: Grid, stratum: Stratum, has_ledger: bool, has_pulses: bool) -> Part:
    """Return a stratum's inputs, with working arrays for one thread."""
    scenario, per_day, screening = grid.scenario, grid.per_day, stratum.screening
    profiles, isolation = Profiles(grid, stratum, has_ledger), scenario.isolation
    lag = float(min(screening.lag, scenario.days)) if screening else 0.0
    true_stay, _ = _stay(isolation._true_stay, grid, profiles.exact_stays)
    false_stay, spare = _stay(isolation._false_stay(screening), grid, profiles.exact_stays)
    return Part(
        stratum.group,
        float(stratum.size),
        stratum.susceptible,
        stratum.size * stratum.immune,
        stratum.infected,
        stratum.susceptibility,
        profiles.initial(),
        profiles.within_steps(),
        profiles.at_midnights() if has_pulses else _NO_PROFILES,
        int(grid.onsets.size > 1),
        stratum.exposures(scenario.days, per_day),
        profiles.tests_due(lag, spare),
        1 - screening.specificity if screening else 0.0,
        pool_table(screening),
        lag * per_day,
        *true_stay,
        *false_stay,
        _ledger(grid, stratum, screening) if has_ledger and screening else _NO_LEDGER,
        np.empty((state.WORK_ROWS, grid.steps)),
        np.empty(state.ENTRIES),
        np.empty((scenario.days + 1, rows.TRIGGERED)),
    )


def _stay(length: float | Duration, grid: Grid, exact: bool) -> tuple[tuple[int, Floats], float]:
    """Return a stay's least whole steps with the chances of 0, 1, 2, ... more, and any days spare.

    If `exact`, a fixed stay's spare part is left to the caller. Otherwise it is rounded both ways.
    """
    if exact and (fixed := fixed_days(length)) is not None:
        whole, part = divmod(min(fixed, grid.scenario.days + 1) * grid.per_day, 1)
        return (int(whole), _CERTAIN), part / grid.per_day
    chances, leave = as_duration(length)._in_steps(grid.per_day, grid.steps + 1)
    if leave < 1:
        repeats = min(grid.steps + 1, math.ceil(30 / leave))
        chances = np.r_[chances[0], chances[1] * leave * (1 - leave) ** np.arange(repeats)]
    least = int(np.argmax(chances > 0))
    return (least, chances[least:].copy()), 0.0


def _ledger(grid: Grid, stratum: Stratum, screening: Screening) -> Ledger:
    halves, testing = 2 * grid.per_day, timeline.testing(grid.scenario, stratum)
    reach = math.ceil(min(grid.oldest, screening.sensitivity._last_age()) * halves)
    fresh, older = stratum.initial._ages(grid.per_day)
    ages = np.r_[np.arange(2.0 * older.size - 1, 0, -2), 0]
    sizes = stratum.infected * np.r_[older[::-1], fresh] / grid.still_well(ages)
    cohorts = ages.size + grid.steps + grid.scenario.days + 1
    return Ledger(
        rates=np.where(testing.random, -testing.rates, testing.rates) / halves,
        adherence=screening.adherence,
        levels=mean_levels(screening._overall, np.arange(reach + 1) / halves),
        shares=grid.preventable,
        onsets=grid.onsets,
        horizon=math.ceil(max(grid.last_age * halves, reach + screening.lag * halves)) + 2,
        first_cohorts=np.array([sizes[sizes > 0], -ages[sizes > 0]]),
        born=np.empty(cohorts, dtype=np.int64),
        cohorts=np.empty((state.COHORT_ROWS, cohorts)),
        missed=np.empty((limits.arcs(testing, grid.per_day), cohorts)),
        cursor=np.zeros(4),
    )
