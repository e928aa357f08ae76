"""How large a problem the renewal engine takes on."""

import math

from campustest._errors import InputError
from campustest._model.disease.duration import as_duration, fixed_days
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.numerics import attendance, timeline
from campustest._model.numerics.age_cells import FOLLOWED_DAYS
from campustest._model.numerics.strata import Stratum
from campustest._model.programme.sensitivity import ByLoad
from campustest._model.scenario import Scenario

_MAX_STEPS = 2_000_000
_MAX_BYTES = 1e9
_MAX_OPERATIONS = 1e11
# Halving the step unasked stops here, after a second or two.
_PATIENCE = 5e9


def worth_trying(scenario: Scenario, per_day: int) -> bool:
    """Say whether to try this many steps a day when the user did not ask for them."""
    steps, size, operations = _demands(scenario, per_day)
    operations += _for_releases(scenario, per_day)
    return steps <= _MAX_STEPS and size <= _MAX_BYTES and operations <= _PATIENCE


def _for_releases(scenario: Scenario, per_day: int) -> float:
    """Estimate the operations to book each cohort's releases, over every length of stay."""
    if scenario._follows_each_case or not (scenario._reinfects or scenario._anyone_resumes):
        return 0.0
    days, lengths = scenario.days, 0.0
    for group in scenario._groups:
        if not (stay := as_duration(group.isolation._true_stay))._discrete:
            # A density's tail is followed for several times its mean.
            lengths += min(4 * stay.expected, days) * (len(attendance.edges(scenario, group)) - 1)
    ages = min(scenario.disease.generation_time._last_age(), days + scenario._max_age)
    return float(days * ages * lengths * per_day**3)


def require(scenario: Scenario, per_day: int) -> None:
    """Refuse a problem that is beyond the limits, before any work is done."""
    limits = (_MAX_STEPS, "steps"), (_MAX_BYTES, "bytes"), (_MAX_OPERATIONS, "operations")
    for needed, (limit, unit) in zip(_demands(scenario, per_day), limits, strict=True):
        if needed > limit:
            raise InputError(
                "engine.step",
                f"of {1 / per_day:g} days needs {needed:,.0f} {unit} for {scenario.days:,} days, "
                f"and the limit is {limit:,.0f}; use a longer step or fewer days",
            )


def _demands(scenario: Scenario, per_day: int) -> tuple[int, float, float]:
    """Estimate the steps, bytes and arithmetic operations that a solution needs."""
    steps, infectious = scenario.days * per_day, scenario.disease.generation_time._last_age()
    size, operations = 0.0, 4.0 * steps * len(scenario._groups) ** 2
    profiled = scenario._follows_each_case
    for group in scenario._groups:
        stay = as_duration(group.isolation._true_stay).expected
        last_age, batches, lag, rows_tested = max(infectious, group.initial.max_age), 1.0, 0.0, 1.0
        if screening := group.screening:
            if not isinstance(screening.sensitivity, ByLoad):
                reach = screening.sensitivity._last_age()
                last_age = max(last_age, reach if profiled else min(reach, 2 * FOLLOWED_DAYS))
            rounds, lag = screening.schedule._rounds(), min(screening.lag * per_day, steps)
            batches = 1 if rounds.random else min(rounds.length * per_day, steps)
            if timeline.varies(scenario, group):
                testing = timeline.testing(scenario, group)
                batches = testing.longest_round() * per_day
                rows_tested += batches * testing.random.max(axis=0).mean()
        cohorts = steps + group.initial.max_age * per_day
        ages = min(cohorts, last_age * per_day + lag)
        if screening and screening.pooling:
            rows_tested += 4 + lag / 2
        copies = (2 if group.refusers else 1) * (len(attendance.edges(scenario, group)) - 1)
        size += 8 * copies * cohorts * (16 + 2 * batches + 2 * lag)
        if profiled:
            cells = min(cohorts, ages + stay * per_day)
            more_bytes, more_operations = _for_profiles(scenario, group, per_day, cells)
            size, operations = size + copies * more_bytes, operations + copies * more_operations
        remembered = min(stay * per_day + lag, steps)
        operations += copies * steps * (ages * (3 + rows_tested) + 10 * (batches + remembered))
    return steps, size, operations


def _for_profiles(
    scenario: Scenario, group: Stratum, per_day: int, cells: float
) -> tuple[float, float]:
    """Estimate the bytes and operations for a group's profiles, each of so many cells."""
    steps, pooled = scenario.days * per_day, bool(group.screening and group.screening.pooling)
    profiles = (group.initial.max_age + 8) * per_day + 1
    if pooled or timeline.varies(scenario, group):
        profiles += steps
    exits = 1 if fixed_days(group.isolation._true_stay) is not None else 30
    per_cell = 30 + 3 * (exits + 10 * bool(group.isolation.exit)) + 100 * pooled
    if isinstance(scenario.disease, KineticDisease):
        # There are some hundreds of loads, and each matters for a small part of the cells.
        listed = scenario.disease.viral_load._distinct()
        per_cell *= math.ceil((listed.ages.shape[1] if listed else 500) / 8)
    rows = 20 if pooled else 8
    return 24 * rows * profiles * cells, cells * (rows * steps + per_cell * profiles)
