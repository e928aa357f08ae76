"""How large a problem the renewal engine takes on."""

import math

from campustest._errors import InputError
from campustest._model.numerics import timeline
from campustest._model.scenario import Scenario

_MAX_STEPS = 2_000_000
_MAX_BYTES = 1e9
_MAX_OPERATIONS = 1e11
# Halving the step unasked stops here, after a second or two.
_PATIENCE = 5e9


def worth_trying(scenario: Scenario, per_day: int, with_ledgers: bool) -> bool:
    """Say whether to try this many steps a day when the user did not ask for them."""
    steps, size, operations = _demands(scenario, per_day, with_ledgers)
    return steps <= _MAX_STEPS and size <= _MAX_BYTES and operations <= _PATIENCE


def require(scenario: Scenario, per_day: int) -> None:
    """Refuse a problem that is beyond the limits, before any work is done."""
    limits = (_MAX_STEPS, "steps"), (_MAX_BYTES, "bytes"), (_MAX_OPERATIONS, "operations")
    for needed, (limit, unit) in zip(_demands(scenario, per_day, True), limits, strict=True):
        if needed > limit:
            raise InputError(
                "engine.step",
                f"of {1 / per_day:g} days needs {needed:,.0f} {unit} for {scenario.days:,} days, "
                f"and the limit is {limit:,.0f}; use a longer step or fewer days",
            )


def arcs(testing: timeline.DailyTesting, per_day: int) -> int:
    """Return how many arcs a ledger cuts the rota into: about one for each step of a round."""
    rates = testing.rates[(testing.rates > 0) & ~testing.random]
    return math.ceil(per_day * min(1 / rates.mean(), 32) - 1e-9) if rates.size else 1


def _demands(scenario: Scenario, per_day: int, with_ledgers: bool) -> tuple[int, float, float]:
    """Estimate the steps, bytes and arithmetic operations that a solution needs."""
    steps, infectious = scenario.days * per_day, scenario.disease.generation_time._last_age()
    size, operations = 0.0, 4.0 * steps * len(scenario._groups) ** 2
    for group in scenario._groups:
        last_age, cycle, copies = infectious, 1, 2 if group.protected else 1
        if screening := group.screening:
            last_age = max(last_age, screening.sensitivity._last_age() + screening.lag)
            cycle = len(screening.schedule._rounds().pattern)
            copies *= 2 if screening.refusers else 1
        ages = min(steps, last_age * per_day)
        profiles = min(cycle * per_day, steps) if cycle > 1 else 1
        cohorts = group.initial.max_age * per_day if group.infected else 0
        numbers = 30 * steps + 2 * profiles * ages + 2 * cohorts * (steps + cohorts) / scenario.days
        work = steps * ages + 20 * cohorts * (steps + cohorts) + 200 * profiles * ages
        if (
            with_ledgers
            and (scenario.changes or scenario.trigger)
            and timeline.varies(scenario, group)
        ):
            testing = timeline.testing(scenario, group)
            count, on_rota = arcs(testing, per_day), testing.rates * ~testing.random
            numbers += (count + 8) * (2 * steps + cohorts)
            work += 20 * (4 * steps + count * on_rota.max(axis=0).sum()) * (ages + cohorts)
        size, operations = size + 8 * copies * numbers, operations + copies * work
    return steps, size, operations
