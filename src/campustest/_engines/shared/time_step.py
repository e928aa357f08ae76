"""Choosing the time step of the engines that follow whole people."""

import math

import numpy as np

from campustest._model.base import checks
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import timeline
from campustest._model.numerics.stage_grid import Clock
from campustest._model.scenario import Scenario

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
        if time._discrete:
            # A few exact ages are placed on any grid with the right mean.
            change = 1 / float(np.dot(*time._atoms()))
        spread = disease.r0 * change
    # Only the first day has a say, so that what comes later cannot alter the days before it.
    if scenario.changes:
        spread *= max(float(timeline.transmission(scenario)[0, 0].max()), 1)
    testing, calendar = 0.0, False
    for group in scenario._groups:
        usual = group.screening.schedule._rounds() if group.screening else None
        first = timeline.rounds_on(scenario, group, 0, False) if scenario.changes else None
        for rounds in filter(None, (usual, first)):
            testing = max(testing, round(rounds.rate, 9))
            # Infections at midnight are placed only to within half a step, which matters most
            # when tests also start at midnight.
            calendar |= len(rounds.pattern) > 1
    return Clock(
        min(
            max(8 if calendar else 2, math.ceil(3 * max(spread, change, testing))),
            _MOST_STEPS_A_DAY,
        )
    )
