"""How large a problem the renewal engine takes on."""

from campustest._errors import InputError
from campustest._model.scenario import Scenario

_MAX_STEPS = 2_000_000
_MAX_BYTES = 1e9
_MAX_OPERATIONS = 1e11
# Halving the step unasked stops here, after a second or two.
_PATIENCE = 5e9


def worth_trying(scenario: Scenario, per_day: int) -> bool:
    """Say whether to try this many steps a day when the user did not ask for them."""
    steps, size, operations = _demands(scenario, per_day)
    return steps <= _MAX_STEPS and size <= _MAX_BYTES and operations <= _PATIENCE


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
    steps = scenario.days * per_day
    last_age, cycle = scenario.disease.generation_time._last_age(), 1
    if screening := scenario.screening:
        last_age = max(last_age, screening.sensitivity._last_age() + screening.lag)
        cycle = len(screening.schedule._rounds().pattern)
    ages = min(steps, last_age * per_day)
    profiles = min(cycle * per_day, steps) if cycle > 1 else 1
    cohorts = scenario.initial.max_age * per_day if scenario.initial.infected else 0
    size = 8 * (30 * steps + 2 * profiles * ages + 2 * cohorts * (steps + cohorts) / scenario.days)
    return steps, size, steps * ages + 20 * cohorts * (steps + cohorts) + 200 * profiles * ages
