"""How much one page may ask of the computer."""

from typing import Any

import campustest as ct
from campustest._base import checks
from campustest._model.plan import timeline
from campustest._model.scenario import plan_of, require_one_disease
from campustest._report import advice

UPLOAD_BYTES = 2_000_000
AGENTS = 200_000
JOB_SECONDS = 120
SEED = 1
"""Of everything on the page, so that a link gives the same numbers."""

_ELSEWHERE = "in the explorer (the library has no such limit)"


def engine_for(scenario: ct.Scenario, random: bool = False) -> ct.Engine[Any]:
    """Return the engine for a scenario, if the page can wait for it."""
    require_one_disease(scenario, "the explorer")
    engine = advice.engine_for(scenario, SEED, random)
    _require_at_most("days", scenario.days, 366)
    _require_at_most(
        "population", plan_of(scenario).size, AGENTS if isinstance(engine, ct.Agents) else 10**7
    )
    _require_at_most("population.groups", len(plan_of(scenario).groups), 12)
    for group in plan_of(scenario).groups:
        if group.screening:
            interval = group.path("screening.schedule.interval")
            _require_at_most(group.path("screening.lag"), group.screening.lag, 30)
            _require_at_most(interval, group.screening.schedule.mean_interval, 60)
            if (most := timeline.testing(plan_of(scenario), group).rates.max()) > 2:
                allowed = f"at least 0.5, with any changes, {_ELSEWHERE}"
                raise checks.refuse(interval, allowed, 1 / most)
    return engine


def outcome_of(scenario: ct.Scenario) -> ct.Result | ct.Ensemble:
    """Run a scenario, if the page can wait for it."""
    engine_for(scenario)
    return advice.outcome_of(scenario, SEED)


def engine_of_outcome(scenario: ct.Scenario) -> ct.Engine[Any]:
    """Return the engine that `outcome_of` runs."""
    return engine_for(scenario, random=isinstance(outcome_of(scenario), ct.Ensemble))


def _require_at_most(path: str, value: float, most: float) -> None:
    if value > most:
        raise checks.refuse(path, f"at most {most:,} {_ELSEWHERE}", value)
