"""Choices that engines share: the time step, and which series apply."""

import math
from collections.abc import Sequence

import numpy as np

from campustest._model.base import checks
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import timeline
from campustest._model.numerics.stage_grid import Clock
from campustest._model.scenario import Scenario
from campustest._results.outcomes import SERIES

_MOST_STEPS_A_DAY = 32


def steps_a_day(step: float) -> int:
    """Return the fewest equal steps, each no longer than `step`, that make a day."""
    return math.ceil(1 / step - 1e-9)


def choose_clock(scenario: Scenario, step: float | None) -> Clock:
    """Return the clock for a requested step, or one that keeps the error near 1%."""
    disease = scenario.disease
    if isinstance(disease, StagedDisease) and disease._daily:
        if step not in (None, 1):
            raise checks.refuse("engine.step", "1 for a daily disease; see disease.daily", step)
        return Clock(1, daily=True)
    if step is not None:
        return Clock(steps_a_day(step))
    # The fastest rates a day: of infecting, of ceasing to, and of being found.
    if isinstance(disease, StagedDisease):
        stages = disease._specs.values()
        spread = disease.transmission_rate * max(stage.infectiousness for stage in stages)
        # A stage that isolates on entry has no rate to resolve.
        change = max(
            1 / (stage.duration.expected or math.inf) - math.log1p(-(stage.self_isolation % 1))
            for stage in stages
        )
    else:
        time = disease.generation_time
        edges = np.linspace(0, min(time._last_age(), 64), 513)
        change = float(np.diff(time._shares(edges)).max() / edges[1])
        spread = disease.r0 * change
    # The trigger has no say, so that one which never fires changes nothing.
    spread *= float(timeline.transmission(scenario)[0].max())
    testing, calendar = 0.0, False
    for group in scenario._groups:
        testing = max(testing, timeline.busiest_week(scenario, group))
        # Infections at midnight are placed only to within half a step, which matters most when
        # tests also start at midnight.
        calendar |= timeline.on_set_days(scenario, group)
    return Clock(
        min(
            max(8 if calendar else 2, math.ceil(3 * max(spread, change, testing))),
            _MOST_STEPS_A_DAY,
        )
    )


def follows_isolated(scenario: Scenario) -> bool:
    """Say whether what happens to the infected in isolation matters."""
    return scenario.isolation.days == "recovery" or scenario.isolation.leak > 0 or _fatal(scenario)


def _fatal(scenario: Scenario) -> bool:
    disease = scenario.disease
    return isinstance(disease, StagedDisease) and any(
        "dead" in stage.then for stage in disease._specs.values()
    )


def series_rows(scenario: Scenario, names: Sequence[str]) -> dict[str, int]:
    """Return the series that apply to a scenario, each with its row in a kernel's output."""
    disease = scenario.disease
    stages = disease._specs if isinstance(disease, StagedDisease) else {}
    applies = {
        "self_isolations": scenario.isolation.on_symptoms
        or any(stage.self_isolation for stage in stages.values()),
        "triggered": scenario.trigger,
        "over_capacity": scenario.isolation.beds is not None,
        "traced": scenario.tracing,
        "quarantined": scenario.tracing,
        "deaths": _fatal(scenario),
        "recovered": stages,
        "free_susceptible": stages,
        "cumulative_hospitalisations": scenario._groups[0].severity,
        "cumulative_icu_admissions": scenario._groups[0].severity,
    }
    found = {name: row for row, name in enumerate(names) if name in SERIES or applies[name]}
    places = ("free", "isolated") if scenario.isolation.days == "recovery" else ("free",)
    by_stage = [f"{place}_{stage}" for place in places for stage in stages]
    return found | {name: row for row, name in enumerate(by_stage, start=len(names))}
